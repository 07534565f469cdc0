# SPDX-License-Identifier: GPL-3.0-or-later
"""What a running flowgraph has to tell."""

import threading
from collections.abc import Iterator
from typing import Any

from gnuradio import gr

rejected_values: dict[Any, str] = {}  # Of values from widgets, while they stand.
changed = threading.Event()  # A block has taken a new value.


class _WidgetError:
    """An exception in a widget's callback. It stands until a later change."""

    _text, _was_shown = "", False

    def set(self, text: str) -> None:
        self._text, self._was_shown = text, False

    def shown(self) -> list[str]:
        self._was_shown = True
        return [self._text] if self._text else []

    def clear_if_shown(self) -> None:
        self._text = "" if self._was_shown else self._text


widget_error = _WidgetError()


def mark_as_expected(error: BaseException, block: str) -> None:
    """Its message names the cause, so it needs no traceback."""
    vars(error)["_one_line"] = f"{block}: {error}"


def one_line(error: BaseException) -> str:
    return str(vars(error).get("_one_line", ""))


def blocks_of(graph: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The blocks of a flowgraph from GRC under their IDs, with those inside its hier blocks."""
    for name, block in list(vars(graph).items()):
        if isinstance(block, gr.hier_block2) and not hasattr(block, "fault"):
            yield from blocks_of(block, f"{prefix}{name}.") if name[0] != "_" else ()
        elif name[0] != "_" and hasattr(block, "to_basic_block"):
            yield prefix + name, block


def collect_messages(graph: Any, getter: str) -> list[str]:
    """What the blocks' "fault" or "_caution" gives."""
    reporting = ((name, block) for name, block in blocks_of(graph) if hasattr(type(block), getter))
    return [f"{name}: {text}" for name, block in reporting if (text := getattr(block, getter)())]
