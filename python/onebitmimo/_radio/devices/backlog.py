# SPDX-License-Identifier: GPL-3.0-or-later
"""Works out from the clock what a transmitter has sent, since not every driver reports that."""

import dataclasses
import math

from .watchdog import Watchdog

LEAD_SECONDS = 0.5  # How far ahead of the air a radio is fed.
_STALL_TIMEOUT_SECONDS = 5.0
_LATENCY_SECONDS = 0.1  # From the driver to the antenna.
_MIN_UNDERRUN_SECONDS = 0.03  # Less is within the error of the computer's own timing.
_MAX_CLOCK_ERROR = 2e-4  # The most that a radio's clock differs from the computer's.


@dataclasses.dataclass(frozen=True)
class Progress:
    accepted: int = 0  # Samples that the radio has accepted.
    confirmed: int = 0  # Those that had left at a time when it is known to have been working.
    underrun_seconds: float = 0.0  # Seconds for which it had nothing to send.
    counted_at: float = 0.0  # On the monotonic clock. `accepted` is no older than this.

    def underrun_warning(self) -> str:
        """What to say if the radio ran dry, or ''."""
        if self.underrun_seconds <= _MIN_UNDERRUN_SECONDS:
            return ""
        return (
            f"the samples reached the radio {self.underrun_seconds:.2f} s late in all, so frames "
            "were broken or dropped: lower the sample rate, or the computer's load"
        )


def max_call_samples(rate: float) -> int:
    """The most to give a driver at a time. What it takes in a call that fails is not counted."""
    return int(max(1024, rate / 1000))


class Backlog:
    """The samples that were offered to a radio, and have not left it. Times are in seconds.

    begins: when a timed transmission begins. Any other begins as its first sample is taken.
    """

    def __init__(self, rate: float, start_time: float | None) -> None:
        self._rate, self._start_time = rate, start_time
        self._empty_at, self._stall = start_time or 0.0, Watchdog()
        self._offered = self._accepted = self._confirmed = 0
        self._underrun_seconds, self._max_call_samples = 0.0, max_call_samples(rate)
        self._counted_at, self._confirmed_if_alive = 0.0, 0
        self.is_draining = False  # Set it when the radio is meant to run dry.

    def progress(self) -> Progress:
        return Progress(self._accepted, self._confirmed, self._underrun_seconds, self._counted_at)

    def free_samples(self, now: float) -> int:
        """How many more samples to offer."""
        ahead = max(0, self._empty_at - now) + (self._offered - self._accepted) / self._rate
        return max(0, math.ceil((LEAD_SECONDS + self._clock_error(now) - ahead) * self._rate))

    def record_offered(self, count: int, now: float) -> None:
        self._update_underrun(self._offered, now)
        self._offered += count

    def record_accepted(self, total: int, polled_at: float, now: float) -> None:
        """The radio's count was `total` at some time from `polled_at` to `now`.

        Raises TimeoutError if the radio has stopped taking samples.
        """
        if total > self._accepted:
            # A rise may be seen long after the call that caused it, when the radio has since
            # failed. It proves only that the radio worked after the rise before it, and that one
            # came after the last reading that did not show it.
            self._confirmed = max(self._confirmed, self._confirmed_if_alive)
            self._confirmed_if_alive = self._min_sent_by(self._counted_at)
            if self._start_time is None:
                self._start_time = now
            self._empty_at = max(self._empty_at, now) + (total - self._accepted) / self._rate
            self._accepted = total
            self._stall.reset()
        if total < self._offered:
            if polled_at > self._empty_at and self._stall.poll(polled_at) > _STALL_TIMEOUT_SECONDS:
                # It may have failed long ago, and its driver filled a queue of unknown length.
                self._confirmed = 0
                raise TimeoutError(f"the radio took no samples for {_STALL_TIMEOUT_SECONDS:g} s")
            # The count does not show a call that is still going on.
            self._update_underrun(total + self._max_call_samples, polled_at)
        self._counted_at = polled_at

    def _min_sent_by(self, time: float) -> int:
        """The least number of samples that a working radio has put on the air by then."""
        accepted = (
            self._accepted
        )  # Read first, since `record_accepted` may be under way in another thread.
        buffered_seconds = max(
            0, self._empty_at + _LATENCY_SECONDS + self._clock_error(time) - time
        )
        return max(0, accepted - math.ceil(buffered_seconds * self._rate))

    def _update_underrun(self, samples: int, now: float) -> None:
        """The radio has had no more than so many."""
        if self._start_time is not None and not self.is_draining:
            due = self._start_time + samples / self._rate + self._clock_error(now)
            self._underrun_seconds = max(self._underrun_seconds, now - due)

    def is_empty(self, now: float) -> bool:
        return self._min_sent_by(now) >= self._offered

    def _clock_error(self, now: float) -> float:
        return 0 if self._start_time is None else _MAX_CLOCK_ERROR * max(0, now - self._start_time)
