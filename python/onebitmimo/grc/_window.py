# SPDX-License-Identifier: GPL-3.0-or-later
"""Shows faults and warnings in a flowgraph's window, and covers stock displays that are stale."""

import collections
import re
from collections.abc import Callable, Iterator
from typing import Any

from PyQt5 import QtCore, QtWidgets

from .._dashboard.block import dashboard
from .._dashboard.colors import FAULT, WARNING
from . import _notices as notices
from ._no_frames import LiveDiagnosis, watch_of
from ._summary import failures

_MAX_LINES = 4  # Of the banner. More would push the flowgraph's displays down.
# GRC names a variable's widget _NAME_PART, with one of these parts.
_WIDGET_PARTS = ("win", "tool_bar", "group_box", "choices")
_REFRESH_MS = 200  # A shorter interval reacts sooner, but takes CPU time from the flowgraph.


def _plain_label(parent: QtWidgets.QWidget) -> QtWidgets.QLabel:
    label = QtWidgets.QLabel(parent)
    label.setTextFormat(QtCore.Qt.TextFormat.PlainText)
    label.setWordWrap(True)
    label.hide()
    return label


def _downstream(edges: list[tuple[str, str]], first: str) -> set[str]:
    """All blocks that can be reached from `first`, by a breadth-first search."""
    followers = collections.defaultdict(set)
    for source, sink in edges:
        followers[source].add(sink)
    found, frontier = set[str](), {first}
    while frontier := set().union(*(followers[block] for block in frontier)) - found:
        found |= frontier
    return found


class Notices(QtCore.QObject):
    """Polls the flowgraph, and shows a banner. It keeps the list `faults` up to date."""

    def __init__(
        self, graph: Any, faults: list[str], conclude: Callable[[Any, list[str]], object] | None
    ) -> None:
        super().__init__(graph)
        self._faults, self._conclude = faults, conclude
        graph.installEventFilter(self)
        # A signal, as from GRC's stop button, ends the program without closing its window.
        if application := QtCore.QCoreApplication.instance():
            application.aboutToQuit.connect(self._end)
        self._banner = _plain_label(graph)
        self._banner.setObjectName("notices")
        graph.layout().insertWidget(0, self._banner)
        self._covers: dict[str, QtWidgets.QLabel] = {}
        self._diagnoses: dict[str, LiveDiagnosis] = {}
        self._reset_pending = False
        self._values: dict[str, str] | None = None
        self.startTimer(_REFRESH_MS)

    def eventFilter(self, _watched: Any, event: Any) -> bool:
        if event.type() == QtCore.QEvent.Type.Close:
            self._end()
        return False

    def _end(self) -> None:
        """Calls `conclude`, once."""
        conclude, self._conclude = self._conclude, None
        if conclude:
            conclude(self.parent(), self._faults)

    def timerEvent(self, _event: Any) -> None:
        graph = self.parent()
        self._faults[:] = notices.collect_messages(graph, "fault")
        if has_changed := self._has_changed(graph):
            notices.widget_error.clear_if_shown()
            for diagnosis in self._diagnoses.values():
                diagnosis.link_changed()
        self._show_lines(graph)
        blocks = [block for _, block in notices.blocks_of(graph)]
        dashboards = [block for block in blocks if isinstance(block, dashboard)]
        for board in dashboards:
            board._monitor.has_fault = bool(self._faults)
            # Frames of the earlier setting are still in the buffers. Each block tags the last of
            # them, but a radio_channel passes no tags, so the counts are reset again one tick
            # later.
            if has_changed or self._reset_pending:
                board.reset()
        for block in blocks if has_changed and dashboards else ():
            getattr(block, "_mark", lambda: None)()  # Puts out a `settings_changed` tag.
        for block in blocks if has_changed else ():
            getattr(block, "_link_changed", lambda: None)()
        self._reset_pending = has_changed
        self._cover_displays(graph)

    def _has_changed(self, graph: Any) -> bool:
        """Whether a widget's variable, or a block's setting, has changed since the last call."""
        attributes = vars(graph)
        values = {
            name: repr(attributes[name])
            for name in attributes
            if f"_{name}_formatter" not in attributes  # A label only shows its value.
            and any(f"_{name}_{part}" in attributes for part in _WIDGET_PARTS)
            and hasattr(type(graph), f"set_{name}")
        }
        has_changed = notices.changed.is_set() or self._values not in (None, values)
        notices.changed.clear()
        self._values = values
        return has_changed

    def _why_no_frames(self, graph: Any) -> Iterator[str]:
        for name, block in notices.blocks_of(graph):
            if watch := watch_of(block):
                if name not in self._diagnoses:
                    self._diagnoses[name] = LiveDiagnosis(watch)
                if text := self._diagnoses[name].poll(graph):
                    yield f"{name}: {text}"

    def _show_lines(self, graph: Any) -> None:
        lines = [f"The flowgraph has stopped. {fault}" for fault in self._faults]
        lines = lines or [
            *notices.rejected_values.values(),
            *notices.widget_error.shown(),
            *self._why_no_frames(graph),
            *failures(graph, while_running=True),
            *notices.collect_messages(graph, "_active_warning"),
        ]
        if (text := "\n".join(lines[:_MAX_LINES])) != self._banner.text():
            self._banner.setStyleSheet(FAULT if self._faults else WARNING)
            self._banner.setText(text)
            self._banner.setVisible(bool(text))

    def _cover_displays(self, graph: Any) -> None:
        """Covers Qt sinks without current data, since they show 0 or their last value for ever."""
        edges = re.findall(r"^(.*):\d+->(.*):\d+$", graph.edge_list(), re.M)
        blocks = dict(notices.blocks_of(graph))
        syncs = (getattr(block, "_sync", block) for block in blocks.values())
        unlocked = set[str]().union(
            *(
                _downstream(edges, sync.alias())
                for sync in syncs
                if sync.name() == "frame_sync" and not sync.status()["locked"]
            )
        )
        fed = {sink for _, sink in edges}
        for name, block in blocks.items():
            display = vars(graph).get(f"_{name}_win")
            if display is None or not hasattr(block, "nitems_read") or block.alias() not in fed:
                continue
            reasons = {
                "Stopped by a fault": self._faults,
                "No lock": block.alias() in unlocked,
                "No data yet": block.nitems_read(0) == 0,
            }
            self._cover(name, display, next((text for text in reasons if reasons[text]), ""))

    def _cover(self, name: str, display: QtWidgets.QWidget, reason: str) -> None:
        if name not in self._covers:
            self._covers[name] = _plain_label(display)
            self._covers[name].setObjectName("cover")
            self._covers[name].setAlignment(QtCore.Qt.AlignmentFlag.AlignCenter)
            self._covers[name].setStyleSheet("background: #ddd; color: black")
        cover = self._covers[name]
        cover.setText(reason)
        cover.setGeometry(display.rect())
        cover.setVisible(bool(reason))
        cover.raise_()
