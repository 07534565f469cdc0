# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds one user's known waveform r[n] at any time and carrier frequency offset (CFO).

The cross-ambiguity function of the antennas' signs, summed noncoherently over the M antennas, is

    A(t, f) = sum_m |sum_n z_m[t + n] conj(r[n]) exp(-j 2 pi f n)|^2

z is the signs after spatial whitening, which suppresses stronger users. The search has two steps:

1. Acquisition takes the largest A of the preamble alone, over a whole frame and the given range of
   f, and summed over frames.
2. Verification computes A of all known symbols near that cell, for each frame. Normalized, it is
   the multiple coherence rho^2, the generalized likelihood ratio for a known waveform in
   interference of unknown covariance. Without the user it is Beta(M, N - M) for N known symbols,
   whatever the interference, which gives a threshold with a constant false-alarm rate.

`signs` has the shape (samples, M antennas). Times are in samples, and CFOs in cycles a sample.
"""

import dataclasses
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..link.settings import AirSettings
from . import spectrum
from .excerpt import Samples
from .known_waveform import known_waveform
from .lags import CENTROID_DIVISOR, MAX_SFO

# For one cell of time and frequency. A user's search covers about 1e8 cells at most, so an absent
# user is found with a probability below 1e-4.
_FALSE_ALARM_RATE = 1e-12
MAX_ANTENNAS, _MIN_VALUES_PER_ANTENNA = 16, 6  # Whitening needs more symbols than antennas.
_MAX_ACQUISITION_SYMBOLS = 128  # The frequencies to search grow with the coherent length.
_MAX_OFDM_ACQUISITION_SAMPLES = 512
_MAX_ACQUISITION_FRAMES, _MAX_ACQUISITION_SAMPLES = 2, 2**20
_FREQUENCY_STEP = 0.7  # Over the coherent length. A CFO between two steps loses 1.8 dB.
_DIAGONAL_LOADING = 1e-2  # Of the mean eigenvalue. It keeps equal or dead antennas invertible.
# A frame with less than this share of the best frame's rho^2 shows only a sidelobe of a peak that
# has moved. The repetitions in OFDM's preamble and prefix give sidelobes of up to a quarter.
SIDELOBE_SHARE = 0.4
_MIN_SHAPED_PEAK = 4  # Over the mean of noise, which widens a lower peak as multipath does.


@dataclasses.dataclass(frozen=True)
class Sighting:
    times: NDArray[Any]  # When each frame of the signs begins, or NaN where the user is not found.
    cfo: float
    coherence: float  # The largest rho^2.
    width: float  # The rms width of the peak in time. Multipath makes it wider than the pulse's.


def _whitened(signs: Samples) -> Samples:
    covariance = signs.conj().T @ signs / len(signs)
    powers, directions = np.linalg.eigh(covariance)
    loading = _DIAGONAL_LOADING * powers.mean() or 1
    return signs @ (directions / np.sqrt(powers + loading)).astype(np.complex64)


def _ambiguity(
    spectra: Samples, reference: Samples, bins: NDArray[Any], times: int, decimation: int = 1
) -> NDArray[Any]:
    """A as (bins, times / decimation), from the antennas' spectra (M, size), by fast correlation.

    A CFO is a whole number of bins. An oversampled reference needs only the bins around DC, whose
    shorter inverse FFT decimates the time.
    """
    from scipy import fft

    size = spectra.shape[1]
    band = size // decimation
    template = fft.fft(reference, size).conj()[np.arange(band) - band // 2] / decimation
    twice = np.hstack([spectra, spectra])
    power = np.empty((len(bins), times // decimation), np.float32)
    for row, start in enumerate((bins - band // 2) % size):
        sums = fft.ifft(twice[:, start : start + band] * template, overwrite_x=True)
        parts = sums[:, : power.shape[1]].view(np.float32)
        squares = np.einsum("mt,mt->t", parts, parts)
        power[row] = squares[::2] + squares[1::2]
    return power


def _peak_position(values: NDArray[Any]) -> float:
    """The fractional index of the maximum, from a parabola through three logarithms."""
    best = int(values.argmax())
    if not 0 < best < len(values) - 1:
        return best
    before, peak, after = np.log(values[best - 1 : best + 2])
    return float(best + (after - before) / (2 * (2 * peak - before - after) or 1))


def _rms_width(profile: NDArray[Any], floor: float) -> float:
    """The rms width of the peak above the mean `floor` of noise, or 0 if noise would shape it."""
    if profile.max() < _MIN_SHAPED_PEAK * floor:
        return 0
    weights = np.maximum(profile - floor - (profile.max() - floor) / CENTROID_DIVISOR, 0)
    return math.sqrt(np.cov(np.arange(len(profile)), aweights=weights, ddof=0))


class UserFinder:
    def __init__(self, air: AirSettings) -> None:
        self._known, self._frame = known_waveform(air), air.frame_samples()
        longest = (
            _MAX_OFDM_ACQUISITION_SAMPLES if air.is_ofdm else _MAX_ACQUISITION_SYMBOLS * air.sps
        )
        self._coherent = min(self._known.preamble, longest)
        self._decimation = max(air.sps // 2, 1)
        self._bandwidth = (air.subcarriers or 1) / (air.fft_size or air.sps)
        # Multipath spreads a user's peak over up to the cyclic prefix.
        self.peak_width = max(air.prefix or 0, 2 * air.sps, 4)
        self._antennas = min(MAX_ANTENNAS, self._known.values // _MIN_VALUES_PER_ANTENNA)
        self.resolution = _FREQUENCY_STEP / self._coherent

    def cost(self, cfo_range: float, antennas: int) -> float:
        """The values that acquisition transforms for one frame, which is a measure of its time."""
        bins = 2 * cfo_range / self.resolution + 1
        samples = min(self._frame, _MAX_ACQUISITION_SAMPLES) / self._decimation
        return bins * samples * min(antennas, self._antennas)

    def find(
        self, signs: Samples, user: int, cfo: float, cfo_range: float, max_cost: float = math.inf
    ) -> Sighting | None:
        """Searches within `cfo_range` of `cfo`. A low `max_cost` leaves out frames and antennas."""
        if len(signs) < len(self._known.samples):
            return None
        signs = _subset(signs, self._antennas)
        share = max_cost / self.cost(cfo_range, signs.shape[1])
        frames = int(np.clip(share, 1, _MAX_ACQUISITION_FRAMES))
        fewer = _subset(signs, int(max(min(share, 1) * signs.shape[1], 1)))
        cells = self._acquire(fewer, user, cfo, cfo_range, frames)
        found = filter(None, (self.verify(signs, user, *cell) for cell in cells))
        return next(found, None)

    def _acquire(
        self, signs: Samples, user: int, cfo: float, cfo_range: float, frames: int
    ) -> list[tuple[int, float]]:
        """The time and CFO of the largest cell, and of the largest sum over nearby times."""
        from scipy import fft, ndimage

        step, reference = self._decimation, self._known.samples[: self._coherent, user]
        frame = min(self._frame, _MAX_ACQUISITION_SAMPLES)
        # The last frames are verified too, so this one begins after any silence at the start.
        first = self._frame * (len(signs) >= (frames + 1) * self._frame + len(reference))
        part = _whitened(signs[first:][: frames * frame + len(reference)])
        size = step * fft.next_fast_len(-(-(frames * frame + len(reference)) // step))
        steps = round(cfo_range / self.resolution)
        bins = np.round((cfo + self.resolution * np.arange(-steps, steps + 1)) * size).astype(int)
        spectra = fft.fft(np.ascontiguousarray(part.T), size)
        power = _ambiguity(spectra, reference, bins, frames * frame, step)
        folded: Any = sum(power[:, i * frame // step :][:, : frame // step] for i in range(frames))
        cells: list[tuple[int, float]] = []
        for width in (1, self.peak_width // 4 // step + 1):
            smooth = ndimage.uniform_filter1d(folded, width, mode="wrap") if width > 1 else folded
            row, column = np.unravel_index(smooth.argmax(), smooth.shape)
            if all(abs(step * column - time) > self.peak_width for time, _ in cells):
                cells.append((int(step * column), float(bins[row] / size)))
        return cells

    def verify(self, signs: Samples, user: int, time: float, cfo: float) -> Sighting | None:
        """Looks for the user near `cfo`, and near `time` plus any number of frames."""
        from scipy import special

        signs = _subset(signs, self._antennas)
        antennas = signs.shape[1]
        threshold = 1 - special.betaincinv(
            self._known.values - antennas, antennas, _FALSE_ALARM_RATE
        )
        starts = range(round(time) % self._frame, len(signs), self._frame)
        found = np.full((len(starts), 4), np.nan)
        for row, start in enumerate(starts):
            if start + len(self._known.samples) <= len(signs):
                measured = self._measure(signs, user, start, cfo)
                found[row] = measured if measured[2] > threshold else np.nan
        if np.isnan(found).all():
            return None
        found[found[:, 2] < SIDELOBE_SHARE * np.nanmax(found[:, 2])] = np.nan
        times, cfos, coherences, widths = found.T
        cfo, width = np.nanmedian([cfos, widths], axis=1).tolist()
        return Sighting(times, cfo, float(np.nanmax(coherences)), width)

    def _measure(
        self, signs: Samples, user: int, start: int, cfo: float
    ) -> tuple[float, float, float, float]:
        """The time, CFO, rho^2 and width of the peak near one cell."""
        from scipy import fft

        reference = self._known.samples[:, user]
        reach = self.peak_width + math.ceil(MAX_SFO * self._frame)
        rows = np.arange(start - reach, start + reach + len(reference))
        part = signs[np.clip(rows, 0, len(signs) - 1)] * (rows == rows % len(signs))[:, None]
        size = self._decimation * fft.next_fast_len(2 * len(rows) // self._decimation)
        # Noise outside the user's band would lower the coherence.
        spectra = fft.fft(spectrum.shifted(part, cfo), size, axis=0)
        spectra[abs(fft.fftfreq(size)) > self._bandwidth / 2] = 0
        spectra = np.ascontiguousarray(_whitened(spectra).T) * np.float32(len(rows) ** 0.5)
        steps = math.ceil(self.resolution * size)
        power = _ambiguity(spectra, reference, np.arange(-steps, steps + 1), 2 * reach + 1)
        power /= np.vdot(reference, reference).real * len(reference) * self._known.duty
        if not power.any():
            return start, cfo, 0, 0
        profile = power[power.max(axis=1).argmax()]
        weights = np.maximum(profile - profile.max() / CENTROID_DIVISOR, 0)
        return (
            start - reach + float(np.average(np.arange(len(profile)), weights=weights)),
            cfo + (_peak_position(power @ weights) - steps) / size,
            float(profile.max()),
            _rms_width(profile, signs.shape[1] / self._known.values),
        )


def evenly_spaced(antennas: int, max_count: int) -> NDArray[Any]:
    """The indices of at most `max_count` of the antennas."""
    count = min(antennas, max_count)
    return np.arange(count) * antennas // count


def _subset(signs: Samples, max_antennas: int) -> Samples:
    antennas = signs.shape[1]
    return signs[:, evenly_spaced(antennas, max_antennas)] if antennas > max_antennas else signs
