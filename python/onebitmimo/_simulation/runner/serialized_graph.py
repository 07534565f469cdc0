# SPDX-License-Identifier: GPL-3.0-or-later
"""A flowgraph that may be run from any thread.

To map a buffer, GNU Radio reserves addresses, releases them, and then maps the buffer there twice
(vmcircbuf_sysv_shm.cc). If another thread allocates memory in between, that fails with "shmat:
Invalid argument". A lock around start() would not do, since the blocks of a running flowgraph
allocate too. So one such flowgraph runs at a time, and its start holds the interpreter's lock.
"""

import contextlib
import os
import threading
from collections.abc import Callable, Iterable
from typing import Any

from gnuradio import gr

from ..._blocks.running import run_to_end
from ..._custom.calling import is_in_custom_function

_run_lock = threading.Lock()


def _reset_run_lock() -> None:
    global _run_lock
    _run_lock = threading.Lock()


os.register_at_fork(after_in_child=_reset_run_lock)  # The lock's holder is not in the child.


class SerializedGraph(gr.top_block):
    """Only for C++ blocks: a Python block would wait for the interpreter's lock for ever."""

    def start(self) -> None:
        self._impl.start()  # Unlike gr.top_block.start, this keeps the interpreter's lock.

    def run_serialized(self, parts: Iterable[Any], tick: Callable[[], None]) -> None:
        # A custom method that runs a link does so while its own flowgraph holds the lock.
        with contextlib.nullcontext() if is_in_custom_function.get() else _run_lock:
            run_to_end(self, parts, tick)
