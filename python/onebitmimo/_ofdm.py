# SPDX-License-Identifier: GPL-3.0-or-later
"""CP-OFDM modulation and demodulation of NumPy arrays, by a unitary FFT and a cyclic prefix."""

from __future__ import annotations  # So that help() shows ArrayLike, and not its expansion.

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native


def ofdm_modulate(
    symbols: ArrayLike, format: _native.frame_format, *, is_data: bool = False
) -> NDArray[np.complex64]:
    """Turns symbols on subcarriers into the time samples of OFDM symbols.

    For each OFDM symbol and user, the function places S values on the subcarriers around DC, takes
    an inverse FFT of N_fft bins, and puts a copy of the last N_cp samples in front as the cyclic
    prefix. The FFT is unitary, so it preserves energy.

    Args:
        symbols: The values of T OFDM symbols for K users, (T, S, K), with the lowest subcarrier
            first.
        format: A `frame_format` with the waveform `ofdm` or `dft-ofdm`. It gives S, N_fft and N_cp.
        is_data: Whether the symbols are data, and not pilots. This matters only with `dft-ofdm`,
            where data goes through a DFT of size S first.

    Returns:
        The samples, (T (N_fft + N_cp), K).

    Example:
        >>> import numpy as np
        >>> from gnuradio import onebitmimo
        >>> grid = {"waveform": "ofdm", "fft_size": 64, "subcarriers": 48, "prefix": 8}
        >>> format = onebitmimo.frame_format(users=2, **grid)
        >>> onebitmimo.ofdm_modulate(np.ones((10, 48, 2)), format).shape
        (720, 2)
    """
    return _native.ofdm_modulate(format, symbols, is_data)


def ofdm_demodulate(
    samples: ArrayLike, format: _native.frame_format, *, is_data: bool = False
) -> NDArray[np.complex64]:
    """Turns the time samples of OFDM symbols into the values on their subcarriers.

    This is the inverse of `ofdm_modulate()`. For each OFDM symbol and antenna, the function drops
    the N_cp samples of the cyclic prefix, takes a unitary FFT of N_fft bins, and keeps the S
    subcarriers in use.

    Args:
        samples: The samples of T whole OFDM symbols at M antennas, (T (N_fft + N_cp), M).
        format: A `frame_format` with the waveform `ofdm` or `dft-ofdm`. It gives S, N_fft and N_cp.
        is_data: Whether the samples are data, and not pilots. This matters only with `dft-ofdm`,
            where the DFT that data went through is then undone.

    Returns:
        The values, (T, S, M), with the lowest subcarrier first.

    Example:
        >>> import numpy as np
        >>> from gnuradio import onebitmimo
        >>> grid = {"waveform": "ofdm", "fft_size": 64, "subcarriers": 48, "prefix": 8}
        >>> format = onebitmimo.frame_format(users=2, **grid)
        >>> symbols = np.ones((10, 48, 2))
        >>> samples = onebitmimo.ofdm_modulate(symbols, format)
        >>> np.allclose(onebitmimo.ofdm_demodulate(samples, format), symbols, atol=1e-5)
        True
    """
    return _native.ofdm_demodulate(format, samples, is_data)
