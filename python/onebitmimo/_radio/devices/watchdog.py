# SPDX-License-Identifier: GPL-3.0-or-later
"""A timer for timeouts that leaves out the time in which this process was suspended."""

# It must be several times any watchdog's polling interval, or timeouts would run slow. A larger
# value counts more of a suspension.
_LONGEST_STEP_SECONDS = 0.5


class Watchdog:
    """Sums the time between polls, each interval only up to a limit.

    So a process that was suspended or starved of CPU time does not time out when it runs again.
    """

    def __init__(self) -> None:
        self._seconds = 0.0
        self._polled_at: float | None = None

    def reset(self) -> None:
        self._seconds, self._polled_at = 0.0, None

    def poll(self, now: float) -> float:
        """Returns the seconds of waiting since the first poll after a reset."""
        if self._polled_at is not None:
            self._seconds += min(now - self._polled_at, _LONGEST_STEP_SECONDS)
        self._polled_at = now
        return self._seconds
