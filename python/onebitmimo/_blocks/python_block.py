# SPDX-License-Identifier: GPL-3.0-or-later
"""Lifetime and error handling for GNU Radio blocks that are written in Python."""

import contextlib
import contextvars
from collections.abc import Callable
from typing import Any

from gnuradio import gr

from .._util.types import Buffers

# GNU Radio holds no reference to a Python block, and crashes if the block is collected. So each
# connected block is kept in a set: that of the enclosing scoped_graph, or else a permanent one.
_kept_alive: set["python_block"] = set()
_connected = contextvars.ContextVar("connected", default=_kept_alive)


class scoped_graph(gr.top_block):
    """A flowgraph that is wired and run in a `with` block, and then frees all that it holds."""

    def __enter__(self) -> "scoped_graph":
        self.at_exit = contextlib.ExitStack()
        self.at_exit.callback(_connected.reset, _connected.set(set()))
        return self

    def __exit__(self, *_error: object) -> None:
        with self.at_exit:
            self.stop()
            self.wait()
            self.disconnect_all()


class python_block:
    """A mixin that turns an exception in `guarded_work` into `fault()`, and ends the run.

    An exception that reached the scheduler would hang the flowgraph.
    """

    _error: Exception | None = None
    _run: object = None  # Each run has a block_detail of its own.

    def guarded_work(self, input_items: Buffers, output_items: Buffers) -> int:
        raise NotImplementedError

    def fault(self) -> str:
        """Why the block ended the run, or '' if it did not."""
        if self._error is None:
            return ""
        expected = isinstance(self._error, ValueError | OSError)
        return str(self._error) if expected else f"{type(self._error).__name__}: {self._error}"

    def guarded(self, action: Callable[[], Any]) -> Any:
        """Returns the action's result, or -1 (WORK_DONE) after storing and logging its error."""
        try:
            return action()
        except Exception as error:
            self._error = error
            gr.logger(type(self).__name__).error(self._report_of(error))
            return -1

    def _report_of(self, error: Exception) -> str:
        return self.fault()

    def _restart(self) -> None:
        """Called before a new run, but not when a run resumes after lock() and unlock()."""

    def start(self) -> bool:
        if (run := self.detail()) is not self._run:  # type: ignore[attr-defined]
            self._run, self._error = run, None
            self.guarded(self._restart)
        return True

    def work(self, input_items: Buffers, output_items: Buffers) -> int:
        if self._error:  # From _restart(), or from before lock() and unlock().
            return -1
        return int(self.guarded(lambda: self.guarded_work(input_items, output_items)))

    def to_basic_block(self) -> Any:
        _connected.get().add(self)
        return super().to_basic_block()  # type: ignore[misc]
