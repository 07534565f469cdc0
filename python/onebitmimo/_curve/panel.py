# SPDX-License-Identifier: GPL-3.0-or-later
"""The curve's widget: a status line, the plot of one error rate against the SNR, and a legend."""

import html
import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt5 import QtCore, QtWidgets

from .._dashboard import colors
from .._dashboard.plots import _Plot
from .._dashboard.text_label import text_label
from .._simulation.charts import labels
from .._simulation.charts.curves import Mark
from . import report
from .measurement import Measurement, Progress

_REFRESH_MS = 300  # A shorter interval looks smoother, but takes CPU time from the flowgraph.
# Okabe and Ito's colors, which the color-blind can tell apart.
_COLORS = (colors.DATA_COLOR, colors.REFERENCE_COLOR, "#009E73", "#CC79A7", "#E69F00", "#000000")
# PyQtGraph's name of each marker, and its character for the legend.
_MARKERS = {"o": "\u25cf", "s": "\u25a0", "d": "\u25c6", "t1": "\u25b2", "star": "\u2605"}
_MIN_DECADES = 2


def _looks() -> "zip[tuple[str, str]]":
    return zip(itertools.cycle(_COLORS), itertools.cycle(_MARKERS), strict=False)


class _CurvePlot(_Plot):
    def __init__(self, snrs_db: Sequence[float]) -> None:
        super().__init__("", labels.axis_title("snr_db"))
        margin = (snrs_db[-1] - snrs_db[0]) / 25 or 1
        self.setXRange(snrs_db[0] - margin, snrs_db[-1] + margin, padding=0)
        self._cap_width = 0.8 * margin if len(snrs_db) > 1 else 0.06
        self.showGrid(x=True)
        self.setTitle(None)
        # Otherwise GRC's scroll area would insist on the plot's preferred height.
        self.setSizePolicy(QtWidgets.QSizePolicy.Expanding, QtWidgets.QSizePolicy.Ignored)

    def draw(self, progress: Progress, rate: str) -> None:
        self.clear()
        self.getAxis("left").setLabel(labels.ERROR_RATES[rate])
        lowest = -_MIN_DECADES
        for results, (color, marker) in zip(progress.curves.values(), _looks(), strict=False):
            if not results:
                continue
            snrs, *rates = np.array([Mark.of(r["snr_db"], r, rate) for r in results]).T
            values, lows, highs, theory = np.log10(np.maximum(rates, 1e-300))
            has_errors, pen = np.isfinite(values), pg.mkPen(color, width=1.5)
            fills = [pg.mkBrush(color if r["enough_errors"] else "w") for r in results]
            self._line(snrs, values, pen)
            self._line(snrs, theory, pg.mkPen(color, style=QtCore.Qt.PenStyle.DashLine))
            self._bars(snrs[has_errors], lows[has_errors], highs[has_errors], color)
            self._dots(snrs, theory, symbol="x", pen=None, brush=color)
            self._dots(snrs, np.where(has_errors, np.nan, highs), symbol="t", pen=pen, brush="w")
            brushes = list(itertools.compress(fills, has_errors))
            self._dots(snrs, values, symbol=marker, pen=pen, brush=brushes)
            lowest = min(lowest, math.floor(np.where(has_errors, values, highs).min() - 0.1))
        self._show_decades(lowest)

    def _line(self, x: Any, y: Any, pen: Any) -> None:
        if np.isfinite(y).any():
            self._add(pg.PlotCurveItem(x, y, pen=pen, connect="finite", antialias=True))

    def _bars(self, x: Any, lows: Any, highs: Any, color: str) -> None:
        """Their caps are wider than a marker, which may hide a short bar."""
        if len(x):
            ends = {"y": (lows + highs) / 2, "height": highs - lows}
            self._add(pg.ErrorBarItem(x=x, beam=self._cap_width, pen=color, **ends))

    def _dots(self, x: Any, y: Any, **style: Any) -> None:
        if (shown := np.isfinite(y)).any():
            self._add(pg.ScatterPlotItem(x[shown], y[shown], size=8, **style))


def _legend(progress: Progress) -> str:
    """Rich text, in which the labels are escaped."""
    entries = [
        f'<span style="color: {color}">{_MARKERS[marker]} {html.escape(label)}</span>'
        for label, (color, marker) in zip(progress.curves, _looks(), strict=False)
    ]
    results = [result for curve in progress.curves.values() for result in curve]
    notes = {
        "Bars are 95% confidence intervals.": True,
        "Dashed lines are the closed form.": any(r["theory_ser"] is not None for r in results),
        "A hollow point has too few errors.": not all(r["enough_errors"] for r in results),
        "\u25bd is the upper bound of a point without errors.": not all(r["ser"] for r in results),
    }
    return " &nbsp; &nbsp; ".join(entries) + "<br>" + " ".join(filter(notes.get, notes))


class Panel(QtWidgets.QGroupBox):
    def __init__(self, measurement: Measurement, title: str) -> None:
        if not isinstance(QtWidgets.QApplication.instance(), QtWidgets.QApplication):
            raise ValueError("the curve's display needs a QApplication")
        super().__init__(title.replace("&", "&&"))
        self._measurement = measurement
        self._state = text_label("curve_state")
        self._legend = text_label("curve_legend")
        self._legend.setTextFormat(QtCore.Qt.TextFormat.RichText)
        self._legend.setStyleSheet("background: white; color: black; padding: 4px")
        self._rate = QtWidgets.QComboBox()
        self._rate.addItems(["BER", "SER"])
        self._rate.currentIndexChanged.connect(self._refresh)
        self._plot = _CurvePlot(measurement.plan.snrs_db)
        self._drawn: Any = None

        top = QtWidgets.QHBoxLayout()
        top.addWidget(self._state, 1)
        top.addWidget(self._rate)
        layout = QtWidgets.QVBoxLayout(self)
        layout.addLayout(top)
        layout.addWidget(self._plot, 1)
        layout.addWidget(self._legend)
        self.setMinimumSize(640, 480)
        self._refresh()
        self.startTimer(_REFRESH_MS)

    def timerEvent(self, _event: Any) -> None:
        self._refresh()

    def _refresh(self) -> None:
        plan, progress = self._measurement.plan, self._measurement.progress()
        self._state.setText(report.status(plan, progress))
        has_caveat = report.frame_limit_note(plan, progress) or (
            progress.is_over and report.why_incomplete(plan, progress)
        )
        style = colors.WARNING if has_caveat else colors.GOOD
        if style != self._state.styleSheet():
            self._state.setStyleSheet(style)
        rate = self._rate.currentText().lower()
        if (rate, progress.curves) != self._drawn:
            self._drawn = rate, progress.curves
            self._plot.draw(progress, rate)
            self._legend.setText(_legend(progress))
