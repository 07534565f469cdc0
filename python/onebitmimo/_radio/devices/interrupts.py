# SPDX-License-Identifier: GPL-3.0-or-later
import contextlib
import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

_DEBOUNCE_SECONDS = 1.0


@contextlib.contextmanager
def debounced_interrupts() -> Iterator[Callable[[], None]]:
    """Takes interrupts in quick succession as one, so that the first can end a run in order.

    `timeout` and some wrappers deliver each signal twice. It gives a function to call when the
    run is closing, which takes a bounded time. Later interrupts would only lose the result.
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
