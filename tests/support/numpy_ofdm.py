# SPDX-License-Identifier: GPL-3.0-or-later
"""OFDM in plain double-precision NumPy, independent of the module."""

import numpy as np

from . import numpy_model


def frequencies(format):
    return np.arange(format.subcarriers()) - format.subcarriers() // 2


def spread(symbols, inverse=False):
    transform = np.fft.ifft if inverse else np.fft.fft
    if inverse:
        return transform(np.fft.ifftshift(symbols, axes=1), axis=1, norm="ortho")
    return np.fft.fftshift(transform(symbols, axis=1, norm="ortho"), axes=1)


def waveform(tones, format, times):
    """The symbols (T, S, K), one after another with their prefixes, at any times."""
    size, prefix = format.fft_size(), format.prefix()
    symbol, within = np.divmod(times, size + prefix)
    waves = np.exp(2j * np.pi * np.outer(within - prefix, frequencies(format)) / size)
    is_sent = (symbol >= 0) & (symbol < len(tones))
    values = np.einsum("ns,nsk->nk", waves, tones[symbol.astype(int).clip(0, len(tones) - 1)])
    return values * is_sent[:, None] / np.sqrt(size)


def modulate(tones, format):
    return waveform(tones, format, np.arange(len(tones) * (format.fft_size() + format.prefix())))


def demodulate(samples, format):
    symbols = samples.reshape(-1, format.prefix() + format.fft_size(), samples.shape[1])
    return np.fft.fft(symbols[:, format.prefix() :], axis=1, norm="ortho")[:, frequencies(format)]


def response(taps, format):
    """From (delays, M, K) to (S, M, K)."""
    turns = np.outer(frequencies(format), np.arange(len(taps))) / format.fft_size()
    return np.tensordot(np.exp(-2j * np.pi * turns), taps, 1)


def received(rng, tones, h, format, snr_db):
    samples = modulate(np.einsum("smk,tsk->tsm", h, tones), format)
    return samples + 10 ** (-snr_db / 20) * numpy_model.gaussian(rng, *samples.shape)


def sent_subcarriers(format, frame):
    data = np.array(format.points())[format.data_labels(frame)]
    data = spread(data) if format.waveform() == "dft-ofdm" else data
    return np.concatenate([format.pilot_symbols(frame), data])
