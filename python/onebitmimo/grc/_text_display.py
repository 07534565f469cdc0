# SPDX-License-Identifier: GPL-3.0-or-later
"""Shows the blocks' summaries in a window that has no display, and would otherwise be blank."""

import time
from typing import Any

from PyQt5 import QtCore, QtWidgets

from . import _notices as notices
from ._covers import plain_label
from ._summary import summaries
from ._topology import has_ended, has_started

_REFRESH_SECONDS = 0.5  # Numbers that change faster are hard to read.
_MIN_SIZE = QtCore.QSize(640, 300)  # Of the window. It fits the summaries of a few probes.
_ADVICE = "This flowgraph has no display. For plots, add a Dashboard or a QT GUI sink."


def _has_display(graph: Any) -> bool:
    return any(
        hasattr(block, "qwidget") or isinstance(block, QtWidgets.QWidget)
        for _, block in notices.blocks_of(graph)
    )


def _state(graph: Any) -> str:
    started = [block for _, block in notices.blocks_of(graph) if has_started(block)]
    if not started:
        return "The run has not started."
    if all(map(has_ended, started)) or not graph.edge_list():
        return "The run has ended."
    return "The flowgraph is running."


class TextDisplay:
    def __init__(self) -> None:
        self._label: QtWidgets.QLabel | None = None
        self._next_refresh = 0.0

    def update(self, graph: Any, has_fault: bool) -> None:
        if time.monotonic() < self._next_refresh or _has_display(graph):
            return
        self._next_refresh = time.monotonic() + _REFRESH_SECONDS
        if not self._label:
            self._label = label = plain_label(graph, "summaries")
            label.setAlignment(QtCore.Qt.AlignmentFlag.AlignTop)
            graph.top_layout.addWidget(label, 1)
            label.show()
            graph.resize(graph.size().expandedTo(_MIN_SIZE))
        lines = ["Stopped by a fault"] if has_fault else [_state(graph), *summaries(graph)]
        self._label.setText("\n\n".join([*lines, _ADVICE]))
