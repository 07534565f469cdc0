# SPDX-License-Identifier: GPL-3.0-or-later
"""Marks GNU Radio's Qt sinks that have no current data. They show 0 or their last value for ever.

A sink that holds a last result gets a strip along its top. One with nothing of use is covered.
"""

import collections
from typing import Any

from PyQt5 import QtCore, QtWidgets

from .. import _native
from .._dashboard import colors
from .._dashboard.currency import STREAM_ENDED, Arrivals, LockState
from .._dashboard.text_label import text_label
from . import _notices as notices
from ._topology import Topology, aliases, has_ended


def plain_label(parent: QtWidgets.QWidget, name: str) -> QtWidgets.QLabel:
    label = text_label(name, parent)
    label.hide()
    return label


class _Cover:
    def __init__(self, sink: Any, display: QtWidgets.QWidget) -> None:
        self._sink, self._display = sink, display
        self._label = plain_label(display, "cover")
        self._label.setAlignment(QtCore.Qt.AlignmentFlag.AlignCenter)
        self._label.setStyleSheet(colors.ENDED)
        self._margins = display.contentsMargins()
        self._arrivals = Arrivals()
        self._items = 0
        self._has_result = False  # Whether items have come since the link last changed.

    def update(self, has_fault: bool, why_unlocked: str, has_link_changed: bool) -> None:
        if (items := self._sink.nitems_read(0)) != self._items:
            self._items, self._has_result = items, items > 0
            self._arrivals.add()
        self._has_result &= not has_link_changed
        ended = STREAM_ENDED * has_ended(self._sink)
        reason = ended or why_unlocked or self._arrivals.why_stale("data")
        if has_fault:
            self._show("Stopped by a fault", is_strip=False)
        elif reason and self._has_result:
            self._show(f"{reason}. This is the last update.", is_strip=True)
        else:
            self._show(reason or "No data yet" * (not items), is_strip=False)

    def _show(self, text: str, is_strip: bool) -> None:
        label, area = self._label, self._display.rect()
        label.setText(text)
        margins = QtCore.QMargins(self._margins)
        if is_strip:
            area.setHeight(label.heightForWidth(area.width()))
            margins.setTop(margins.top() + area.height())
        self._display.setContentsMargins(margins)
        label.setGeometry(area)
        label.setVisible(bool(text))
        label.raise_()


class Covers:
    def __init__(self) -> None:
        self._covers: dict[str, _Cover] = {}
        self._locks: dict[str, LockState] = collections.defaultdict(LockState)

    def update(self, graph: Any, has_fault: bool, restarted: set[str]) -> None:
        """`restarted` has the aliases of the blocks whose link has changed since the last call."""
        topology, blocks = Topology(graph), list(notices.blocks_with_owners(graph))
        unlocked: dict[str, str] = {}
        for name, block, _ in blocks:
            if not isinstance(sync := getattr(block, "_sync", block), _native.frame_sync):
                continue
            if reason := self._locks[name].why_unlocked(sync.status()):
                unlocked |= dict.fromkeys(topology.downstream(aliases(sync)), reason)
        for name, block, owner in blocks:
            display = vars(owner).get(f"_{name.rpartition('.')[2]}_win")
            if display is None or not aliases(block) & topology.nodes or hasattr(block, "_parts"):
                continue
            if name not in self._covers:
                self._covers[name] = _Cover(block, display)
            alias = block.alias()
            self._covers[name].update(has_fault, unlocked.get(alias, ""), alias in restarted)
