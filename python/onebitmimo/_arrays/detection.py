# SPDX-License-Identifier: GPL-3.0-or-later
"""`detect`: the detectors on arrays."""

from __future__ import annotations  # So that help() shows ArrayLike, and not its expansion.

import math
from collections.abc import Mapping
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._util.method_options import MethodOptions
from .._util.types import Unpack
from .adcs import AdcBits, read_adc_bits
from .csi_info import adc_bits_in, csi_info_per_frame
from .frames import Complexes, Frames, did_not_converge, subcarrier_axis


class _DetectOptions(MethodOptions, total=False):
    csi_info: Mapping[str, Any] | None
    adc_bits: AdcBits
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
    adc_bits: AdcBits = None,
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
    - `ep` approximates each user's mean under that likelihood by expectation propagation. It also
      has the exact likelihood of any other ADC.

    Args:
        y: The received data, (T, M) or (frames, T, M). It may be signs (+-1 +-j) or other samples.
            A uint8 array holds packed signs as from `sign()`, with ceil(M / 4) columns.
        h: The channel, (M, K), or (frames, M, K) if each frame has its own. Without `csi_info`, it
            is taken to be the true channel.
        method: `mrc`, `zf`, `bzf`, `bmmse`, `ml` or `ep`.
        snr_db: The SNR per user and antenna in dB, as one value or one per frame. None takes it
            from `csi_info`. Only `mrc` and `zf` with QPSK need no SNR, as long as they return
            neither variances nor LLRs.
        modulation: The constellation: `qpsk`, `8psk`, `16qam` or `64qam`. Or `gaussian`, for a
            linear method without variances and LLRs.
        csi_info: The error statistics of `h`, as `estimate_channel()` returns them.
        adc_bits: The resolution of the ADCs that produced `y`, as in `estimate_channel()`. The
            default takes it from `csi_info`. Without that, it treats `y` as signs if all its I and
            Q parts are +-1 or 0, and otherwise as unquantized; `ml` and `ep` then take the sign of
            `y`, with a warning.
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
        `zf` and `bzf` need M >= K. `ml` needs signs, does not work with OFDM, and tries
        at most 65,536 symbol vectors, which is 8 users with QPSK.
    """
    shape, subcarriers = np.shape(h), subcarrier_axis(format)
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
    frames, users = Frames(y, shape[-2]), shape[-1]
    channels, infos = (
        frames.per_frame("h", h, axes),
        csi_info_per_frame(frames, csi_info or {}, users),
    )
    if adc_bits is None and not frames.packed:
        adc_bits = adc_bits_in(csi_info or {}, frames.antennas)
        if method.lower() == "ml" and not np.iterable(adc_bits):  # It takes any samples' signs.
            adc_bits = None
    bits = read_adc_bits(adc_bits, frames.antennas)
    snrs, statistics = frames.per_frame("snr_db", snr_db, 0), return_variances or return_llrs

    def detect_frame(items: NDArray[Any], n: int) -> tuple[Any, ...]:
        settings = (
            method,
            modulation,
            bits,
            snrs[n],
            statistics,
            format if subcarriers else None,
        )
        stacked = np.reshape(channels[n], (math.prod(shape[-axes:-1]), users))
        return _native.detect(items, frames.antennas, stacked, infos[n], *settings, **options)

    outcomes = frames.map(detect_frame)
    symbols, variances, llrs, singular, input_warnings, unconverged = zip(*outcomes, strict=True)
    frames.warn(input_warnings)
    frames.warn(unconverged, did_not_converge(method))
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
