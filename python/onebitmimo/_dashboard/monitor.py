# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads the dashboard's probes, and decides whether their data is current or a last result."""

import collections
import dataclasses
import time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._text import formatting
from .currency import STREAM_ENDED, Arrivals, LockState

HISTORY_SECONDS = 30
_STEP_SECONDS = 0.4  # Of the SER history. Longer steps count more symbols, but blur changes.
_SNAPSHOT_VECTORS_PER_BIT = 100  # More fill a constellation plot better, but draw more slowly.


@dataclasses.dataclass
class Reading:
    """What the dashboard shows at one moment. `state` is the text of its status line."""

    state: str
    has_data: bool = False  # Whether the plots have data.
    is_current: bool = False  # If not, any data is the last result of frames that have ceased.
    has_rates: bool = False
    symbols: NDArray[np.complex64] | None = None
    estimate: NDArray[np.complex64] | None = None
    levels_db: list[float] = dataclasses.field(default_factory=list)


class Monitor:
    """Owns the probes. `radio` is a radio_receiver, a frame_sync or None."""

    def __init__(self, format: _native.frame_format, radio: Any) -> None:
        self.format, self.radio = format, radio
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
        self.history_end = time.monotonic()  # It stands still while a last result is shown.
        self._snapshot: tuple[Any, Any] | None = None
        self._has_had_data = False
        self._arrivals, self._lock_state = Arrivals(), LockState()

    def reset(self) -> None:
        self.probe.reset()
        self._counted = (0, 0)

    def forget(self) -> None:
        """Also drops the symbols, which belong to an earlier setting. Any thread may call it."""
        self.reset()
        self.snapshots.take()
        self._snapshot = None

    def read(self) -> Reading:
        symbols, estimate = self.snapshots.take()
        if symbols.size:
            self._arrivals.add()
            self._snapshot = symbols, estimate if estimate.size else None
            self._has_had_data = True
        status, snapshot = self.radio.status() if self.radio else {}, self._snapshot
        reading = self._classify(status, snapshot is not None)
        if reading.has_data and snapshot:
            reading.symbols, reading.estimate = snapshot
        if front := getattr(self.radio, "_front", None):
            reading.levels_db = [] if self.has_fault else front.antenna_level_db()
        elif reading.has_data:
            reading.levels_db = list(status.get("antenna_level_db", []))
        self._update_history(reading)
        return reading

    def _why_not_current(self, status: dict[str, Any]) -> str:
        if self.snapshots.has_ended():
            return STREAM_ENDED if self._has_had_data else "The stream ended without a frame"
        why_unlocked = self._lock_state.why_unlocked(status) if status else ""
        return why_unlocked or self._arrivals.why_stale("frame")

    def _classify(self, status: dict[str, Any], has_snapshot: bool) -> Reading:
        if self.has_fault or self.probe.fault() or (self.radio and self.radio.fault()):
            return Reading("Stopped by a fault")
        radio = f"; {formatting.frames_found(status)}" if status else ""
        reason = self._why_not_current(status)
        if not has_snapshot:
            return Reading((reason or "Waiting for a frame") + radio)
        frames = self.probe.frames()
        counted = f"{formatting.counted(frames, 'frame')} counted"
        if (skipped := self.probe.frames_skipped()) and frames:
            counted += f", and {skipped:,} without test data left out"
        elif skipped:
            counted = "the frames carry no test data to count errors in"
        if reason:
            state = f"{reason}. Last result: {counted}{radio}"
        else:
            state = f"{'Locked' if status else 'Running'}{radio}; {counted}"
        return Reading(state, has_data=True, is_current=not reason, has_rates=frames > 0)

    def _update_history(self, reading: Reading) -> None:
        now = time.monotonic()
        tally = self.probe.symbol_tally()
        errors, symbols = tally.errors - self._counted[0], tally.trials - self._counted[1]
        is_held = reading.has_data and not reading.is_current
        if is_held and not symbols and (not self.history or not self.history[-1][2]):
            return
        self.history_end = now
        if self.history and now < self.history[-1][0] + _STEP_SECONDS:
            return
        self._counted = tally.errors, tally.trials
        if reading.has_rates and symbols > 0 and errors >= 0:
            self.history.append((now, errors, symbols))
        elif not reading.is_current:
            self.history.append((now, 0, 0))
