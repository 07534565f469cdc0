# SPDX-License-Identifier: GPL-3.0-or-later
"""Times a wait for a radio, without the time in which this process did not run."""

_LONGEST_STEP_SECONDS = 0.5  # Every watchdog is polled several times as often.


class Watchdog:
    """A process that was stopped or starved must not blame the radio when it runs again.

    So the time from one poll to the next counts only up to a limit.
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
