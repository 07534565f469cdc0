# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws a Chart with Matplotlib. Import this only to draw, since Matplotlib loads slowly.

A curve's `color` and `style` are labels, which this module maps to line properties. Its marks are
its data points. `Entries` maps each text of a legend to its line.
"""

import math
import re
import textwrap
import weakref
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, NullLocator, ScalarFormatter

from . import labels
from .canvas import COLUMN_INCHES, new_figure, styled
from .curves import Chart, Curve

# Okabe and Ito's colours, which the colour-blind can tell apart. In grey, the markers do that.
_COLORS = ("#000000", "#D55E00", "#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#777777")
_MARKERS = "os^DP<X>*"  # The downward triangle is kept for upper bounds.
_DASHES = ((), (4, 1.6), (1, 1.4), (5, 1.3, 1, 1.3), (8, 2), (4, 1.2, 1, 1.2, 1, 1.2))
# The following layout limits are empirical, for a figure of one journal column.
_MAX_FULL_ENTRIES = 8  # With more curves, the legend lists colors and styles separately.
MAX_LEGEND_ENTRIES = 40  # A longer legend would dwarf the plot, and is left out.
_MAX_UPRIGHT_CHARACTERS = 40  # Longer tick labels, taken together, would overlap unless rotated.
# An axis of counts is logarithmic if max >= span * min and median < ratio * max.
_LOG_AXIS_SPAN, _LOG_AXIS_MEDIAN_RATIO = 8, 0.4
_MAX_EXPLICIT_TICKS = 8  # Up to this many values on a logarithmic axis each get a tick.
# No font has these, and XML forbids most of them, so that an SVG file would be invalid.
_UNPRINTABLE = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")

Entries = dict[str, Any]

# What earlier calls drew: the number of each colour in a figure, and the legends of its axes.
_color_indices: "weakref.WeakKeyDictionary[Any, dict[str, int]]" = weakref.WeakKeyDictionary()
_drawn: "weakref.WeakKeyDictionary[Any, tuple[set[int], Entries]]" = weakref.WeakKeyDictionary()


def _escaped(text: str, width: int = 48) -> str:
    """Keeps Matplotlib from reading a user's text as a formula, or hiding it for its underscore."""
    lines = (textwrap.fill(line, width) for line in text.split("\n"))
    text = _UNPRINTABLE.sub("\N{REPLACEMENT CHARACTER}", "\n".join(lines))
    return " " * text.startswith("_") + text.replace("$", r"\$")


class _LineStyles:
    """Assigns a color and a marker to each `color` label, and dashes to each `style` label."""

    def __init__(self, curves: Sequence[Curve], known: dict[str, int], taken: set[int]) -> None:
        """A label keeps its `known` colour, unless that is `taken` on these axes. Updates both."""
        self._curves, self._colors = curves, {}
        for color in dict.fromkeys(curve.color for curve in curves):
            unused = max([-1, *known.values(), *taken]) + 1
            number = known.setdefault(color, unused)
            self._colors[color] = unused if number in taken else number
            taken.add(self._colors[color])
        self._styles = list(dict.fromkeys(curve.style for curve in curves if curve.style))

    def of(self, color: str | None, style: str) -> dict[str, Any]:
        """A curve's properties. Without a colour, those that show its style alone."""
        number = 0 if color is None else self._colors[color]
        kind = self._styles.index(style) if style else 0
        dashes = _DASHES[(kind if self._styles else number) % len(_DASHES)]
        ink = "0.35" if color is None else _COLORS[number % len(_COLORS)]
        return {
            "color": ink,
            "marker": "" if color is None else _MARKERS[number % len(_MARKERS)],
            "markersize": 3.8,
            "markeredgewidth": 0.8,
            "markerfacecolor": ink if kind % 2 else "white",
            "linestyle": (0, dashes) if dashes else "-",
            "linewidth": 1,
        }

    def entries(self) -> Entries:
        """One for each curve; or if there are many, one for each colour and each style."""
        looks: dict[str, tuple[str | None, str]]
        looks = {c.label: (c.color, c.style) for c in self._curves if c.label}
        if len(looks) > _MAX_FULL_ENTRIES and self._styles:
            looks = {color: (color, "") for color in self._colors if color}
            looks |= {style: (None, style) for style in self._styles}
        return {text: Line2D([], [], **self.of(*look)) for text, look in looks.items()}


def _category_positions(chart: Chart) -> dict[str, int]:
    """The position on the x axis of each value that is not a number."""
    longest = sorted(chart.curves, key=lambda curve: -len(curve.marks))
    words = dict.fromkeys(m.x for curve in longest for m in curve.marks if isinstance(m.x, str))
    return {word: place for place, word in enumerate(words)}


def _draw_curve(axes: Any, chart: Chart, curve: Curve, look: dict[str, Any]) -> Entries:
    """Returns the entries of the legend that explain its further marks."""
    places = _category_positions(chart)
    table = sorted([places.get(mark.x, mark.x), *mark[1:]] for mark in curve.marks)
    xs, values, lows, highs, theory = np.array(table, float).T
    color, notes = look["color"], {}
    axes.plot(xs, values, label=_escaped(curve.label), zorder=3, **look)
    if (barred := np.isfinite(values + highs) & (highs > lows)).any():
        axes.vlines(xs[barred], lows[barred], highs[barred], color=color, linewidth=0.6)
    if (bounded := np.isnan(values) & (highs > 0)).any():
        bound = {"linestyle": "", "marker": "v", "markersize": 3.8, "markeredgewidth": 0.8}
        bound["markerfacecolor"] = "none"
        axes.plot(xs[bounded], highs[bounded], color=color, **bound)
        notes["no errors: upper bound"] = Line2D([], [], color="0.35", **bound)
    if chart.with_theory and np.isfinite(theory).any():
        closed = {"linewidth": 0.5, "marker": "x", "markersize": 3.8, "markeredgewidth": 0.7}
        axes.plot(xs, theory, color=color, zorder=4, **closed)
        notes["closed form"] = Line2D([], [], color="0.35", **closed)
    return notes


def _finish_axes(axes: Any, chart: Chart) -> None:
    marks = [mark for curve in chart.curves for mark in curve.marks]
    xs = sorted({mark.x for mark in marks}, key=str)
    if places := _category_positions(chart):
        rotation = (
            {"rotation": 30, "ha": "right"}
            if sum(map(len, places)) > _MAX_UPRIGHT_CHARACTERS
            else {}
        )
        axes.set_xticks(range(len(places)), map(_escaped, places), **rotation)
    elif (
        chart.x in labels.COUNTS
        and max(xs) >= _LOG_AXIS_SPAN * min(xs) > 0
        and np.median(xs) < _LOG_AXIS_MEDIAN_RATIO * max(xs)
    ):
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter(ScalarFormatter())
        if len(xs) <= _MAX_EXPLICIT_TICKS:
            axes.set_xticks(xs)
            axes.xaxis.set_minor_locator(NullLocator())
    else:
        axes.xaxis.set_major_locator(
            MaxNLocator(7, steps=[1, 2, 5, 10], integer=chart.x in labels.COUNTS)
        )
    axes.set(xlabel=labels.axis_title(chart.x), ylabel=labels.FIELDS[chart.y])
    axes.grid(True, color="0.85", linewidth=0.5)
    axes.set_axisbelow(True)


def _limit_rates(axes: Any) -> None:
    """Fits the y axis to the measured rates. Theory and error bars can reach far below them."""
    shown = [line.get_ydata() for line in axes.lines if line.get_marker() != "x"]
    rates = np.concatenate([np.asarray(values, float) for values in shown])
    if (rates := rates[rates > 0]).size:
        axes.set_ylim(10 ** math.floor(math.log10(rates.min() / 1.2)), min(2 * rates.max(), 1))


def _draw(panels: Sequence[Any], chart: Chart, taken: set[int]) -> Entries:
    looks = _LineStyles(chart.curves, _color_indices.setdefault(panels[0].figure, {}), taken)
    notes: Entries = {}
    for axes, name in zip(panels, panel_names(chart), strict=False):
        if chart.y in labels.ERROR_RATES:
            axes.set_yscale("log")
        for curve in chart.curves:
            if curve.panel in (name, ""):
                notes |= _draw_curve(axes, chart, curve, looks.of(curve.color, curve.style))
        _finish_axes(axes, chart)
        if chart.y in labels.ERROR_RATES:
            _limit_rates(axes)
        if name:
            axes.set_title(_escaped(name))
    entries = looks.entries()
    return (entries if len(entries) <= MAX_LEGEND_ENTRIES else {}) | notes


def panel_names(chart: Chart) -> list[str]:
    """A curve without a panel is in all of them."""
    return list(dict.fromkeys(curve.panel for curve in chart.curves if curve.panel)) or [""]


def _legend(owner: Any, entries: Entries, **options: Any) -> Any:
    spacing = {"handlelength": 2.8, "columnspacing": 1.2, "labelspacing": 0.3, "handletextpad": 0.5}
    return owner.legend(list(entries.values()), list(map(_escaped, entries)), **spacing, **options)


def on_axes(panels: Sequence[Any], chart: Chart) -> None:
    """Adds to what the user's axes hold, in the user's style."""
    first = panels[0]
    colors, entries = _drawn.get(first, (set(), {}))
    if first not in _drawn:
        handles, texts = first.get_legend_handles_labels()
        entries = dict(zip((text.replace("$", "") for text in texts), handles, strict=True))
    with styled(is_our_figure=False):
        for text, handle in _draw(panels, chart, colors).items():
            is_duplicate = text in entries and handle.get_marker() not in "vx"  # Notes appear once.
            entries[f"{text} ({len(entries) + 1})" if is_duplicate else text] = handle
        if entries:
            _legend(first, entries, fontsize="small", ncol=1 + (len(entries) > 6))
    _drawn[first] = colors, entries


def _add_legend_below(figure: Any, entries: Entries) -> None:
    """In as many columns as fit. The figure grows by its height, so that it hides no curve."""
    width, height = figure.get_size_inches()
    for columns in range(min(len(entries), 6), 0, -1):
        legend = _legend(
            figure, entries, loc="lower center", ncol=columns, frameon=False, borderaxespad=0.1
        )
        size = legend.get_window_extent(figure.canvas.get_renderer()).size / figure.dpi
        if size[0] <= width or columns == 1:
            break
        legend.remove()
    figure.set_size_inches(max(width, size[0]), height + size[1])
    fraction = size[1] / (height + size[1])
    figure.get_layout_engine().set(rect=(0, fraction, 1, 1 - fraction))


def on_new_figure(chart: Chart, width: float | None = None) -> Any:
    """Up to three panels stand one above the other in a column, and more take a page's width."""
    count = len(panel_names(chart))
    # Sizes are in inches. 7.16 is the width of a two-column page.
    width = width or (COLUMN_INCHES if count <= 3 else 7.16)
    across = min(count, max(1, int(width / (2.3 if count != 4 else 3))))
    down = math.ceil(count / across)
    each = min(width / across, 4.5) * (0.75 if down == 1 else 0.58)
    title = _escaped(chart.title, int(width * 17))
    with styled():
        figure = new_figure(width, each * down + 0.15 * len(title.splitlines()))
        panels = [figure.add_subplot(down, across, place + 1) for place in range(count)]
        entries = _draw(panels, chart, set())
        limits = np.array([[*axes.get_xlim(), *axes.get_ylim()] for axes in panels])
        for place, axes in enumerate(panels):
            axes.set(
                xlim=(limits[:, 0].min(), limits[:, 1].max()),
                ylim=(limits[:, 2].min(), limits[:, 3].max()),
            )
            if place % across:
                axes.set_ylabel("")
            if place + across < count:
                axes.set_xlabel("")
        if title:
            figure.suptitle(title, fontsize=8.5)
        if entries:
            _add_legend_below(figure, entries)
    return figure
