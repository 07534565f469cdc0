# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads the dashboard's probes, and decides whether their data is current enough to show."""

import collections
import dataclasses
import math
import statistics
import time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._text import formatting

HISTORY_SECONDS = 30
_STEP_SECONDS = 0.4  # Of the SER history. Longer steps count more symbols, but blur changes.
# Data is stale after max(_MIN_TIMEOUT_SECONDS, _TIMEOUT_INTERVALS times the median of the last
# _INTERVAL_COUNT intervals between snapshots). A shorter timeout shows a stalled link sooner, but
# makes a slow one flicker.
_MIN_TIMEOUT_SECONDS, _TIMEOUT_INTERVALS, _INTERVAL_COUNT = 2, 3, 5
_SNAPSHOT_VECTORS_PER_BIT = 100  # More fill a constellation plot better, but draw more slowly.


@dataclasses.dataclass
class Reading:
    """What the dashboard shows at one moment. `state` is the text of its status line."""

    state: str
    has_data: bool = False  # Whether the plots have current data.
    has_rates: bool = False
    symbols: NDArray[np.complex64] | None = None
    estimate: NDArray[np.complex64] | None = None
    levels_db: list[float] = dataclasses.field(default_factory=list)


class Monitor:
    """Owns the probes. `radio` is a radio_receiver, a frame_sync or None.

    `has_reference` tells whether the sent labels come on a second input.
    """

    def __init__(self, format: _native.frame_format, radio: Any, has_reference: bool) -> None:
        self.format, self.radio, self._has_reference = format, radio, has_reference
        self.probe = _native.error_probe(format)
        self.snapshots = _native.snapshot_probe(
            format, _SNAPSHOT_VECTORS_PER_BIT * format.bits_per_symbol()
        )
        self.has_fault = False  # Whether any other block of the flowgraph has a fault.
        # (time, errors, symbols) of each step. One without symbols is a gap.
        self.history: collections.deque[tuple[float, int, int]] = collections.deque(
            maxlen=int(HISTORY_SECONDS / _STEP_SECONDS)
        )
        self._counted = (0, 0)  # The probe's errors and symbols at the last step.
        self._snapshot: tuple[Any, Any] = (None, None)
        self._last_data = math.nan  # The time of the last snapshot, or NaN before the first.
        self._data_intervals = collections.deque([0.0], maxlen=_INTERVAL_COUNT)

    def reset(self) -> None:
        self.probe.reset()
        self._counted = (0, 0)

    def read(self) -> Reading:
        now = time.monotonic()
        symbols, estimate = self.snapshots.take()
        if symbols.size:
            self._data_intervals.append(np.nan_to_num(now - self._last_data))
            self._snapshot, self._last_data = (symbols, estimate if estimate.size else None), now
        status = self.radio.status() if self.radio else {}
        reading = self._classify(status, now - self._last_data)
        if reading.has_data:
            reading.symbols, reading.estimate = self._snapshot
        if front := getattr(self.radio, "_front", None):
            reading.levels_db = [] if self.has_fault else front.antenna_level_db()
        elif reading.has_data:
            reading.levels_db = list(status.get("antenna_level_db", []))
        self._update_history(now, reading)
        return reading

    def _classify(self, status: dict[str, Any], data_age: float) -> Reading:
        if self.has_fault or self.probe.fault() or (self.radio and self.radio.fault()):
            return Reading("Stopped by a fault")
        has_ended = self.snapshots.has_ended()
        radio = f"; {formatting.frames_found(status)}" if status else ""
        if status and not status["locked"] and not has_ended:
            return Reading(f"No lock{radio}")
        if math.isnan(data_age):
            return Reading(
                "The stream ended without a frame" if has_ended else "Waiting for a frame"
            )
        median_interval = statistics.median_high(self._data_intervals)
        if not has_ended and data_age > max(
            _MIN_TIMEOUT_SECONDS, _TIMEOUT_INTERVALS * median_interval
        ):
            return Reading(f"No frame for {data_age:.0f} s{radio}")
        state = ("The stream has ended" if has_ended else "Locked" if status else "Running") + radio
        if not (status.get("test_data", True) or self._has_reference):
            return Reading(f"{state}; they carry no test data to count errors in", has_data=True)
        frames = self.probe.frames()
        state += f"; {formatting.counted(frames, 'frame')} counted"
        return Reading(state, has_data=True, has_rates=frames > 0)

    def _update_history(self, now: float, reading: Reading) -> None:
        is_too_soon = self.history and now < self.history[-1][0] + _STEP_SECONDS
        if self.snapshots.has_ended() or is_too_soon:
            return
        tally = self.probe.symbol_tally()
        errors, symbols = tally.errors - self._counted[0], tally.trials - self._counted[1]
        self._counted = tally.errors, tally.trials
        if reading.has_rates and symbols > 0 and errors >= 0:
            self.history.append((now, errors, symbols))
        elif not reading.has_data:
            self.history.append((now, 0, 0))
