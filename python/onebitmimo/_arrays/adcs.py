# SPDX-License-Identifier: GPL-3.0-or-later
"""The ADCs on arrays."""

from __future__ import annotations  # So that help() shows ArrayLike, and not its expansion.

from collections.abc import Iterable, Sequence
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._util import values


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
    each = [_bits_of_one_antenna(bits) for bits in cast(Iterable[Any], adc_bits)]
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
