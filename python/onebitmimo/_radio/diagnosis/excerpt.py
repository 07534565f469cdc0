# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps the part of a stream that most looks like a signal."""

from collections.abc import Sequence

import numpy as np
from gnuradio import gr
from numpy.typing import NDArray

from ..._blocks.python_block import python_block
from ..._util.types import Buffers
from ..link.settings import AirSettings

Samples = NDArray[np.complex64]

_MAX_VALUES = 2**23
_MIN_ROWS = 2**16
_SCORED_VALUES = 2**14  # Of each part.


def finite(samples: Samples) -> Samples:
    """With zeros for what is not finite, or so large that its square is not."""
    return np.where(abs(samples) < 1e15, samples, np.complex64(0))


def centered_signs(samples: Samples) -> Samples:
    """Signs about each antenna's centre. Rows that repeat, such as a recorder's zeros, give 0."""
    values = finite(samples).view(np.float32)
    changed = np.append(False, (values[1:] != values[:-1]).any(axis=1))
    if not changed.any():
        return np.zeros_like(samples)
    # Spikes would move the mean, and coarse levels the median.
    low, high = np.percentile(values[changed][:: 1 + changed.sum() // 4096], [1, 99], axis=0)
    signs = np.sign(values - np.clip(values[changed], low, high).mean(axis=0)).astype(np.float32)
    signs[~changed & (values == values[:, :1]).all(axis=1)] = 0
    return signs.view(np.complex64)


def _signal_score(segment: Samples, lags: tuple[int, int]) -> float:
    """Our samples are like their neighbours, at any carrier, but not like those some symbols on.

    With OFDM, the prefix makes them like those a body on. `lags` are these two distances.
    Samples of noise are like neither, and those of a tone like both.
    """
    rows = np.arange(0, len(segment) - lags[1], 1 + segment.size // _SCORED_VALUES)
    if not len(rows):
        return 0.0
    signs = centered_signs(np.vstack([segment[rows + lag] for lag in (0, *lags)]))
    first, *delayed = np.split(signs - signs.mean(axis=0), 3)
    changed = (segment[rows] != segment[rows + 1]).any(axis=1)
    near, far = (abs((first * other.conj())[changed].sum(axis=0)).sum() for other in delayed)
    return float(near - far) * len(segment) / len(rows)


class excerpt_sink(python_block, gr.sync_block):
    """Cuts its input into parts of several frames, and keeps the best."""

    def __init__(self, antennas: int, air: AirSettings) -> None:
        gr.sync_block.__init__(self, "excerpt_sink", [(np.complex64, (antennas,))], None)
        rows = min(max(5 * air.frame_samples(), _MIN_ROWS), _MAX_VALUES // antennas)
        self._current, self._best = (np.empty((rows, antennas), np.complex64) for _ in range(2))
        self._filled = self._best_rows = self.total = 0
        self._score = -np.inf
        self._lags = (air.fft_size, 2 * air.fft_size + 1) if air.fft_size else (1, 4 * air.sps)

    def guarded_work(self, input_items: Buffers, output_items: Buffers) -> int:
        items = input_items[0].reshape(len(input_items[0]), -1)[: len(self._current) - self._filled]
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
            self._best_rows, self._score = self._filled, score
        self._filled = 0

    def signs(self, swap_iq: bool, antenna_delays: Sequence[int]) -> Samples:
        """Once the run is over: the best part, as a front end with these settings passes it on."""
        self._finish_segment()
        signs = centered_signs(self._best[: self._best_rows])
        if len(antenna_delays):
            starts = np.subtract(antenna_delays, min(antenna_delays))
            rows = np.arange(max(len(signs) - starts.max(), 0))
            signs = np.take_along_axis(signs, rows[:, None] + starts, axis=0)
        return 1j * signs.conj() if swap_iq else signs
