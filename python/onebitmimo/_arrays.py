# SPDX-License-Identifier: GPL-3.0-or-later
"""The 1-bit ADC, channel estimation and detection on NumPy arrays, with one row per channel use.

The algorithms are the blocks' own, in the C++ core. This module checks the arguments, calls the
core once for each frame, and stacks the results.

`csi_info` holds the error statistics of a channel estimate h. h is about gain * H, error_variance
is the mean of |h / gain - H|^2, and reliability * h / gain is the MMSE-scaled estimate.
length_share is the fraction of error_variance that lies in the norms of H's rows, and so changes no
sign.
"""

from __future__ import annotations  # So that help() shows ArrayLike, and not its expansion.

import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._util.method_options import MethodOptions
from ._util.types import Unpack

Complexes = NDArray[np.complex64]
Outcome = TypeVar("Outcome")

# The keys of csi_info, each with its default and its number of axes in one frame. The bindings
# pass the values by position, in this order.
CSI_INFO = {
    "gain": (1.0, 0),
    "error_variance": (0.0, 0),
    "reliability": (1.0, 0),
    "noise_variance": (None, 0),
    "error_covariance": (None, 2),
    "length_share": (0.0, 0),
    "user_powers": (None, 1),
    "posterior_covariance": (None, 2),
}


def sign(r: ArrayLike, *, packed: bool = False) -> NDArray[Any]:
    """Quantizes samples as a 1-bit ADC does.

    The ADC keeps only the signs of the real part (I) and the imaginary part (Q), as in equation (2)
    of the paper:

        y = sign(Re r) + j sign(Im r)

    Zero, -0.0 and NaN count as positive.

    Args:
        r: Samples of any shape with the M antennas last, such as (T, M) or (frames, T, M).
        packed: True packs the signs of 4 antennas into each byte, as the blocks do. Antenna m is in
            byte `m // 4`. Bit `2 * (m % 4)` is set if I is negative, and the next bit if Q is.

    Returns:
        The values +-1 +-j as complex64, in the shape of `r`. With `packed`, a uint8 array whose
        last axis has the length ceil(M / 4).

    Example:
        >>> from gnuradio import onebitmimo
        >>> onebitmimo.sign([0.3 - 2j, -0.1 + 0j])
        array([ 1.-1.j, -1.+1.j], dtype=complex64)
        >>> onebitmimo.sign([0.3 - 2j, -0.1 + 0j], packed=True)  # Bits 1 and 2 are set.
        array([6], dtype=uint8)
    """
    values = np.asarray(r)
    if values.dtype.kind not in "iufc":
        raise ValueError(f"r has dtype {values.dtype}, but must hold numbers")
    if values.dtype != np.complex64:  # A cast would round the smallest values to zero.
        values = np.sign(values.real) + 1j * np.sign(np.nan_to_num(values.imag))
    antennas = values.shape[-1] if values.ndim else 1
    signs = _native.pack_signs(values.reshape(values.size // max(antennas, 1), antennas))
    if packed:
        return signs.reshape(*values.shape[:-1], signs.shape[1])
    return _native.unpack_signs(signs, antennas).reshape(values.shape)


class _Frames:
    """Splits y into frames. A 3-D y has a leading axis of frames, and a 2-D y is one frame."""

    def __init__(self, y: ArrayLike, antennas: int | None) -> None:
        values = np.asarray(y)
        self.stacked = values.ndim == 3
        if values.ndim not in (2, 3) or values.dtype.kind not in "iufc":
            raise ValueError(
                f"y has shape {values.shape} and dtype {values.dtype}, but must be numbers shaped "
                "(channel uses, antennas) or (frames, channel uses, antennas)"
            )
        if self.stacked and not len(values):
            raise ValueError(f"y has shape {values.shape}, so it holds no frame")
        self.packed = values.dtype == np.uint8
        if antennas is None and self.packed:
            raise ValueError("y is uint8, which means packed signs: give antennas as well")
        self.antennas = values.shape[-1] if antennas is None else antennas
        width = (self.antennas + 3) // 4 if self.packed else self.antennas
        if values.shape[-1] != width:
            raise ValueError(
                f"y has shape {values.shape}, but {antennas} antennas need (channel uses, {width})"
            )
        self._frames = values if self.stacked else values[np.newaxis]

    def per_frame(self, name: str, value: Any, axes: int) -> Sequence[Any]:
        """A value for each frame: `value` repeated if it has `axes` axes, or else its entries."""
        has_frames = np.ndim(value) > axes or getattr(value, "dtype", None) == np.dtype(object)
        if has_frames and not self.stacked:
            raise ValueError(
                f"{name} has shape {np.shape(value)}, which has an axis too many: y is one frame, "
                f"so give that frame's {name}"
            )
        if not has_frames:
            return [value] * len(self._frames)
        if len(value) != len(self._frames):
            raise ValueError(
                f"{name} has {len(value)} frames and y has {len(self._frames)}: give both the "
                f"same number, or give one {name} for all frames"
            )
        return list(value)

    def map(self, function: Callable[[NDArray[Any], int], Outcome]) -> list[Outcome]:
        """Calls function(frame, number) on each frame. A ValueError gets the frame's number."""
        outcomes = []
        for number, frame in enumerate(self._frames):
            items = np.ascontiguousarray(frame, np.uint8 if self.packed else np.complex64)
            try:
                outcomes.append(function(items, number))
            except ValueError as error:
                if not self.stacked:
                    raise
                raise ValueError(f"{error} (in frame {number})") from None
        return outcomes

    def joined(self, values: Sequence[Any]) -> Any:
        """Stacks the frames' results if y has an axis of frames; as objects if any is None."""
        if not self.stacked:
            return values[0]
        if all(value is not None for value in values):
            return np.array(values)
        return np.fromiter(values, object)

    def warn(self, flags: Sequence[Any], text: str = "") -> None:
        """Warns once if any frame's flag is set, with `text` or else the first such flag's text."""
        if frames := [number for number, flag in enumerate(flags) if flag]:
            where = f" (in {len(frames)} of {len(flags)} frames, first in frame {frames[0]})"
            text = text or flags[frames[0]]
            warnings.warn(text + where * self.stacked, RuntimeWarning, stacklevel=3)


def _subcarrier_axis(format: _native.frame_format | None) -> tuple[int, ...]:
    """(S,) for an OFDM format with S subcarriers, and () otherwise."""
    return (format.subcarriers(),) if format and format.waveform() != "single" else ()


def _did_not_converge(method: str) -> str:
    return f"an iteration of {method} did not converge, so its result may be worse than it should"


def warn_of_unknown_keys(csi_info: Mapping[str, Any]) -> None:
    if unknown := sorted(set(csi_info) - {*CSI_INFO, "adc_bits", "adc_step"}):
        text = f"{', '.join(unknown)} in csi_info has no effect: use {', '.join(CSI_INFO)}"
        warnings.warn(text, RuntimeWarning, stacklevel=4)


def _csi_info_per_frame(frames: _Frames, csi_info: Mapping[str, Any], users: int) -> list[Any]:
    """For each frame, a tuple of the values of csi_info in the order of CSI_INFO."""
    warn_of_unknown_keys(csi_info)
    columns = []
    for key, (default, axes) in CSI_INFO.items():
        value = csi_info.get(key, default)
        is_flattened = axes == 2 and np.ndim(value) == 1 and np.asarray(value).dtype != object
        if is_flattened and np.size(value) % (users * users or 1) == 0:
            value = np.reshape(value, (-1, users))  # A tag holds a covariance as a 1-D vector.
        columns.append(frames.per_frame(key, value, axes))
    return list(zip(*columns, strict=True))


class _EstimateOptions(MethodOptions, total=False):
    antennas: int | None
    adc_bits: int | None
    channel_power: ArrayLike
    format: _native.frame_format | None


@overload
def estimate_channel(
    y: ArrayLike,
    pilot_symbols: ArrayLike,
    method: str = ...,
    snr_db: ArrayLike | None = ...,
    *,
    return_info: Literal[False] = ...,
    **options: Unpack[_EstimateOptions],
) -> Complexes: ...
@overload
def estimate_channel(
    y: ArrayLike,
    pilot_symbols: ArrayLike,
    method: str = ...,
    snr_db: ArrayLike | None = ...,
    *,
    return_info: Literal[True],
    **options: Unpack[_EstimateOptions],
) -> tuple[Complexes, dict[str, Any]]: ...
@overload
def estimate_channel(
    y: ArrayLike,
    pilot_symbols: ArrayLike,
    method: str = ...,
    snr_db: ArrayLike | None = ...,
    *,
    return_info: bool,
    **options: Unpack[_EstimateOptions],
) -> Any: ...
def estimate_channel(
    y: ArrayLike,
    pilot_symbols: ArrayLike,
    method: str = "ls",
    snr_db: ArrayLike | None = None,
    *,
    antennas: int | None = None,
    adc_bits: int | None = None,
    channel_power: ArrayLike = 1.0,
    return_info: bool = False,
    format: _native.frame_format | None = None,
    **options: Unpack[MethodOptions],
) -> Any:
    """Estimates the channel from the received pilots of one frame or of several.

    K users send N known pilot vectors x, and M antennas observe y = Q(H x + n) for each of them. Q
    is the ADC, and n is complex Gaussian noise with the variance sigma^2 = 10^(-snr_db/10). There
    are four methods, which docs/background/receivers.md derives:

    - `ls` is least squares, equation (7) of the paper: `H_hat = (sum of y x^H) (sum of x x^H)^-1`.
      It needs N >= K. After a 1-bit ADC, this estimate is a shrunken copy of H.
    - `blmmse` is the linear minimum mean square error estimate of Li et al. (2017). For each
      antenna it is `B^H C^-1 y`, where y holds that antenna's N samples. B and C are the gain and
      the covariance of y in Bussgang's linear model of the ADC.
    - `map` is the maximum a posteriori estimate, equation (6) of the paper. For each antenna it
      finds the row h of H that maximizes its Gaussian prior times the likelihood. The likelihood is
      the product of `Phi(y z sqrt(2) / sigma)` over the I and Q parts z of h x for all pilots,
      where y is the sign that was observed and Phi is the normal distribution function.
    - `ep` approximates the mean of the same posterior by expectation propagation.

    Args:
        y: The received pilots, (N, M) or (frames, N, M). They may be signs (+-1 +-j) or other
            samples. A uint8 array holds packed signs as from `sign()`, with ceil(M / 4) columns.
        pilot_symbols: The pilots X that were sent, (N, K), or (frames, N, K) if each frame has its
            own.
        method: `ls`, `blmmse`, `map` or `ep`.
        snr_db: The SNR per user and antenna in dB, as one value or one per frame. None estimates it
            from `y`, which takes more pilots than users.
        antennas: The number of antennas M. Only packed signs need it.
        adc_bits: The resolution of the ADC that produced `y`, from 1 to 8. With 1, the function
            takes the sign itself, so `y` need not be quantized. None treats `y` as signs if all its
            I and Q parts are +-1 or 0, and otherwise as unquantized. `map` and `ep` always take
            the sign of `y`, so they give no unquantized baseline.
        channel_power: The mean of `|H|^2`, which signs cannot reveal, as one value or one per user.
        return_info: Whether to return the error statistics of the estimate too.
        format: For OFDM, a `frame_format` with S subcarriers. Then `y` holds the N (N_fft + N_cp)
            time samples of N OFDM symbols with their cyclic prefixes, `pilot_symbols` is (N, S, K),
            and the estimate is (S, M, K).
        **options: The options of the chosen method, if it has any. The four above have none.

    Returns:
        The estimate `h`, (M, K) or (frames, M, K). With `return_info`, the pair `(h, csi_info)`.
        `csi_info` is a dictionary with the estimate's gain, its error variance and the noise
        variance, whose keys docs/reference/streams.md lists. If `y` has an axis of frames, so has
        each value. Pass both `h` and `csi_info` to `detect()`. Only `mrc` and `zf` with QPSK can do
        without the statistics.

    Raises:
        ValueError: The shapes do not fit together, `y` is not finite, or the method cannot work
            with these pilots or this ADC.

    Warns:
        RuntimeWarning: An iteration did not converge, or `y` does not fit `snr_db` or `adc_bits`.

    Example:
        Compare the mean squared error of two estimates, from 20 pilots.

        >>> import numpy as np
        >>> from gnuradio import onebitmimo
        >>> frame = next(onebitmimo.frames(antennas=32, users=4, snr_db=0, frames=1))
        >>> for method in ("ls", "ep"):
        ...     h = onebitmimo.estimate_channel(frame.pilot_samples, frame.pilot_symbols, method, 0)
        ...     print(f"{method}: {np.mean(abs(h - frame.channel) ** 2):.1f}")
        ls: 0.3
        ep: 0.2

    Note:
        `map` and `ep` need signs, and `map` does not work with OFDM. With OFDM, `blmmse` and `ep`
        also smooth the estimate across the subcarriers, as docs/background/ofdm.md describes.
    """
    frames, subcarriers = _Frames(y, antennas), _subcarrier_axis(format)
    pilots = frames.per_frame("pilot_symbols", pilot_symbols, 2 + len(subcarriers))
    snrs = frames.per_frame("snr_db", snr_db, 0)
    powers = frames.per_frame("channel_power", channel_power, 1)

    def estimate(items: NDArray[Any], number: int) -> tuple[Any, ...]:
        if not np.isfinite(items).all():
            raise ValueError("y holds NaN or Inf: use finite samples")
        settings = (method, adc_bits, snrs[number], powers[number], format if subcarriers else None)
        h, *rest = _native.estimate_channel(
            items, frames.antennas, pilots[number], *settings, **options
        )
        return h.reshape(*subcarriers, frames.antennas, -1), *rest

    h, input_warnings, unconverged, *info = zip(*frames.map(estimate), strict=True)
    frames.warn(input_warnings)
    frames.warn(unconverged, _did_not_converge(method))
    csi_info = dict(zip(CSI_INFO, map(frames.joined, info), strict=True))
    csi_info |= {"adc_bits": adc_bits} if _native.adc_model(adc_bits).has_full_scale else {}
    return (frames.joined(h), csi_info) if return_info else frames.joined(h)


class _DetectOptions(MethodOptions, total=False):
    csi_info: Mapping[str, Any] | None
    adc_bits: int | None
    format: _native.frame_format | None


@overload
def detect(
    y: ArrayLike,
    h: ArrayLike,
    method: str = ...,
    snr_db: ArrayLike | None = ...,
    modulation: str = ...,
    **options: Unpack[_DetectOptions],
) -> Complexes: ...
@overload
def detect(
    y: ArrayLike,
    h: ArrayLike,
    method: str = ...,
    snr_db: ArrayLike | None = ...,
    modulation: str = ...,
    *,
    return_variances: Literal[False] = ...,
    return_llrs: Literal[True],
    **options: Unpack[_DetectOptions],
) -> tuple[Complexes, NDArray[np.float32]]: ...
@overload
def detect(
    y: ArrayLike,
    h: ArrayLike,
    method: str = ...,
    snr_db: ArrayLike | None = ...,
    modulation: str = ...,
    *,
    return_variances: bool = ...,
    return_llrs: bool = ...,
    **options: Unpack[_DetectOptions],
) -> Any: ...
def detect(
    y: ArrayLike,
    h: ArrayLike,
    method: str = "zf",
    snr_db: ArrayLike | None = None,
    modulation: str = "qpsk",
    *,
    csi_info: Mapping[str, Any] | None = None,
    adc_bits: int | None = None,
    return_variances: bool = False,
    return_llrs: bool = False,
    format: _native.frame_format | None = None,
    **options: Unpack[MethodOptions],
) -> Any:
    """Estimates the symbols that the users sent, from the received data and the channel.

    In each of T channel uses, K users send a vector x of symbols with unit mean energy, and M
    antennas observe y = Q(H x + n). Q is the ADC, and n is complex Gaussian noise with the variance
    sigma^2 = 10^(-snr_db/10). The result holds soft symbols, which are estimates of x that
    are not yet rounded to the constellation. There are six methods, which
    docs/background/receivers.md derives:

    - `mrc` is maximal ratio combining, equation (8) of the paper: `h_k^H y / |h_k|^2` for user k.
    - `zf` is zero forcing, equation (9) of the paper: `(H^H H)^-1 H^H y`.
    - `bzf` is Bussgang zero forcing: `(B^H B)^-1 B^H y`, where B is H times the ADC's gain in
      Bussgang's linear model.
    - `bmmse` is the minimum mean square error filter in that model: `B^H C^-1 y`, where C is the
      covariance of y.
    - `ml` is maximum likelihood, as in Choi, Mo and Heath (2016). It finds the x that maximizes the
      product of `Phi(y z sqrt(2) / sigma)` over the I and Q parts z of H x, where y is the sign
      that was observed and Phi is the normal distribution function.
    - `ep` approximates each user's mean under that likelihood by expectation propagation.

    Args:
        y: The received data, (T, M) or (frames, T, M). It may be signs (+-1 +-j) or other samples.
            A uint8 array holds packed signs as from `sign()`, with ceil(M / 4) columns.
        h: The channel, (M, K), or (frames, M, K) if each frame has its own. Without `csi_info`, it
            is taken to be the true channel.
        method: `mrc`, `zf`, `bzf`, `bmmse`, `ml` or `ep`.
        snr_db: The SNR per user and antenna in dB, as one value or one per frame. None takes it
            from `csi_info`. Only `mrc` and `zf` with QPSK need no SNR, as long as they return
            neither variances nor LLRs.
        modulation: The constellation: `qpsk`, `8psk`, `16qam` or `64qam`.
        csi_info: The error statistics of `h`, as `estimate_channel()` returns them.
        adc_bits: The resolution of the ADC that produced `y`, from 1 to 8. With 1, the function
            takes the sign itself, so `y` need not be quantized. None treats `y` as signs if all its
            I and Q parts are +-1 or 0, and otherwise as unquantized, unless `csi_info` gives the
            bits. `ml` and `ep` always take the sign of `y`, so they give no unquantized baseline.
        return_variances: Whether to return the variance of each soft symbol's complex error too.
        return_llrs: Whether to return the log-likelihood ratio (LLR) of each bit too.
        format: For OFDM, a `frame_format` with S subcarriers, which also gives the modulation. Then
            `y` holds the T (N_fft + N_cp) time samples of T OFDM symbols with their cyclic
            prefixes, `h` is (S, M, K), and the soft symbols are (T, S, K).
        **options: The options of the chosen method, if it has any. The six above have none.

    Returns:
        The soft symbols, (T, K) or (frames, T, K). They are scaled onto the constellation, except
        that `mrc` and `zf` with QPSK keep the scale of their formulas. If variances or LLRs are
        asked for, the result is a tuple in the order soft symbols, variances, LLRs. The variances
        have the shape of the soft symbols. The LLRs have a further axis for the q bits of a symbol,
        with the most significant bit first. A positive LLR means that the bit is more likely 1.

    Raises:
        ValueError: The shapes do not fit together, the SNR is needed but not known, or the method
            cannot work with this ADC or this many users.

    Warns:
        RuntimeWarning: `h` is singular, so the filter was regularized; an iteration did not
            converge; or `y` does not fit `snr_db` or `adc_bits`.

    Example:
        Estimate the channel of one frame, detect its QPSK data by zero forcing, and measure the
        symbol error rate.

        >>> import numpy as np
        >>> from gnuradio import onebitmimo
        >>> frame = next(onebitmimo.frames(antennas=32, users=4, snr_db=0, frames=1))
        >>> h, csi_info = onebitmimo.estimate_channel(
        ...     frame.pilot_samples, frame.pilot_symbols, return_info=True
        ... )
        >>> soft, llrs = onebitmimo.detect(frame.samples, h, csi_info=csi_info, return_llrs=True)
        >>> soft.shape, llrs.shape
        ((1000, 4), (1000, 4, 2))
        >>> print(f"{np.mean(onebitmimo.sign(soft) != onebitmimo.sign(frame.symbols)):.2f}")
        0.02

    Note:
        `zf` and `bzf` need M >= K. `ml` and `ep` need signs. `ml` does not work with OFDM, and
        tries at most 65,536 symbol vectors, which is 8 users with QPSK.
    """
    shape, subcarriers = np.shape(h), _subcarrier_axis(format)
    axes = 2 + len(subcarriers)
    if len(shape) not in {axes, axes + (np.ndim(y) >= 3)} or shape[-axes:-2] != subcarriers:
        axis_names = "".join(f"{count} subcarriers, " for count in subcarriers) + "antennas, users"
        raise ValueError(
            f"h has shape {shape}, but must be ({axis_names}), or (frames, {axis_names}) "
            "if y has frames too"
        )
    if format and modulation.lower() not in ("qpsk", format.modulation()):
        raise ValueError(f"modulation={modulation}, but the format has {format.modulation()}")
    modulation = format.modulation() if format else modulation
    frames, users = _Frames(y, shape[-2]), shape[-1]
    channels, infos = (
        frames.per_frame("h", h, axes),
        _csi_info_per_frame(frames, csi_info or {}, users),
    )
    if adc_bits is None and not frames.packed and method.lower() != "ml":
        adc_bits = int(np.max((csi_info or {}).get("adc_bits", 0))) or None
    snrs, statistics = frames.per_frame("snr_db", snr_db, 0), return_variances or return_llrs

    def detect_frame(items: NDArray[Any], n: int) -> tuple[Any, ...]:
        settings = (
            method,
            modulation,
            adc_bits,
            snrs[n],
            statistics,
            format if subcarriers else None,
        )
        stacked = np.reshape(channels[n], (math.prod(shape[-axes:-1]), users))
        return _native.detect(items, frames.antennas, stacked, infos[n], *settings, **options)

    outcomes = frames.map(detect_frame)
    symbols, variances, llrs, singular, input_warnings, unconverged = zip(*outcomes, strict=True)
    frames.warn(input_warnings)
    frames.warn(unconverged, _did_not_converge(method))
    frames.warn(singular, f"h is singular, so {method} was regularised")
    *stack, rows, _ = np.shape(y)
    size = (
        *stack,
        rows // (format.fft_size() + format.prefix() if format else 1),
        *subcarriers,
        users,
    )
    results = [frames.joined(symbols).reshape(size)]
    if return_variances:
        results.append(frames.joined(variances).reshape(size))
    if return_llrs:
        results.append(frames.joined(llrs).reshape(*size, llrs[0].size // max(symbols[0].size, 1)))
    return tuple(results) if len(results) > 1 else results[0]
