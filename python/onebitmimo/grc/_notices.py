# SPDX-License-Identifier: GPL-3.0-or-later
"""Collects the faults, warnings and rejected values of a running flowgraph."""

import threading
from collections.abc import Iterator
from typing import Any

from gnuradio import gr

rejected_values: dict[Any, str] = {}  # A message for each (block id, key) whose value is rejected.
frame_vectors: dict[int, int] = {}  # The data vectors of a frame, by a probe's unique_id().
changed = threading.Event()  # A block has taken a new value.


class _WidgetError:
    """An exception in a widget's callback. The first change after it was shown clears it."""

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
    """Marks an error whose message names the cause, so that it is printed without a traceback."""
    vars(error)["_one_line"] = f"{block}: {error}"


def one_line(error: BaseException) -> str:
    return str(vars(error).get("_one_line", ""))


def is_container(block: Any) -> bool:
    """Whether it is a hierarchical block in Python, as from GRC, and not one of this module's."""
    return isinstance(block, gr.hier_block2) and not hasattr(block, "fault")


def blocks_with_owners(graph: Any, prefix: str = "") -> Iterator[tuple[str, Any, Any]]:
    """As blocks_of, and with the flowgraph or hier block that holds each block."""
    for name, block in list(vars(graph).items()):
        if is_container(block):
            yield from blocks_with_owners(block, f"{prefix}{name}.") if name[0] != "_" else ()
        elif name[0] != "_" and hasattr(block, "to_basic_block"):
            yield prefix + name, block, graph


def blocks_of(graph: Any) -> Iterator[tuple[str, Any]]:
    """The blocks of a flowgraph from GRC under their IDs, with those inside its hier blocks."""
    return ((name, block) for name, block, _ in blocks_with_owners(graph))


def collect_messages(graph: Any, getter: str) -> list[str]:
    """The messages that the blocks' method `getter` returns, each with its block's ID."""
    reporting = ((name, block) for name, block in blocks_of(graph) if hasattr(type(block), getter))
    return [f"{name}: {text}" for name, block in reporting if (text := getattr(block, getter)())]
