# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures how far a flowgraph falls behind the radio that feeds it.

A source spends its time either waiting for the radio, or waiting for the flowgraph to take its
samples, which is the flowgraph's work. The lag follows Lindley's recursion for a queue:

    lag = max(0, lag + seconds of work - samples / sample rate)

So a radio that pauses adds nothing to it. The radio's samples of that long wait in buffers, or are
lost.
"""

# A shorter lag is within the computer's scheduling jitter, and mostly fits the buffers.
_MIN_REPORTED_SECONDS = 0.25


class Lag:
    """Times are in seconds, on a monotonic clock."""

    def __init__(self, sample_rate: float) -> None:
        self._sample_rate = sample_rate
        self._work: tuple[float, float] | None = None  # Its start, and its seconds of samples.
        self._work_seconds = self._sample_seconds = 0.0  # Since the lag was last 0.
        self.largest = 0.0
        self._load = 0.0  # The work for each second of samples, while the largest lag built up.

    def start_of_work(self, samples: int, now: float) -> None:
        """The source has handed over these samples."""
        self._work = (now, samples / self._sample_rate) if samples else None

    def end_of_work(self, now: float) -> None:
        """The flowgraph has room for more."""
        if self._work is None:
            return
        (start, sample_seconds), self._work = self._work, None
        self._work_seconds += now - start
        self._sample_seconds += sample_seconds
        if (lag := self._work_seconds - self._sample_seconds) <= 0:
            self._work_seconds = self._sample_seconds = 0.0
        elif lag > self.largest:
            self.largest, self._load = lag, self._work_seconds / self._sample_seconds

    def is_behind(self) -> bool:
        return self.largest > _MIN_REPORTED_SECONDS

    def description(self) -> str:
        return (
            f"{self.largest:.1f} s behind the radio, and took {self._load:,.2f} s for each second "
            "of samples"
        )
