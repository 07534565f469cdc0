# SPDX-License-Identifier: GPL-3.0-or-later
"""CP-OFDM modulation and demodulation of NumPy arrays, by a unitary FFT and a cyclic prefix."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native


def ofdm_modulate(
    symbols: ArrayLike, format: _native.frame_format, *, is_data: bool = False
) -> NDArray[np.complex64]:
    """The samples of T OFDM symbols, each with its prefix.

    symbols: (T, subcarriers, K), with the lowest subcarrier first.
    is_data: with the waveform dft-ofdm, data goes through a DFT first, and pilots do not.

    Returns (T x (prefix + fft_size), K). The inverse FFT is unitary.
    """
    return _native.ofdm_modulate(format, symbols, is_data)


def ofdm_demodulate(
    samples: ArrayLike, format: _native.frame_format, *, is_data: bool = False
) -> NDArray[np.complex64]:
    """The inverse of `ofdm_modulate`: it drops the prefixes, and takes the FFT.

    samples: (T x (prefix + fft_size), M). Returns (T, subcarriers, M).
    """
    return _native.ofdm_demodulate(format, samples, is_data)
