# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells whether the data on a display is current, and if not, why."""

import collections
import math
import statistics
import time
from typing import Any

STREAM_ENDED = "The stream has ended"
# Data is stale after max(_MIN_TIMEOUT_SECONDS, _TIMEOUT_INTERVALS times the median of the last
# _INTERVAL_COUNT intervals between arrivals). A shorter timeout shows a stalled link sooner, but
# makes a slow one flicker.
_MIN_TIMEOUT_SECONDS, _TIMEOUT_INTERVALS, _INTERVAL_COUNT = 2, 3, 5


class Arrivals:
    """The times at which a display finds new data."""

    def __init__(self) -> None:
        self._last = math.nan
        self._intervals = collections.deque([0.0], maxlen=_INTERVAL_COUNT)

    def add(self) -> None:
        now = time.monotonic()
        if not math.isnan(self._last):
            self._intervals.append(now - self._last)
        self._last = now

    def why_stale(self, unit: str) -> str:
        """Empty before the first arrival, and while they come at their usual pace."""
        age = time.monotonic() - self._last
        timeout = _TIMEOUT_INTERVALS * statistics.median_high(self._intervals)
        if age > max(_MIN_TIMEOUT_SECONDS, timeout):
            return f"No {unit} for {age:.0f} s: the signal has ended or paused"
        return ""


class LockState:
    """Follows the status of a frame_sync, and tells a transmission's end from a loss of the lock.

    After a closing header, the synchronizer has no lock, but frames_since_lock stays 0.
    """

    def __init__(self) -> None:
        self._frames, self._is_lost = 0, False

    def why_unlocked(self, status: dict[str, Any]) -> str:
        if status["frames_found"] != self._frames:
            self._frames, self._is_lost = status["frames_found"], False
        self._is_lost |= status["frames_since_lock"] > 0
        if status["locked"]:
            return ""
        if not self._frames:
            return "No lock"
        if self._is_lost:
            return "No lock: the signal has ended or faded"
        return "The transmission has ended"
