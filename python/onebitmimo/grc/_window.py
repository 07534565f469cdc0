# SPDX-License-Identifier: GPL-3.0-or-later
"""Polls a flowgraph that has a window, and shows its faults and warnings in a banner."""

from collections.abc import Callable, Iterator
from typing import Any

from PyQt5 import QtCore, QtWidgets

from .._dashboard.block import dashboard
from .._dashboard.colors import FAULT, WARNING
from . import _notices as notices
from ._covers import Covers, plain_label
from ._no_frames import LiveDiagnosis, watch_of
from ._restart import Restarter
from ._summary import failures
from ._text_display import TextDisplay
from ._thread_errors import faults_of
from ._topology import aliases
from ._widgets import Widgets

_MAX_LINES = 4  # Of the banner. More would push the flowgraph's displays down.
_MARGINS = QtCore.QSize(40, 80)  # For the scroll bars and the banner.
_REFRESH_MS = 200  # A shorter interval reacts sooner, but takes CPU time from the flowgraph.


def _enlarge(window: Any) -> None:
    """GRC's window opens small, with its contents in a scroll area."""
    if isinstance(area := window.findChild(QtWidgets.QScrollArea), QtWidgets.QScrollArea):
        needed_size = area.widget().minimumSizeHint() + _MARGINS
        window.resize(
            needed_size.boundedTo(window.screen().availableSize()).expandedTo(window.size())
        )


class Notices(QtCore.QObject):
    """It keeps the list `faults` up to date, and calls `conclude` once when the program ends."""

    def __init__(
        self,
        graph: Any,
        faults: list[str],
        restarter: Restarter,
        conclude: Callable[[Any, list[str]], object] | None,
    ) -> None:
        super().__init__(graph)
        self._faults, self._restarter, self._conclude = faults, restarter, conclude
        self._banner = plain_label(graph, "notices")
        graph.layout().insertWidget(0, self._banner)
        self._widgets, self._covers, self._text_display = Widgets(), Covers(), TextDisplay()
        self._diagnoses: dict[str, LiveDiagnosis] = {}
        graph.installEventFilter(self)
        # A signal, as from GRC's stop button, ends the program without closing its window.
        if application := QtCore.QCoreApplication.instance():
            application.aboutToQuit.connect(self._end)
        self.startTimer(_REFRESH_MS)

    def eventFilter(self, _watched: Any, event: Any) -> bool:
        if event.type() == QtCore.QEvent.Type.Show:
            self._widgets.poll(self.parent())  # Notes the first values.
            QtCore.QTimer.singleShot(0, self._fit_window)
        elif event.type() == QtCore.QEvent.Type.Close:
            self._end()
        return False

    def _fit_window(self) -> None:
        _enlarge(self.parent())

    def _end(self) -> None:
        conclude, self._conclude = self._conclude, None
        if conclude:
            conclude(self.parent(), self._faults)

    def timerEvent(self, _event: Any) -> None:
        graph = self.parent()
        self._faults[:] = faults_of(graph)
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
        self._covers.update(graph, bool(self._faults), restarted)
        self._text_display.update(graph, bool(self._faults))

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
            *notices.rejected_values.copy().values(),
            *notices.widget_error.shown(),
            *self._why_no_frames(graph, restarted),
            *failures(graph, while_running=True),
            *notices.collect_messages(graph, "_active_warning"),
        ]
        if (text := "\n".join([*dict.fromkeys(lines)][:_MAX_LINES])) != self._banner.text():
            self._banner.setStyleSheet(FAULT if self._faults else WARNING)
            self._banner.setText(text)
            self._banner.setVisible(bool(text))
