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
from ._restart import Restarter
from ._summary import failures
from ._topology import aliases
from ._widgets import Widgets

_MAX_LINES = 4  # Of the banner. More would push the flowgraph's displays down.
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
        self,
        graph: Any,
        faults: list[str],
        restarter: Restarter,
        conclude: Callable[[Any, list[str]], object] | None,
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
        self._restarter, self._widgets = restarter, Widgets()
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
        has_moved, changed_blocks = self._widgets.poll(graph)
        if has_moved or notices.changed.is_set():
            notices.changed.clear()
            notices.widget_error.clear_if_shown()
        for block in changed_blocks:
            self._restarter.restart(block)
        restarted = self._restarter.take_restarted()
        for _, block in notices.blocks_of(graph):
            if isinstance(block, dashboard):
                block._monitor.has_fault = bool(self._faults)
        self._show_lines(graph, restarted)
        self._cover_displays(graph)

    def _why_no_frames(self, graph: Any, restarted: set[str]) -> Iterator[str]:
        for name, block in notices.blocks_of(graph):
            if watch := watch_of(block):
                if name not in self._diagnoses:
                    self._diagnoses[name] = LiveDiagnosis(watch)
                if aliases(watch.sync) & restarted:
                    self._diagnoses[name].link_changed()
                if text := self._diagnoses[name].poll(graph):
                    yield f"{name}: {text}"

    def _show_lines(self, graph: Any, restarted: set[str]) -> None:
        lines = [f"The flowgraph has stopped. {fault}" for fault in self._faults]
        lines = lines or [
            *notices.rejected_values.values(),
            *notices.widget_error.shown(),
            *self._why_no_frames(graph, restarted),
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
