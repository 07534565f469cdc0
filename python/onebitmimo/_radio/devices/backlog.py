# SPDX-License-Identifier: GPL-3.0-or-later
"""Estimates how full a transmitter's buffer is, since not every driver reports that.

The model is a leaky bucket: samples enter when the driver accepts them, and leave at the sample
rate. It gives flow control, the duration of underruns, and a lower bound on the samples sent.

A sample is offered once it is in the flowgraph's buffer, accepted once the driver has taken it, and
confirmed once it has been sent by a radio that was known to work.
"""

import dataclasses
import math

from .watchdog import Watchdog

# The seconds of samples that are queued ahead of the antenna. More bridge longer pauses of the
# computer, but delay the end after Ctrl-C.
LEAD_SECONDS = 0.5
# A radio that accepts nothing for this long has failed. A shorter timeout reports that sooner, but
# may fail a slow driver.
_STALL_TIMEOUT_SECONDS = 5.0
# The assumed delay from the driver to the antenna. Too little would cut off the last samples, and
# more delays the end.
_LATENCY_SECONDS = 0.1
# A shorter underrun is within the computer's timing jitter, and is not reported.
_MIN_UNDERRUN_SECONDS = 0.03
# The assumed limit of the radio's clock error against the computer's, 200 ppm. A larger one hides
# more underruns in a long run, and a smaller one reports false ones.
_MAX_CLOCK_ERROR = 2e-4
# Larger calls to the driver cost less CPU time, but make the count of accepted samples coarser.
_MIN_CALL_SAMPLES, _CALLS_PER_SECOND = 1024, 1000


@dataclasses.dataclass(frozen=True)
class Progress:
    accepted: int = 0  # Samples that the radio has accepted.
    confirmed: int = 0  # Those that were sent while the radio was known to work.
    underrun_seconds: float = 0.0  # For which the radio had nothing to send.
    counted_at: float = 0.0  # On the monotonic clock. `accepted` is no older than this.

    def underrun_warning(self) -> str:
        """The warning for an underrun, or ''."""
        if self.underrun_seconds <= _MIN_UNDERRUN_SECONDS:
            return ""
        return (
            f"the samples reached the radio {self.underrun_seconds:.2f} s late in all, so frames "
            "were broken or dropped: lower the sample rate, or the computer's load"
        )


def max_call_samples(rate: float) -> int:
    """The most samples for one call to the driver. Those of a call that fails are not counted."""
    return int(max(_MIN_CALL_SAMPLES, rate / _CALLS_PER_SECOND))


class Backlog:
    """The samples that were offered to a radio, and have not left it. Times are in seconds.

    start_time: when a timed transmission begins. None begins with the first accepted sample.
    """

    def __init__(self, rate: float, start_time: float | None) -> None:
        self._rate, self._start_time = rate, start_time
        self._empty_at, self._stall = start_time or 0.0, Watchdog()
        self._offered = self._accepted = self._confirmed = 0
        self._underrun_seconds, self._max_call_samples = 0.0, max_call_samples(rate)
        self._counted_at, self._confirmed_if_alive = 0.0, 0
        self.is_draining = False  # Set at the end, when an empty buffer is no underrun.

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
            # An increase of the count may be polled long after the call that caused it, when the
            # radio has since failed. So an increase proves only that the radio worked after the
            # previous increase, which came after the last poll that did not show it.
            self._confirmed = max(self._confirmed, self._confirmed_if_alive)
            self._confirmed_if_alive = self._min_sent_by(self._counted_at)
            if self._start_time is None:
                self._start_time = now
            self._empty_at = max(self._empty_at, now) + (total - self._accepted) / self._rate
            self._accepted = total
            self._stall.reset()
        if total < self._offered:
            if polled_at > self._empty_at and self._stall.poll(polled_at) > _STALL_TIMEOUT_SECONDS:
                # The radio may have failed long ago, while its driver filled a queue.
                self._confirmed = 0
                raise TimeoutError(f"the radio took no samples for {_STALL_TIMEOUT_SECONDS:g} s")
            # The count does not show a call that is still going on.
            self._update_underrun(total + self._max_call_samples, polled_at)
        self._counted_at = polled_at

    def _min_sent_by(self, time: float) -> int:
        """A lower bound on the samples that a working radio has sent by `time`."""
        # Read first, since `record_accepted` may be under way in another thread.
        accepted = self._accepted
        drained_at = self._empty_at + _LATENCY_SECONDS + self._clock_error(time)
        buffered_seconds = max(0, drained_at - time)
        return max(0, accepted - math.ceil(buffered_seconds * self._rate))

    def _update_underrun(self, samples: int, now: float) -> None:
        """Updates the underrun, given that the radio has had at most `samples` by `now`."""
        if self._start_time is not None and not self.is_draining:
            due = self._start_time + samples / self._rate + self._clock_error(now)
            self._underrun_seconds = max(self._underrun_seconds, now - due)

    def is_empty(self, now: float) -> bool:
        return self._min_sent_by(now) >= self._offered

    def _clock_error(self, now: float) -> float:
        """The most seconds by which the two clocks can have drifted apart since the start."""
        return 0 if self._start_time is None else _MAX_CLOCK_ERROR * max(0, now - self._start_time)
