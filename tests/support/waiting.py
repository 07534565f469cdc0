# SPDX-License-Identifier: GPL-3.0-or-later
"""Tests wait for events, never for a span of time. Only a hang meets a deadline."""

import time

HANG_SECONDS = 600  # Many times what the longest test of the quick suite takes.


def wait_until(condition):
    deadline = time.monotonic() + HANG_SECONDS / 2  # Fails before the whole run is ended.
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)
