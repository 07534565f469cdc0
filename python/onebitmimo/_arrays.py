# SPDX-License-Identifier: GPL-3.0-or-later
"""The 1-bit ADC, channel estimation and detection on NumPy arrays, with one row per channel use.

The algorithms are the blocks' own, in the C++ core. This module checks the arguments, calls the
core once for each frame, and stacks the results.

`csi_info` holds the error statistics of a channel estimate h. h is about gain * H, error_variance
is the mean of |h / gain - H|^2, and reliability * h / gain is the MMSE-scaled estimate.
length_share is the fraction of error_variance that lies in the norms of H's rows, and so changes no
sign.
"""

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
    """The 1-bit ADC: y = sign(Re r) + j sign(Im r). Zero, -0.0 and NaN give +1.

    r: samples of any shape with the M antennas last, such as (T, M) or (F, T, M).

    The result is complex64 with the shape of r. With `packed` it is uint8, shaped
    (..., ceil(M / 4)): bit 2 (m % 4) of byte m // 4 is set where antenna m has a negative I,
    and the next bit where it has a negative Q.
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
    """Estimates the channel H from the response to N pilot vectors.

    Each row of y is Q(H x + n). Q is the ADC, x is that row of pilot_symbols, and n is complex
    Gaussian noise with the variance 10^(-snr_db/10). There are M antennas and K users.

    y: (N, M), or (F, N, M) for F frames. It holds signs (+-1 +-j) or other samples. Packed
        signs are uint8 with a last axis of ceil(M/4); then give `antennas`.
    pilot_symbols: (N, K), or (F, N, K) if each frame has its own.
    method:
        ls: the paper's (sum of y x^H) (sum of x x^H)^-1, which the sign shrinks.
        blmmse: B^H C^-1 y for each antenna, where B and C are the gain and the covariance in
            Bussgang's linear model of Q.
        map: for each antenna, the row h that maximises its Gaussian prior times the product of
            Phi(y z sqrt(2) / sigma), over the I and Q parts z of the pilots' h x.
        ep: the mean of that posterior, by expectation propagation.
    snr_db: one value, or one for each frame. None estimates it from y.
    adc_bits: 1 takes the sign of y, and 2 to 8 state the ADC's bits. None goes by y's values.
    channel_power: the mean of |H|^2, or one for each user.
    format: for OFDM, a frame_format with S subcarriers. Then y has a row for each sample of N
        OFDM symbols, with their prefixes; pilot_symbols is (N, S, K), and h is (S, M, K).

    Returns h, shaped (M, K) or (F, M, K). With `return_info` it returns (h, csi_info), whose
    values then have the axis of frames too. Give both to `detect`, which needs the estimate's
    gain and error variance for everything but the paper's receivers with QPSK.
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
    """Estimates the symbols x that K users sent in T channel uses.

    Each row of y is Q(H x + n). Q is the ADC, x holds points of `modulation` with unit mean
    energy, and n is complex Gaussian noise with the variance 10^(-snr_db/10).

    y: (T, M) for M antennas, or (F, T, M) for F frames. It holds signs (+-1 +-j) or other
        samples. Packed signs are uint8 with a last axis of ceil(M/4).
    h: (M, K), or (F, M, K) if each frame has its own. It is taken as the true channel, unless
        `csi_info` from `estimate_channel` says how it differs.
    method:
        mrc: h_k^H y / |h_k|^2 for user k.
        zf: (H^H H)^-1 H^H y.
        bzf: (B^H B)^-1 B^H y, where B is H times the ADC's gain in Bussgang's linear model.
        bmmse: B^H C^-1 y, where C is the covariance of y in that model.
        ml: the x that maximises the product of Phi(y z sqrt(2) / sigma), over the I and Q parts
            z of H x.
        ep: each user's mean under that likelihood, by expectation propagation.
    snr_db: one value, or one for each frame. None takes it from `csi_info`.
    adc_bits: 1 takes the sign of y, and 2 to 8 state the ADC's bits. None goes by y's values.
    format: for OFDM, a frame_format with S subcarriers, which also gives the modulation. Then y has
        a row for each sample of T OFDM symbols, with their prefixes; h is (S, M, K), and the
        soft symbols are (T, S, K).

    Returns soft symbols, (T, K) or (F, T, K), on the constellation's scale. Only mrc and zf
    with QPSK keep the scale of their formulas, and need no `snr_db`. `return_variances` adds
    each symbol's complex error variance, in the same shape. `return_llrs` adds LLRs with a
    further axis of bits: the most significant first, and positive for 1.

    A singular h gives a regularised filter and a RuntimeWarning.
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
    if adc_bits is None and not frames.packed and method.lower() in _native.linear_detectors():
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
