# SPDX-License-Identifier: GPL-3.0-or-later
"""Debounces SIGINT and SIGTERM, so that a radio's run can shut down cleanly."""

import contextlib
import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

# A signal within this time of the last is a duplicate. A longer time would ignore a user's
# deliberate second Ctrl-C.
_DEBOUNCE_SECONDS = 1.0


@contextlib.contextmanager
def debounced_interrupts() -> Iterator[Callable[[], None]]:
    """Raises one KeyboardInterrupt for signals that come in quick succession.

    `timeout` and some wrappers deliver each signal twice. The context yields a function that
    ignores all further signals. Call it once the run is closing, which takes a bounded time, since
    an interrupt would then only lose the result.

    Only a signal whose handler is signal.default_int_handler is covered. SIGINT has that handler by
    default, and SIGTERM only where the command line has installed it. A user's handler is left
    alone, and outside the main thread the context does nothing.
    """
    last = -math.inf

    def interrupt(*_: Any) -> None:
        nonlocal last
        if time.monotonic() > last + _DEBOUNCE_SECONDS:
            last = time.monotonic()
            raise KeyboardInterrupt

    def ignore_interrupts() -> None:
        nonlocal last
        last = math.inf

    signals = [
        signum
        for signum in (signal.SIGINT, signal.SIGTERM)
        if signal.getsignal(signum) is signal.default_int_handler
        and threading.current_thread() is threading.main_thread()
    ]
    for signum in signals:
        signal.signal(signum, interrupt)
    try:
        yield ignore_interrupts
    finally:
        for signum in signals:
            signal.signal(signum, signal.default_int_handler)
