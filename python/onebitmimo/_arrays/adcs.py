# SPDX-License-Identifier: GPL-3.0-or-later
"""The ADCs on arrays."""

from __future__ import annotations  # So that help() shows ArrayLike, and not its expansion.

from collections.abc import Sequence
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._util import values
from .frames import Complexes, Frames

# One value for all antennas, or one for each. None, 0 and "none" stand for no quantizer there.
AdcBits = int | str | Sequence[int | str | None] | NDArray[Any] | None


def _bits_of_one_antenna(bits: Any) -> int:
    if bits is None or (isinstance(bits, str) and bits.strip().lower() == "none"):
        return 0
    try:
        return int(values.count_from(0)(bits))
    except (TypeError, ValueError):
        raise ValueError(f"adc_bits has {bits!r}: give 1 to 8, or None for no quantizer") from None


def read_adc_bits(adc_bits: AdcBits, antennas: int) -> int | list[int] | None:
    """The argument as the core takes it: None, one number, or a list with 0 for no quantizer."""
    if isinstance(adc_bits, str):
        return _bits_of_one_antenna(adc_bits) or [0] * antennas
    if not np.iterable(adc_bits):
        return cast(int | None, adc_bits)
    each = [_bits_of_one_antenna(bits) for bits in adc_bits]
    if len(each) != antennas:
        raise ValueError(
            f"adc_bits has {len(each)} values: give one, or one for each of the {antennas} antennas"
        )
    return each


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
    samples = np.asarray(r)
    if samples.dtype.kind not in "iufc":
        raise ValueError(f"r has dtype {samples.dtype}, but must hold numbers")
    if samples.dtype != np.complex64:  # A cast would round the smallest values to zero.
        samples = np.sign(samples.real) + 1j * np.sign(np.nan_to_num(samples.imag))
    antennas = samples.shape[-1] if samples.ndim else 1
    signs = _native.pack_signs(samples.reshape(samples.size // max(antennas, 1), antennas))
    if packed:
        return signs.reshape(*samples.shape[:-1], signs.shape[1])
    return _native.unpack_signs(signs, antennas).reshape(samples.shape)


def quantize(
    r: ArrayLike, adc_bits: AdcBits, rms: ArrayLike | None = None, *, unquantized_antennas: int = 0
) -> Complexes:
    """Quantizes samples as the quantizer blocks do, with 1 to 8 bits for I and for Q.

    With 2 to 8 bits, the output levels are odd multiples of half a step, in the units of `r`. The
    step has the least mean square error for complex Gaussian input of the root mean square `rms`.
    With 1 bit, the output is that of `sign()`.

    Args:
        r: The samples of one frame, (T, M), or of several, (frames, T, M). A 1-D array is the
            samples of one antenna.
        adc_bits: The resolution of the ADCs, from 1 to 8, or None for no quantizer. A list gives
            one value for each antenna.
        rms: The RMS of one antenna's complex input, as one value or one per frame. None measures it
            in each frame, as `agc="frame"` does. A frame's pilots and data must get the same step,
            so quantize them in one call, or give `rms`.
        unquantized_antennas: How many of the first antennas pass unchanged.

    Returns:
        The ADCs' output as complex64, in the shape of `r`.

    Raises:
        ValueError: The shapes do not fit together, or a setting is out of range.

    Example:
        >>> from gnuradio import onebitmimo
        >>> onebitmimo.quantize([[0.3 - 2j, 0.3 - 2j]], [2, None], rms=2**0.5).round(1)
        array([[0.5-1.5j, 0.3-2.j ]], dtype=complex64)
    """
    samples = np.asarray(r)
    if samples.dtype.kind not in "iufc" or samples.ndim > 3:
        raise ValueError(
            f"r has shape {samples.shape} and dtype {samples.dtype}, but must be numbers shaped "
            "(samples, antennas) or (frames, samples, antennas)"
        )
    if not samples.size:
        return samples.astype(np.complex64)
    columns = samples.reshape(-1, 1) if samples.ndim < 2 else samples
    frames = Frames(columns.astype(np.complex64, copy=False), None, "r")
    bits = read_adc_bits(adc_bits, frames.antennas)
    if bits == 0:
        raise ValueError("adc_bits=0: give 1 to 8, or None for no quantizer")
    each = bits if isinstance(bits, list) else [_bits_of_one_antenna(bits)] * frames.antennas
    count = values.read("unquantized_antennas", unquantized_antennas, values.count_from(0))
    if count > frames.antennas:
        raise ValueError(f"unquantized_antennas={count}, but r has {frames.antennas} antennas")
    each[:count] = [0] * count
    levels = frames.per_frame("rms", rms, 0)
    output = frames.joined(frames.map(lambda items, n: _native.quantize(items, each, levels[n])))
    has_one_bit = np.equal(each, 1)  # sign() keeps the signs of values too small for complex64.
    output[..., has_one_bit] = sign(columns[..., has_one_bit])
    return cast(Complexes, output.reshape(samples.shape))
