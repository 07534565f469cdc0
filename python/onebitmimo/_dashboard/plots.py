# SPDX-License-Identifier: GPL-3.0-or-later
"""The dashboard's plots. Each is empty when it is given nothing.

They use PyQtGraph, since GNU Radio's Qt sinks can neither go blank nor draw confidence intervals.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PyQt5 import QtCore  # noqa: F401 - PyQtGraph takes the binding that is loaded.

from .. import _native
from .colors import DATA_COLOR, REFERENCE_COLOR
from .monitor import HISTORY_SECONDS

USERS_SHOWN = 8  # Constellations on one page. More make each one smaller.
_UPPER_BOUND_STYLE = {"symbol": "t", "pen": pg.mkPen(DATA_COLOR), "brush": None, "size": 7}


class _Plot(pg.PlotWidget):
    def __init__(self, title: str, x_label: str = "", y_label: str = "") -> None:
        super().__init__(background="w", enableMenu=False)
        self.setTitle(title, color="k", size="9pt")
        self.setMouseEnabled(False, False)
        self.hideButtons()
        for side, label in (("bottom", x_label), ("left", y_label)):
            self.getAxis(side).setTextPen("k")
            self.getAxis(side).setStyle(hideOverlappingLabels=False)
            self.getAxis(side).enableAutoSIPrefix(False)
            self.getAxis(side).setLabel(label or None)

    def _add(self, item: Any) -> Any:
        self.addItem(item)
        return item

    def _set_index_ticks(self, side: str, count: int, shift: float = 0, max_ticks: int = 8) -> None:
        ticks = range(0, count, 2 ** max(0, math.ceil(math.log2(count / max_ticks))))
        self.getAxis(side).setTicks([[(tick + shift, str(tick)) for tick in ticks]])

    def _show_decades(self, lowest: int) -> None:
        """Shows log10 of a rate, from the exponent `lowest` up to 0."""
        self.setYRange(lowest, 0, padding=0.04)
        self.getAxis("left").setTicks([[(e, f"1e{e}" if e else "1") for e in range(lowest, 1)]])
        self.showGrid(y=True, alpha=0.25)


class History(_Plot):
    """The SER of each time step. A step without errors is drawn as a triangle at 1 / symbols."""

    def __init__(self) -> None:
        super().__init__("SER over time (\u25bd: no errors)", "Seconds")
        self._line = self._add(pg.PlotCurveItem(pen=pg.mkPen(DATA_COLOR), connect="finite"))
        self._dots = self._add(pg.ScatterPlotItem(pen=None, brush=DATA_COLOR, size=3))
        self._bounds = self._add(pg.ScatterPlotItem(**_UPPER_BOUND_STYLE))
        self.setXRange(-HISTORY_SECONDS, 0, padding=0.03)
        self.lowest_decade = -6
        self._show_decades(self.lowest_decade)

    def draw(self, history: Sequence[tuple[float, int, int]], end: float, is_current: bool) -> None:
        """Draws the steps before the time `end`."""
        times, errors, symbols = np.array(history, float).reshape(-1, 3).T
        rates = np.log10(np.maximum(errors, 1) / np.maximum(symbols, 1))
        ages, error_free = times - end, (errors == 0) & (symbols > 0)
        self._line.setData(ages, np.where(errors > 0, rates, np.nan))
        self._line.setVisible(bool(errors.any()))
        self._dots.setData(ages[errors > 0], rates[errors > 0])
        self._bounds.setData(ages[error_free], rates[error_free])
        self.setBackground("w" if is_current else "#ddd")
        if (lowest := math.floor(rates.min(initial=0))) < self.lowest_decade:
            self.lowest_decade = lowest
            self._show_decades(lowest)


class ByUser(_Plot):
    """Each user's SER with its 95% confidence interval, or without errors its upper bound."""

    def __init__(self, users: int) -> None:
        super().__init__("SER by user, 95%", "User")
        self._users = np.arange(users)
        self._bars = self._add(pg.PlotCurveItem(pen=pg.mkPen(DATA_COLOR), connect="pairs"))
        self._dots = self._add(pg.ScatterPlotItem(pen=None, brush=DATA_COLOR, size=7))
        self._bounds = self._add(pg.ScatterPlotItem(**_UPPER_BOUND_STYLE))
        self.setXRange(-0.5, users - 0.5)
        self._set_index_ticks("bottom", users)
        self._lowest = 0

    def draw(self, probe: _native.error_probe | None, lowest: int) -> None:
        tallies = [probe.symbol_tally(int(user)) for user in self._users] if probe else []
        table = np.array([(t.rate(), *t.interval()) for t in tallies], float).reshape(-1, 3)
        logs = np.log10(np.maximum(np.nan_to_num(table), 1e-15))
        users, has_errors = self._users[: len(table)], table[:, 0] > 0
        self._bars.setData(users[has_errors].repeat(2), logs[has_errors, 1:].ravel())
        self._dots.setData(users[has_errors], logs[has_errors, 0])
        self._bounds.setData(users[~has_errors], logs[~has_errors, 2])
        shown = np.where(has_errors, logs[:, 0], logs[:, 2])
        if (lowest := min(lowest, math.floor(shown.min(initial=0)))) != self._lowest:
            self._lowest = lowest
            self._show_decades(lowest)


class Constellations(_Plot):
    """Each user's soft symbols, scaled to an RMS of 1, over the constellation's points.

    All users are drawn as cells of one image, which is much faster than a scatter plot.
    """

    # A cell's side in pixels, and the largest |I| or |Q| that the cell spans.
    _CELL_PIXELS, _AXIS_LIMIT = 96, 1.8

    def __init__(self, format: _native.frame_format) -> None:
        super().__init__("Soft symbols by user")
        count = min(format.users(), USERS_SHOWN)
        self._grid = (1, count) if count < 4 else (2, math.ceil(count / 2))
        self._points = np.tile(np.array(format.points())[:, None], count)
        self._image = self._add(pg.ImageItem(axisOrder="row-major"))
        self._names = [self._add(pg.TextItem(color="k", anchor=(0, 0.1))) for _ in range(count)]
        for index, name in enumerate(self._names):
            name.setPos(*self._CELL_PIXELS * np.array(divmod(index, self._grid[1])[::-1]))
        self.hideAxis("left")
        self.hideAxis("bottom")
        self.setAspectLocked()
        self.invertY()
        rows, columns = self._CELL_PIXELS * np.array(self._grid)
        self.setRange(xRange=(0, columns), yRange=(0, rows), padding=0.02)

    def _draw_points(
        self, image: NDArray[np.uint8], symbols: NDArray[Any], color: str, size: int
    ) -> None:
        inside = np.maximum(abs(symbols.real), abs(symbols.imag)) < 0.95 * self._AXIS_LIMIT
        row, column = np.divmod(np.nonzero(inside)[1], self._grid[1])
        positions = symbols[inside] / (2 * self._AXIS_LIMIT)
        x = ((column + 0.5 + positions.real) * self._CELL_PIXELS - size / 2).round().astype(int)
        y = ((row + 0.5 - positions.imag) * self._CELL_PIXELS - size / 2).round().astype(int)
        for down, right in np.ndindex(size, size):
            image[y + down, x + right] = pg.mkColor(color).getRgb()[:3]

    def draw(self, symbols: NDArray[np.complex64] | None, first_user: int) -> None:
        for user, name in enumerate(self._names, first_user):
            if name.toPlainText() != str(user):
                name.setText(str(user))
        image = np.full((*self._CELL_PIXELS * np.array(self._grid), 3), 245, np.uint8)
        image[:: self._CELL_PIXELS] = image[:, :: self._CELL_PIXELS] = 190
        if symbols is not None:
            shown = np.nan_to_num(symbols[:, first_user:][:, : len(self._names)]).astype(complex)
            rms = np.sqrt(np.maximum(np.mean(abs(shown) ** 2, axis=0), 1e-300))
            self._draw_points(image, shown / rms, DATA_COLOR, 2)
            self._draw_points(image, self._points, REFERENCE_COLOR, 3)
        self._image.setImage(image, autoLevels=False, levels=None)


class Estimate(_Plot):
    """A heat map of the channel estimate's magnitude."""

    def __init__(self, format: _native.frame_format) -> None:
        self._subcarriers = 0 if format.waveform() == "single" else format.subcarriers()
        super().__init__("Estimate, |H|", "Subcarrier" if self._subcarriers else "User", "Antenna")
        self._image = self._add(pg.ImageItem(axisOrder="row-major"))
        self._image.setLookupTable(pg.colormap.get("viridis").getLookupTable())
        self._shape: tuple[int, ...] = ()

    def draw(self, estimate: NDArray[np.complex64] | None, user: int) -> None:
        """Draws antennas by users, or with OFDM antennas by subcarriers for one `user`."""
        self._image.setVisible(estimate is not None)
        if estimate is None:
            return
        if self._subcarriers:
            estimate = estimate[:, user].reshape(self._subcarriers, -1).T
            self.setTitle(f"User {user}, |H|", color="k", size="9pt")
        magnitudes = np.nan_to_num(abs(estimate))
        self._image.setImage(magnitudes, levels=(0, magnitudes.max() or 1))
        if self._shape != magnitudes.shape:
            antennas, columns = self._shape = magnitudes.shape
            self.setRange(xRange=(0, columns), yRange=(0, antennas), padding=0)
            self._set_index_ticks("bottom", columns, 0.5, 4 if self._subcarriers else 8)
            self._set_index_ticks("left", antennas, 0.5)


class Levels(_Plot):
    """Each antenna's input level."""

    _FLOOR_DB = -100

    def __init__(self) -> None:
        super().__init__("Level (dB)", "Antenna")
        self._bars = self._add(pg.PlotCurveItem(pen=pg.mkPen(DATA_COLOR, width=6), connect="pairs"))
        self.setYRange(self._FLOOR_DB, 10)
        self.showGrid(y=True, alpha=0.25)
        self._count = 0

    def draw(self, levels_db: Sequence[float]) -> None:
        tops = np.clip(np.nan_to_num(np.array(levels_db, float), nan=-np.inf), self._FLOOR_DB, 200)
        ends = np.column_stack([np.full(len(tops), self._FLOOR_DB), tops])
        self._bars.setVisible(len(tops) > 0)
        self._bars.setData(np.arange(len(tops)).repeat(2), ends.ravel())
        self.setYRange(self._FLOOR_DB, 20 * math.ceil(tops.max(initial=0) / 20))
        if len(tops) not in (0, self._count):
            self._count = len(tops)
            self.setXRange(-0.5, self._count - 0.5)
            self._set_index_ticks("bottom", self._count, max_ticks=8 if self._count < 10 else 4)
