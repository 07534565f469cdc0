# SPDX-License-Identifier: GPL-3.0-or-later
"""Blind estimates of an unknown signal's center frequency, bandwidth and symbol rate.

`signs` has the shape (samples, M antennas). Frequencies are in cycles a sample. The thresholds are
empirical: larger ones miss weak signals, and smaller ones take noise for a signal.
"""

import dataclasses

import numpy as np

from .excerpt import Samples

_MIN_BINS, _BINS_PER_SYMBOL_RATE = 256, 32  # More bins resolve more, but average fewer segments.
_MEDIAN_BINS = 13  # Wider than a sinusoid's main lobe, and narrower than the link's band.
_FLOOR_PERCENTILE = 15  # The noise floor. It needs this percentage of the bins to be unoccupied.
# A band is detected if peak / floor > ratio + margin / sqrt(A). A is the number of averaged
# periodograms, so 1 / sqrt(A) is about the relative standard deviation of a bin.
_MIN_PEAK_RATIO, _NOISE_MARGIN = 1.02, 6
_CENTROID_CUT = 0.3  # Of the peak's height. Lower bins, which are mostly noise, get no weight.
_FILTER_TAPS = 129  # More taps reject more noise beside the band, but take longer.
# The low-pass filter's cutoff is min(0.9 * bandwidth, 0.49). It passes the roll-off, which carries
# the spectral line, and stays below the images of upsampling.
_CUTOFF, _MAX_CUTOFF = 0.9, 0.49
_ZERO_PADDING = 8  # Interpolates the spectrum, to place the line more finely with a larger FFT.
_RATE_RANGE = (0.7, 1.4)  # Symbol rates that are searched, in half-power bandwidths.
_MAX_SYMBOL_RATE = 0.98  # Just below the Nyquist frequency of the upsampled signal.
_FLOOR_BINS = 800  # To either side of the line. Their median is the local noise floor.
_MIN_LINE_RATIO = 30  # Over that median. An exponential bin of noise exceeds it with p = 2^-30.


@dataclasses.dataclass(frozen=True)
class Band:
    center: float
    width: float


def strongest_band(signs: Samples, sps: int) -> Band | None:
    """The occupied band, or None if the spectrum is flat apart from sinusoids.

    P[b] is Welch's power spectral density on B bins, averaged over the antennas, and
    median-filtered to remove sinusoids. The center is a circular centroid, and the width is the
    half-power bandwidth above the noise floor:

        w[b]   = max(P[b] - floor - _CENTROID_CUT (peak - floor), 0)
        center = arg(sum_b w[b] exp(j 2 pi b / B)) / (2 pi)
        width  = count(P[b] > (peak + floor) / 2) / B
    """
    from scipy import ndimage, signal

    bins = min(max(_MIN_BINS, _BINS_PER_SYMBOL_RATE * sps), len(signs))
    power = signal.welch(signs, nperseg=bins, return_onesided=False, detrend=False, axis=0)[1]
    power = ndimage.median_filter(power.mean(axis=1), _MEDIAN_BINS, mode="wrap")
    floor, peak = np.percentile(power, [_FLOOR_PERCENTILE, 100])
    if not peak > floor * (_MIN_PEAK_RATIO + _NOISE_MARGIN / np.sqrt(signs.size / bins)):
        return None
    excess = np.maximum(power - floor - _CENTROID_CUT * (peak - floor), 0)
    center = np.angle(excess @ np.exp(2j * np.pi * np.arange(bins) / bins)) / (2 * np.pi)
    return Band(float(center), np.count_nonzero(power > (peak + floor) / 2) / bins)


def shifted(signs: Samples, frequency: float) -> Samples:
    """Moves `frequency` to DC: s[n] exp(-j 2 pi frequency n)."""
    phasors = np.exp(-2j * np.pi * frequency * np.arange(len(signs)))
    return signs * phasors.astype(np.complex64)[:, None]


def symbol_rate(signs: Samples, band: Band) -> float | None:
    """The symbol rate by the square-law (cyclostationary) method, or None if it shows no line.

    A pulse-shaped signal's power, sum_m |z_m[n]|^2, has a spectral line at the symbol rate. z is
    the signal, moved to DC, low-pass filtered and upsampled by 2.
    """
    from scipy import fft, signal

    # Without upsampling, the line at 2 samples a symbol would coincide with its alias.
    taps = signal.firwin(_FILTER_TAPS, min(_CUTOFF * band.width, _MAX_CUTOFF), fs=2)
    filtered = signal.upfirdn(taps, shifted(signs, band.center), 2, axis=0)
    power = (abs(filtered) ** 2).sum(axis=1)
    size = fft.next_fast_len(_ZERO_PADDING * len(power), real=True)
    lines = abs(fft.rfft(power - power.mean(), size)) ** 2
    low, high = (
        round(size / 2 * min(factor * band.width, _MAX_SYMBOL_RATE)) for factor in _RATE_RANGE
    )
    best = low + int(lines[low : high + 1].argmax())
    noise_floor = np.median(lines[max(best - _FLOOR_BINS, 0) : best + _FLOOR_BINS])
    return 2 * best / size if lines[best] > _MIN_LINE_RATIO * noise_floor else None


def resampled(signs: Samples, factor: float) -> Samples:
    """Resamples by the Fourier method, to `factor` times as many samples."""
    from scipy import signal

    return signal.resample(signs, round(len(signs) * factor), axis=0).astype(np.complex64)
