# SPDX-License-Identifier: GPL-3.0-or-later
"""What the spectrum shows of an unknown signal. Frequencies are in cycles a sample."""

import dataclasses

import numpy as np

from .excerpt import Samples


@dataclasses.dataclass(frozen=True)
class Band:
    center: float
    width: float


def strongest_band(signs: Samples, sps: int) -> Band | None:
    """None if, apart from tones, the spectrum is as flat as that of noise."""
    from scipy import ndimage, signal

    bins = min(max(256, 32 * sps), len(signs))
    power = signal.welch(signs, nperseg=bins, return_onesided=False, detrend=False, axis=0)[1]
    power = ndimage.median_filter(power.mean(axis=1), 13, mode="wrap")
    floor, peak = np.percentile(power, [15, 100])
    if not peak > floor * (1.02 + 6 / np.sqrt(signs.size / bins)):
        return None
    excess = np.maximum(power - floor - 0.3 * (peak - floor), 0)
    center = np.angle(excess @ np.exp(2j * np.pi * np.arange(bins) / bins)) / (2 * np.pi)
    return Band(float(center), np.count_nonzero(power > (peak + floor) / 2) / bins)


def shifted(signs: Samples, frequency: float) -> Samples:
    """With that frequency moved to 0."""
    phasors = np.exp(-2j * np.pi * frequency * np.arange(len(signs)))
    return signs * phasors.astype(np.complex64)[:, None]


def symbol_rate(signs: Samples, band: Band) -> float | None:
    """From the line in the spectrum of the power, if there is one near the band's width."""
    from scipy import fft, signal

    # Twice the rate, so that the line of 2 samples a symbol stands apart from its image.
    taps = signal.firwin(129, min(0.9 * band.width, 0.49), fs=2)
    filtered = signal.upfirdn(taps, shifted(signs, band.center), 2, axis=0)
    power = (abs(filtered) ** 2).sum(axis=1)
    size = fft.next_fast_len(8 * len(power), real=True)
    lines = abs(fft.rfft(power - power.mean(), size)) ** 2
    low, high = (round(size / 2 * min(factor * band.width, 0.98)) for factor in (0.7, 1.4))
    best = low + int(lines[low : high + 1].argmax())
    noise_floor = np.median(lines[max(best - 800, 0) : best + 800])
    return 2 * best / size if lines[best] > 30 * noise_floor else None


def resampled(signs: Samples, factor: float) -> Samples:
    """With so many samples for each of its own."""
    from scipy import signal

    return signal.resample(signs, round(len(signs) * factor), axis=0).astype(np.complex64)
