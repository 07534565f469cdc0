# SPDX-License-Identifier: GPL-3.0-or-later
"""Reference formulas of OFDM in double-precision NumPy, independent of the module.

There are T OFDM symbols, S subcarriers, M antennas and K users. All FFTs are unitary.
"""

import numpy as np

from . import numpy_model


def frequencies(format):
    """Each subcarrier's frequency f, in subcarrier spacings from DC."""
    first, count = -(format.subcarriers() // 2), format.subcarriers()
    if format.null_dc():
        return np.array([f for f in range(first, first + count + 1) if f != 0])
    return np.arange(first, first + count)


def spread(symbols, inverse=False):
    """DFT spreading along the subcarriers, fftshift(fft(x)), or its inverse."""
    transform = np.fft.ifft if inverse else np.fft.fft
    if inverse:
        return transform(np.fft.ifftshift(symbols, axes=1), axis=1, norm="ortho")
    return np.fft.fftshift(transform(symbols, axis=1, norm="ortho"), axes=1)


def waveform(symbols, format, times):
    """The continuous waveform of the symbols (T, S, K), at `times` in samples.

    At the time t from a symbol's start it is the sum over f of
    x_f exp(2 pi j f (t - prefix) / fft_size) / sqrt(fft_size). Outside the symbols it is 0.
    """
    size, prefix = format.fft_size(), format.prefix()
    symbol, within = np.divmod(times, size + prefix)
    phasors = np.exp(2j * np.pi * np.outer(within - prefix, frequencies(format)) / size)
    is_sent = (symbol >= 0) & (symbol < len(symbols))
    values = np.einsum("ns,nsk->nk", phasors, symbols[symbol.astype(int).clip(0, len(symbols) - 1)])
    return values * is_sent[:, None] / np.sqrt(size)


def modulate(symbols, format):
    """From symbols (T, S, K) to samples with cyclic prefixes, (T (fft_size + prefix), K)."""
    return waveform(
        symbols, format, np.arange(len(symbols) * (format.fft_size() + format.prefix()))
    )


def demodulate(samples, format):
    """From samples with cyclic prefixes to the FFT of each symbol, (T, S, M)."""
    symbols = samples.reshape(-1, format.prefix() + format.fft_size(), samples.shape[1])
    return np.fft.fft(symbols[:, format.prefix() :], axis=1, norm="ortho")[:, frequencies(format)]


def response(taps, format):
    """H_f = sum_d taps[d] exp(-2 pi j f d / fft_size), from (delays, M, K) to (S, M, K)."""
    cycles = np.outer(frequencies(format), np.arange(len(taps))) / format.fft_size()
    return np.tensordot(np.exp(-2j * np.pi * cycles), taps, 1)


def received(rng, symbols, h, format, snr_db):
    """The samples IFFT(H_f x_f) + n before the ADC, for h shaped (S, M, K)."""
    samples = modulate(np.einsum("smk,tsk->tsm", h, symbols), format)
    return samples + 10 ** (-snr_db / 20) * numpy_model.gaussian(rng, *samples.shape)


def sent_subcarriers(format, frame):
    """A frame's pilots and test data on the subcarriers, (pilots + data, S, K)."""
    data = np.array(format.points())[format.data_labels(frame)]
    data = spread(data) if format.waveform() == "dft-ofdm" else data
    return np.concatenate([format.pilot_symbols(frame), data])
