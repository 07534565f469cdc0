# SPDX-License-Identifier: GPL-3.0-or-later
import contextlib
import contextvars
from collections.abc import Callable
from typing import Any

from gnuradio import gr

from .._util.types import Buffers

# GNU Radio holds no reference to a Python block, and crashes if it is collected.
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
    """What a block written in Python needs, so that it can neither hang nor crash a flowgraph."""

    _error: Exception | None = None

    def guarded_work(self, input_items: Buffers, output_items: Buffers) -> int:
        raise NotImplementedError

    def fault(self) -> str:
        """Why the block ended the run, or '' if it did not."""
        if self._error is None:
            return ""
        expected = isinstance(self._error, ValueError | OSError)
        return str(self._error) if expected else f"{type(self._error).__name__}: {self._error}"

    def guarded(self, action: Callable[[], Any]) -> Any:
        try:
            return action()
        except Exception as error:
            self._error = error
            gr.logger(type(self).__name__).error(self._report_of(error))
            return -1

    def _report_of(self, error: Exception) -> str:
        return self.fault()

    def start(self) -> bool:
        self._error = None
        return True

    def work(self, input_items: Buffers, output_items: Buffers) -> int:
        return int(self.guarded(lambda: self.guarded_work(input_items, output_items)))

    def to_basic_block(self) -> Any:
        _connected.get().add(self)
        return super().to_basic_block()  # type: ignore[misc]
