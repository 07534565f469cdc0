# SPDX-License-Identifier: GPL-3.0-or-later
"""Ends a flowgraph in which an exception has ended a block's thread, and names the cause.

GNU Radio catches such an exception, and only logs it. If it came from the block's start(), as when
a USRP cannot make its stream, the top block's start() never returns. If it came from work(), the
blocks downstream wait for ever. Python cannot add a sink to the log, so the stream that the log
goes to is led through a pipe. No timeout is involved, so a block may be as slow as it likes.
"""

import atexit
import contextlib
import os
import re
import select
import sys
import threading
import weakref
from typing import Any

from gnuradio import gr

from . import _notices as notices
from ._topology import has_ended, has_started, leaves

_THROWN = re.compile(r"ERROR thread\[.*?<block (.*?\(\d+\))>\]: (.*)")
_RADIO_MODULES = ("gnuradio.uhd", "gnuradio.soapy", "gnuradio.iio", "osmosdr")
_POLL_SECONDS = 0.1  # A shorter interval gives the stream back sooner, for more CPU time.
# After an exception in work(), start() returns within this time, and the run can end in order.
_START_SECONDS = 1.0
_DRAIN_SECONDS = 1.0  # For the last lines. A child process may keep the pipe open.
_READ_BYTES = 4096


def faults_of(graph: Any) -> list[str]:
    """The exception that ended the latest run, if any, and the blocks' own faults."""
    return [*vars(graph).get("_onebitmimo_thrown", ()), *notices.collect_messages(graph, "fault")]


def watch_at_start(graph: Any) -> None:
    """Makes the top block's start() watch the log, if that goes to the console."""
    descriptor = {"stdout": 1, "stderr": 2}.get(gr.prefs().get_string("LOG", "log_file", ""))
    if descriptor is None:
        return
    reference = weakref.ref(graph)  # A cycle would let a window outlive its QApplication.

    def start(*arguments: Any, **keywords: Any) -> None:
        graph: Any = reference()
        watch = _LogWatch(graph, descriptor)
        try:
            type(graph).start(graph, *arguments, **keywords)
        finally:
            watch.started()

    vars(graph)["start"] = start


def _may_still_fail(block: Any) -> bool:
    """Whether it is a running radio, or a source that has yet to deliver."""
    if not has_started(block) or has_ended(block):
        return False
    if type(block).__module__.startswith(_RADIO_MODULES):
        return True
    detail = block.detail()
    return bool(detail.noutputs() and not detail.ninputs() and not block.nitems_written(0))


class _LogWatch:
    """Passes on all that is written to `descriptor`, for as long as a block may still fail."""

    _latest: "_LogWatch | None" = None

    def __init__(self, graph: Any, descriptor: int) -> None:
        if _LogWatch._latest:
            _LogWatch._latest.close()
        _LogWatch._latest = self
        self._graph, self._descriptor = weakref.ref(graph), descriptor
        self._thrown: list[str] = []
        vars(graph)["_onebitmimo_thrown"] = self._thrown
        self._names = {
            f"{leaf.name()}({leaf.unique_id()})": name
            for name, block in notices.blocks_of(graph)
            for leaf in leaves(block)
        }
        self._has_started, self._mutex = threading.Event(), threading.Lock()
        self._console, self._is_diverted = os.dup(descriptor), True
        self._pipe, inlet = os.pipe()
        os.dup2(inlet, descriptor)
        os.close(inlet)
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()
        atexit.register(self.close)

    def started(self) -> None:
        self._has_started.set()
        if not self._is_needed():
            self.close()

    def close(self) -> None:
        atexit.unregister(self.close)
        self._restore()
        self._reader.join(_DRAIN_SECONDS)

    def _is_needed(self) -> bool:
        """This module's blocks do not count, since they report their own faults."""
        graph = self._graph()
        blocks = [] if graph is None else [block for _, block in notices.blocks_of(graph)]
        others = (leaf for block in blocks if not hasattr(block, "fault") for leaf in leaves(block))
        return any(map(_may_still_fail, others))

    def _restore(self) -> None:
        with self._mutex:
            if self._is_diverted:
                os.dup2(self._console, self._descriptor)
                self._is_diverted = False

    def _read(self) -> None:
        rest = b""
        while chunk := self._next_chunk():
            with contextlib.suppress(OSError):  # Nobody may be reading the console any more.
                os.write(self._console, chunk)
            *lines, rest = (rest[-_READ_BYTES:] + chunk).split(b"\n")
            for line in lines:
                if thrown := _THROWN.search(line.decode(errors="replace")):
                    self._end_run(self._names.get(thrown[1], thrown[1]), thrown[2].strip())
        self._restore()
        os.close(self._pipe)
        os.close(self._console)

    def _next_chunk(self) -> bytes:
        """It is empty once the stream is restored and the pipe drained."""
        while not select.select([self._pipe], [], [], _POLL_SECONDS)[0]:
            if self._is_diverted and self._has_started.is_set() and not self._is_needed():
                self._restore()
        return os.read(self._pipe, _READ_BYTES)

    def _end_run(self, name: str, cause: str) -> None:
        self._thrown.append(f"{name} failed: {cause}")
        if not self._has_started.wait(_START_SECONDS):
            # start() holds the top block's mutex, so stop() and the exit handlers would hang too.
            self._restore()
            with contextlib.suppress(OSError):
                sys.stdout.flush()
            print(f"Error: {name} did not start: {cause}", file=sys.stderr, flush=True)
            os._exit(1)
        if (graph := self._graph()) is not None:
            graph.stop()
