# SPDX-License-Identifier: GPL-3.0-or-later
"""The dashboard's widget."""

from typing import Any

from PyQt5 import QtWidgets

from .._text import formatting
from . import colors, plots
from .monitor import Monitor
from .text_label import text_label

_REFRESH_MS = 500  # A shorter interval looks smoother, but takes CPU time from the flowgraph.


def _label(name: str) -> QtWidgets.QLabel:
    label = text_label(name, wraps=False)
    # A longer text must not widen the window.
    label.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Fixed)
    return label


class Panel(QtWidgets.QGroupBox):
    def __init__(self, monitor: Monitor, title: str) -> None:
        if not isinstance(QtWidgets.QApplication.instance(), QtWidgets.QApplication):
            raise ValueError("a dashboard needs a QApplication: in GRC, generate for QT GUI")
        super().__init__(title.replace("&", "&&"))
        self._monitor, users = monitor, monitor.format.users()
        self._state, self._rates = _label("state"), _label("rates")
        self._first_user = QtWidgets.QSpinBox()
        self._first_user.setPrefix("From user ")
        self._max_first_user = max(users - plots.USERS_SHOWN, 0)
        is_single_carrier = monitor.format.waveform() == "single"
        self._first_user.setMaximum(self._max_first_user if is_single_carrier else users - 1)
        reset = QtWidgets.QPushButton("Reset")
        reset.clicked.connect(lambda: monitor.reset())

        self._history, self._by_user = plots.History(), plots.ByUser(users)
        self._constellations = plots.Constellations(monitor.format)
        self._estimate, self._levels = plots.Estimate(monitor.format), plots.Levels()

        top = QtWidgets.QHBoxLayout()
        top.addWidget(self._state, 1)
        if self._first_user.maximum():
            top.addWidget(self._first_user)
        top.addWidget(reset)
        layout = QtWidgets.QVBoxLayout(self)
        layout.addLayout(top)
        layout.addWidget(self._rates)
        lower = [self._constellations, self._estimate, *[self._levels] * bool(monitor.radio)]
        for plot_row in ([self._history, self._by_user], lower):
            layout.addLayout(row := QtWidgets.QHBoxLayout(), 1)
            for plot, stretch_factor in zip(plot_row, (5, 3, 3), strict=False):
                row.addWidget(plot, stretch_factor)
        self.setMinimumSize(720, 540)
        self.refresh()
        self.startTimer(_REFRESH_MS)

    def timerEvent(self, _event: Any) -> None:
        self.refresh()

    def refresh(self) -> None:
        monitor, reading = self._monitor, self._monitor.read()
        self._state.setText(reading.state)
        style = colors.GOOD if reading.is_current else colors.ENDED
        style = style if reading.has_data else colors.WARNING
        if style != self._state.styleSheet():
            self._state.setStyleSheet(style)
        probe = monitor.probe if reading.has_rates else None
        self._rates.setText(
            "\n".join(formatting.probe_lines(probe) if probe else ["SER -", "BER -"])
        )
        if self.isVisible():
            self._history.draw(monitor.history, monitor.history_end, reading.is_current)
            self._by_user.draw(probe, self._history.lowest_decade)
            user = self._first_user.value()
            self._constellations.draw(reading.symbols, min(user, self._max_first_user))
            self._estimate.draw(reading.estimate, user)
            self._levels.draw(reading.levels_db)
