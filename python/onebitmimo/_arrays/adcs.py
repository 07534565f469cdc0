# SPDX-License-Identifier: GPL-3.0-or-later
"""The ADCs on arrays."""

from __future__ import annotations  # So that help() shows ArrayLike, and not its expansion.

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native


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
