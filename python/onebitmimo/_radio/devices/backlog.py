# SPDX-License-Identifier: GPL-3.0-or-later
"""Works out from the clock what a transmitter has sent, since not every driver reports that."""

import dataclasses
import math

from .watchdog import Watchdog

LEAD_SECONDS = 0.5  # How far ahead of the air a radio is fed.
_STALL_SECONDS = 5.0
_LATENCY_SECONDS = 0.1  # From the driver to the antenna.
_GAP_SECONDS = 0.03  # Less is within the error of the computer's own timing.
_DRIFT = 2e-4  # The most that a radio's clock differs from the computer's.


@dataclasses.dataclass(frozen=True)
class Progress:
    taken: int = 0  # Samples that the radio has accepted.
    sent: int = 0  # Those that had left at a time when it is known to have been working.
    behind: float = 0.0  # Seconds for which it had nothing to send.
    counted_at: float = 0.0  # On the monotonic clock. `taken` is no older than this.

    def caution(self) -> str:
        """What to say if the radio ran dry, or ''."""
        if self.behind <= _GAP_SECONDS:
            return ""
        return (
            f"the samples reached the radio {self.behind:.2f} s late in all, so frames were "
            "broken or dropped: lower the sample rate, or the computer's load"
        )


def call_samples(rate: float) -> int:
    """The most to give a driver at a time. What it takes in a call that fails is not counted."""
    return int(max(1024, rate / 1000))


class Backlog:
    """The samples that were offered to a radio, and have not left it. Times are in seconds.

    begins: when a timed transmission begins. Any other begins as its first sample is taken.
    """

    def __init__(self, rate: float, begins: float | None) -> None:
        self._rate, self._begins = rate, begins
        self._empty_at, self._stall = begins or 0.0, Watchdog()
        self._offered = self._taken = self._sent = 0
        self._behind, self._call = 0.0, call_samples(rate)
        self._counted_at, self._sent_if_alive = 0.0, 0
        self.is_over = False  # Set it when the radio is meant to run dry.

    def progress(self) -> Progress:
        return Progress(self._taken, self._sent, self._behind, self._counted_at)

    def room(self, now: float) -> int:
        """How many more samples to offer."""
        ahead = max(0, self._empty_at - now) + (self._offered - self._taken) / self._rate
        return max(0, math.ceil((LEAD_SECONDS + self._drift(now) - ahead) * self._rate))

    def note_offered(self, count: int, now: float) -> None:
        self._note_lateness(self._offered, now)
        self._offered += count

    def note_taken(self, total: int, asked_at: float, now: float) -> None:
        """The radio's count was `total` at some time from `asked_at` to `now`.

        Raises TimeoutError if the radio has stopped taking samples.
        """
        if total > self._taken:
            # A rise may be seen long after the call that caused it, when the radio has since
            # failed. It proves only that the radio worked after the rise before it, and that one
            # came after the last reading that did not show it.
            self._sent = max(self._sent, self._sent_if_alive)
            self._sent_if_alive = self._left_by(self._counted_at)
            if self._begins is None:
                self._begins = now
            self._empty_at = max(self._empty_at, now) + (total - self._taken) / self._rate
            self._taken = total
            self._stall.reset()
        if total < self._offered:
            if asked_at > self._empty_at and self._stall.poll(asked_at) > _STALL_SECONDS:
                # It may have failed long ago, and its driver filled a queue of unknown length.
                self._sent = 0
                raise TimeoutError(f"the radio took no samples for {_STALL_SECONDS:g} s")
            # The count does not show a call that is still going on.
            self._note_lateness(total + self._call, asked_at)
        self._counted_at = asked_at

    def _left_by(self, time: float) -> int:
        """The least number of samples that a working radio has put on the air by then."""
        taken = self._taken  # Read first, since `note_taken` may be under way in another thread.
        held_seconds = max(0, self._empty_at + _LATENCY_SECONDS + self._drift(time) - time)
        return max(0, taken - math.ceil(held_seconds * self._rate))

    def _note_lateness(self, samples: int, now: float) -> None:
        """The radio has had no more than so many."""
        if self._begins is not None and not self.is_over:
            due = self._begins + samples / self._rate + self._drift(now)
            self._behind = max(self._behind, now - due)

    def is_empty(self, now: float) -> bool:
        return self._left_by(now) >= self._offered

    def _drift(self, now: float) -> float:
        return 0 if self._begins is None else _DRIFT * max(0, now - self._begins)
