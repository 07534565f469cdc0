# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures the antennas' lags by cross-correlating their signs with each other.

All antennas hear the same users. So, for a reference antenna r, the correlation

    c_mr[l] = sum_n s_m[n + l] conj(s_r[n])

has a peak at the lag of antenna m, whatever the users' carriers, timing and frame numbers are
(Knapp and Carter, "The generalized correlation method for estimation of time delay", 1976). The sum
covers only the frames' data, since the known symbols would repeat the peak with each frame. Two
antennas' channels may be nearly orthogonal, so the power is summed over several references:

    P_m[l] = sum_r |c_mr[l]|^2 / (its mean for unrelated signals)

The lag is the centroid of the peak of P_m. With multipath, that is the difference of the mean
delays. A lag is in samples, against the antenna that showed the frame, and NaN if there is no peak.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..diagnosis.lags import CENTROID_DIVISOR
from .view import Frame, Lengths, View

Array = NDArray[Any]

REFERENCES = 4  # More find weaker antennas, and each costs an FFT an antenna.
_FALSE_ALARM_RATE = 1e-10  # For one lag. A search of 4 million lags then errs once in 2500.
_MAX_WINDOW_VALUES = 4096  # Of a long frame, only so many independent values are used.
_NOISE_VALUES = 32  # At least so many independent lags to either side give the noise's median.
# Two correlations this alike, at most antennas, come from a channel that has not changed.
_MIN_SIMILARITY = 0.93
_MIN_OWN_SIMILARITY = 0.75  # A single antenna's is noisier. Below this, its move is not used.
_MAX_UNMOVED_SHARE = 0.6  # Of the best match. A c that still matches better in place has not moved.
# A bin holds a tone if it has this share of the power, and this many times the mean of the band.
_MIN_TONE_SHARE, _TONE_FACTOR = 0.02, 25
_TONE_BINS = 16  # Removed to either side. The sidelobes beyond them hold 1% of the tone.


class Peaks(NamedTuple):
    """One value for each antenna."""

    lags: Array
    levels: Array  # The peak of P over its false-alarm threshold.
    widths: Array  # The peak's rms width.


class FarSearch(NamedTuple):
    distances: range  # The magnitudes of the lags.
    frames: int
    references: int


def window(lengths: Lengths, frames: int) -> int:
    """The samples that a measurement over that many frames spans, from the first data on."""
    longest = round(frames * _MAX_WINDOW_VALUES * lengths.oversampling)
    return min(frames * lengths.frame - lengths.known, longest)


def near_reach(lengths: Lengths) -> int:
    return max(2 * lengths.spread + lengths.sidelobes, round(_NOISE_VALUES * lengths.oversampling))


def _data_only(signs: Array, since_frame: int, lengths: Lengths) -> Array:
    """Zeroes the known symbols. The signs begin `since_frame` samples after a frame did."""
    phases = (np.arange(signs.shape[-1]) + since_frame) % lengths.frame
    return np.asarray(signs * (phases >= lengths.known))


def _signs(view: View, start: int, count: int, antennas: Sequence[int]) -> Array:
    """The signs without strong tones, which correlate at all lags: frequency-domain excision."""
    from scipy import fft, ndimage

    signs = view.signs(start, count, antennas)
    spectra = _spectra(signs, count)
    power = abs(spectra) ** 2
    share = max(_MIN_TONE_SHARE, _TONE_FACTOR * view.lengths.oversampling / count)
    is_tone = power > share * power.sum(axis=1, keepdims=True)
    if not is_tone.any():
        return signs
    is_near = ndimage.maximum_filter1d(is_tone, 2 * _TONE_BINS + 1, mode="wrap")
    return np.asarray(fft.ifft(spectra * ~is_near)[:, :count] * (signs != 0))


def _spectra(signs: Array, size: int) -> Array:
    from scipy import fft

    return np.asarray(fft.fft(signs, fft.next_fast_len(size)))


def _correlation(spans: Array, windows: Array, count: int) -> Array:
    """c at `count` lags, from the spectra of the longer and of the shorter signs."""
    from scipy import fft

    return np.asarray(fft.ifft(spans * windows.conj(), overwrite_x=True)[..., :count])


def _power(correlation: Array, samples: int, lengths: Lengths) -> Array:
    """One term of P, for a sum over that many samples."""
    power = np.abs(correlation) ** 2
    # A tone raises all lags alike. The median of an exponential distribution is ln 2 of its mean.
    step = 1 + power.shape[1] // 1024
    floor = np.median(power[:, ::step], axis=1, keepdims=True) / math.log(2)
    return np.asarray(power / np.maximum(floor, 4 * samples * lengths.oversampling))


def _threshold(windows: list[Array], terms: Array | int) -> Array:
    """The false-alarm threshold of a P with `terms` of the references, whose signs are `windows`.

    For an unrelated antenna, P is Gamma(terms, 1) if the references are uncorrelated. Otherwise it
    is about Gamma(terms / v, v), where v is the largest eigenvalue of their coherence matrix.
    """
    from scipy import special

    unit = np.array([signs / (np.linalg.norm(signs) or 1) for signs in windows])
    scale = max(np.linalg.eigvalsh(unit @ unit.conj().T)[-1], 1)
    return np.asarray(scale * special.gammainccinv(np.maximum(terms / scale, 1), _FALSE_ALARM_RATE))


def _peaks(power: Array, threshold: Array, first_lag: int, lengths: Lengths) -> Peaks:
    """A peak near the edge is left out, since it may be the sidelobe of one outside."""
    best, edge = power.argmax(axis=1), lengths.sidelobes
    is_inside = (best >= edge) & (best < power.shape[1] - edge)
    offsets = np.arange(-lengths.spread, lengths.spread + 1)
    near = np.take_along_axis(power, np.where(is_inside, best, edge)[:, None] + offsets, axis=1)
    peaks = near.max(axis=1)
    levels = is_inside * peaks / threshold
    weights = np.maximum(near - peaks[:, None] / CENTROID_DIVISOR, 1e-12)
    weights /= weights.sum(axis=1, keepdims=True)
    centers = weights @ offsets
    widths = np.sqrt(np.maximum(weights @ offsets**2 - centers**2, 0))
    return Peaks(np.where(levels > 1, first_lag + best + centers, np.nan), levels, widths)


def near_peaks(view: View, frame: Frame, frames: int) -> tuple[Peaks, Array]:
    """The peaks near the lag 0, and c for the frame's antenna as the reference: (antennas, lags).

    The antenna with the highest peak so far becomes the next reference.
    """
    lengths, antennas = view.lengths, len(view.delays)
    reach, count = near_reach(lengths), window(lengths, frames)
    signs = _signs(view, frame.time + lengths.known - reach, count + 2 * reach, range(antennas))
    spans = _spectra(signs, signs.shape[1])
    power, terms = np.zeros((antennas, 2 * reach + 1)), np.zeros(antennas)
    is_unused = np.ones(antennas, bool)
    reference, lag, correlations, windows = frame.antenna, 0.0, [], []
    for _ in range(REFERENCES):
        first = reach + round(lag)
        data = _data_only(signs[reference, first : first + count], lengths.known, lengths)
        windows.append(data)
        ramp = np.exp(2j * np.pi * (lag - round(lag)) * np.fft.fftfreq(spans.shape[1], 1))
        spectrum = _spectra(data, signs.shape[1]) * ramp.astype(np.complex64)
        correlations.append(_correlation(spans, spectrum, 2 * reach + 1))
        correlations[-1][reference] = 0
        power += _power(correlations[-1], np.count_nonzero(data) or 1, lengths)
        terms += np.arange(antennas) != reference
        peaks = _peaks(power, _threshold(windows, terms), -reach, lengths)
        is_unused[reference] = False
        reference = int((peaks.levels * is_unused).argmax())
        if not is_unused[reference] or math.isnan(lag := peaks.lags[reference]):
            break
    if math.isnan(peaks.lags[frame.antenna]):  # It has shown the frame, so it is heard.
        peaks.lags[frame.antenna], peaks.levels[frame.antenna] = 0, 1
    return peaks, correlations[0]


def far_peaks(
    view: View, frame: Frame, search: FarSearch, found: Peaks, missing: Sequence[int]
) -> Peaks:
    """The peaks of the `missing` antennas at large lags, from those that are `found`.

    Only samples after the frame's start are read. So an antenna that lags is searched for the
    references' window, and the references are searched for the window of one that leads.
    """
    lengths, count = view.lengths, window(view.lengths, search.frames)
    # Each reference is read at its own lag. One that leads by far holds the frame no longer.
    is_usable = found.lags >= -near_reach(lengths)
    references = np.argsort(-found.levels * is_usable)[: min(search.references, is_usable.sum())]
    start, first = frame.time + lengths.known, search.distances.start - lengths.sidelobes
    lags = len(search.distances) + 2 * lengths.sidelobes
    size = lags + count

    def data(reference: int, offset: int, samples: int) -> Array:
        time = start + offset + round(found.lags[reference])
        return _data_only(
            _signs(view, time, samples, [reference])[0], lengths.known + offset, lengths
        )

    samples = int(_data_only(np.ones(count), lengths.known, lengths).sum())
    spans = _spectra(_signs(view, start + first, size, missing), size)
    windows = _spectra(_signs(view, start, count, missing), size)
    later = earlier = np.zeros((len(missing), lags), np.float32)
    own_windows = [data(reference, 0, count) for reference in references]
    for reference, own in zip(references, own_windows, strict=True):
        window_spectrum = _spectra(own, size)
        later = later + _power(_correlation(spans, window_spectrum, lags), samples, lengths)
        span_spectrum = _spectra(data(reference, first, size), size)
        earlier = earlier + _power(_correlation(span_spectrum, windows, lags), samples, lengths)
    threshold = _threshold(own_windows, len(references))
    lagging, leading = (
        _peaks(_first_peak_only(power, lengths), threshold, first, lengths)
        for power in (later, earlier)
    )
    # Of two peaks, the nearer is taken, unless it is far lower.
    bias = np.where(leading.lags < lagging.lags, 2, 0.5)
    lags_behind = np.isnan(leading.lags) | (lagging.levels > np.maximum(bias * leading.levels, 1))
    return Peaks(*np.where(lags_behind, lagging, leading._replace(lags=-leading.lags)))


def _first_peak_only(power: Array, lengths: Lengths) -> Array:
    """A transmission that is repeated gives several peaks alike, of which the nearest is taken."""
    first = (power >= power.max(axis=1, keepdims=True) / 2).argmax(axis=1)
    return np.asarray(power * (np.arange(power.shape[1]) <= first[:, None] + 2 * lengths.spread))


def shifts_since(before: Array, now: Array, is_clear: Array, reach: int) -> Array | None:
    """By how many samples each antenna's c has moved, or None if the channel has changed.

    Multipath hides a lag of a few samples, but not the move of a correlation that keeps its shape.
    Antennas that are not `is_clear` give NaN.
    """
    middle = before.shape[1] // 2
    old = before[is_clear, middle - reach : middle + reach + 1]
    near = now[is_clear, middle - 2 * reach : middle + 2 * reach + 1]
    new = np.lib.stride_tricks.sliding_window_view(near, 2 * reach + 1, axis=1)
    products = abs(np.einsum("msl,ml->ms", new, old.conj()))
    # The noise's energy is taken out of the norms, so that equal correlations give about 1.
    noise = np.median(abs(now[is_clear]) ** 2, axis=1)[:, None] / math.log(2) * old.shape[1]
    new_energy, old_energy = (
        np.maximum((abs(c) ** 2).sum(axis=2) - noise, noise + 1) for c in (new, old[:, None])
    )
    similarity = products.max(axis=1) / np.sqrt(new_energy.max(axis=1) * old_energy[:, 0])
    if not len(old) or np.median(similarity) < _MIN_SIMILARITY:
        return None
    has_moved = products[:, reach] < _MAX_UNMOVED_SHARE * products.max(axis=1)
    moves = has_moved.any() * (products.argmax(axis=1) - reach)
    shifts = np.full(len(before), np.nan)
    shifts[is_clear] = np.where(similarity > _MIN_OWN_SIMILARITY, moves, np.nan)
    return shifts
