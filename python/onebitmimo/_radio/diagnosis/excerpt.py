# SPDX-License-Identifier: GPL-3.0-or-later
"""Selects the excerpt of a capture that the diagnosis works on.

The stream is cut into segments of equal length, and the segment with the highest autocorrelation
score is kept (see `_signal_score`). Arrays of samples have the shape (samples, M antennas).

`air` has the link's frame format and waveform; its fft_size is None for a single carrier, which has
`sps` samples a symbol.
"""

from collections.abc import Sequence

import numpy as np
from gnuradio import gr
from numpy.typing import NDArray

from ..._blocks.python_block import python_block
from ..._util.types import Buffers
from ..link.settings import AirSettings

Samples = NDArray[np.complex64]

# Complex values in a segment, over all antennas: 64 MiB for each of two buffers.
_MAX_VALUES = 2**23
# Samples in a segment, if frames are short. A longer segment shows larger antenna lags and gives a
# smoother spectrum, but takes longer to search.
_MIN_SEGMENT_SAMPLES = 2**16
# About how many values of a segment are scored. More give a less noisy score, but slow down a sink
# that must keep up with the radio.
_SCORED_VALUES = 2**14
_SEGMENT_FRAMES = 5  # Frames in a segment, so that the spacing of several headers can be compared.
_MAX_MAGNITUDE = 1e15  # Squares and their sums stay well below the limit of float32, 3e38.
_PERCENTILE_SAMPLES = 4096  # About how many samples set the clipping levels. More take longer.


def finite(samples: Samples) -> Samples:
    """Replaces NaN, infinite and huge samples by 0."""
    return np.where(abs(samples) < _MAX_MAGNITUDE, samples, np.complex64(0))


def _parts_by_row(samples: Samples) -> NDArray[np.float32]:
    """I and Q of each antenna as rows, along which NumPy works far faster than across a few."""
    parts = np.ascontiguousarray(np.ascontiguousarray(samples).view(np.float32).T)
    if not abs(parts).max(initial=0) < _MAX_MAGNITUDE / 2:
        return np.ascontiguousarray(finite(samples).view(np.float32).T)
    return parts


def _centered_sign_rows(samples: Samples) -> NDArray[np.float32]:
    """centered_signs, with a row for each antenna's I and then one for its Q."""
    values = _parts_by_row(samples)
    changed = np.append(False, (values[:, 1:] != values[:, :-1]).any(axis=0))
    if not changed.any():
        return np.zeros_like(values)
    distinct = values.compress(changed, axis=1)
    # Outliers would bias a plain mean, and coarse quantization a median.
    some = np.sort(distinct[:, :: 1 + distinct.shape[1] // _PERCENTILE_SAMPLES])
    outliers = some.shape[1] // 100
    clipped = np.minimum(np.maximum(distinct, some[:, [outliers]]), some[:, [-1 - outliers]])
    offsets = clipped.mean(axis=1, keepdims=True)
    signs = (values > offsets).astype(np.float32) - (values < offsets)
    signs[:, ~changed & (values == values[0]).all(axis=0)] = 0
    return signs


def centered_signs(samples: Samples) -> Samples:
    """Removes each antenna's DC offset, and takes the sign of I and Q.

    The DC offset is a winsorized mean, clipped at the 1st and 99th percentiles. Samples that repeat
    the previous sample are left out of the mean. If they also have one value in all of I and Q, as
    a recorder's zero padding has, they give 0.
    """
    return np.ascontiguousarray(_centered_sign_rows(samples).T).view(np.complex64)


def _signal_score(segment: Samples, lags: tuple[int, int]) -> float:
    """Scores how much a segment resembles the link's waveform, at any CFO.

    With the zero-mean signs s_m[n] of antenna m, and (near, far) = `lags`:

        R(l)  = sum_m |sum_n s_m[n] conj(s_m[n + l])|
        score = R(near) - R(far)

    An oversampled single carrier is correlated at a lag of one sample, but not of several symbols.
    With OFDM, the cyclic prefix gives a correlation at a lag of fft_size. White noise is correlated
    at neither lag and a sinusoid at both, so both score about 0. The sum over n is subsampled, and
    scaled up to the segment's length.
    """
    rows = np.arange(0, len(segment) - lags[1], 1 + segment.size // _SCORED_VALUES)
    if not len(rows):
        return 0.0
    taken = segment.take(np.concatenate([rows + lag for lag in (0, *lags)]), axis=0)
    parts = _centered_sign_rows(taken)
    parts -= parts.mean(axis=1, keepdims=True)
    signs = np.empty((segment.shape[1], len(taken)), np.complex64)
    signs.real, signs.imag = parts[0::2], parts[1::2]
    first, *delayed = np.split(signs, 3, axis=1)
    first *= np.ascontiguousarray((taken[: len(rows)] != segment.take(rows + 1, axis=0)).T).any(
        axis=0
    )
    near, far = (np.abs(list(map(np.vdot, other, first))).sum() for other in delayed)
    return float(near - far) * len(segment) / len(rows)


def front_end_signs(samples: Samples, swap_iq: bool, antenna_delays: Sequence[int]) -> Samples:
    """The samples as a front_end with these settings puts them out."""
    signs = centered_signs(samples)
    if len(antenna_delays):
        starts = np.subtract(antenna_delays, min(antenna_delays))
        rows = np.arange(max(len(signs) - starts.max(), 0))
        signs = np.take_along_axis(signs, rows[:, None] + starts, axis=0)
    return 1j * signs.conj() if swap_iq else signs


class excerpt_sink(python_block, gr.sync_block):
    """Cuts its input into segments of several frames, and keeps the one with the best score.

    With `sc16`, each sample is two 16-bit integers.
    """

    def __init__(self, antennas: int, air: AirSettings, sc16: bool = False) -> None:
        item = (np.int16, (2 * antennas,)) if sc16 else (np.complex64, (antennas,))
        gr.sync_block.__init__(self, "excerpt_sink", [item], None)
        rows = min(
            max(_SEGMENT_FRAMES * air.frame_samples(), _MIN_SEGMENT_SAMPLES),
            _MAX_VALUES // antennas,
        )
        self._current, self._best = (np.empty((rows, antennas), np.complex64) for _ in range(2))
        self._lags = (air.fft_size, 2 * air.fft_size + 1) if air.fft_size else (1, 4 * air.sps)
        self.clear()

    def clear(self) -> None:
        self._filled = self._best_samples = self.total = 0
        self._score = -np.inf

    def guarded_work(self, input_items: Buffers, output_items: Buffers) -> int:
        items = input_items[0].reshape(len(input_items[0]), -1)[: len(self._current) - self._filled]
        if items.dtype == np.int16:
            items = items.astype(np.float32).view(np.complex64)
        self._current[self._filled : self._filled + len(items)] = items
        self._filled += len(items)
        self.total += len(items)
        if self._filled == len(self._current):
            self._finish_segment()
        return len(items)

    def _finish_segment(self) -> None:
        score = _signal_score(self._current[: self._filled], self._lags)
        if score > self._score and self._filled:
            self._current, self._best = self._best, self._current
            self._best_samples, self._score = self._filled, score
        self._filled = 0

    def best(self) -> Samples:
        """The best segment so far. The block must not work while the result is in use."""
        self._finish_segment()
        return self._best[: self._best_samples]

    def signs(self, swap_iq: bool, antenna_delays: Sequence[int]) -> Samples:
        """The best segment, as a front_end with these settings puts it out. Call after the run."""
        return front_end_signs(self.best(), swap_iq, antenna_delays)
