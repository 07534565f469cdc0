# SPDX-License-Identifier: GPL-3.0-or-later
"""Counts the samples that a radio has lost, from its tags "rx_time"."""

import math
from typing import Any

MAX_GAPS = 999  # A recording stores no more, since each one rewrites all its metadata.
_MAX_GAP_SECONDS = 3600  # A longer jump of rx_time is taken for a clock that was set anew.


class GapCounter:
    def __init__(self, rate: float | None) -> None:
        self._rate = rate
        # The last tag: its sample, its whole seconds and their fraction.
        self._clock: tuple[int, int, float] | None = None

    def lost_before(self, sample: int, time: Any) -> int:
        """By how many samples this tag's time is later than the count of samples predicts."""
        if not (isinstance(time, tuple) and len(time) == 2):
            return 0
        if not (self._rate and math.isfinite(time[1])):
            return 0
        before, self._clock = self._clock, (sample, *time)
        if before is None or sample == before[0]:
            return 0
        elapsed = time[0] - before[1] + (time[1] - before[2])
        lost = round(elapsed * self._rate) - (sample - before[0])
        return lost if 0 < lost < _MAX_GAP_SECONDS * self._rate else 0
