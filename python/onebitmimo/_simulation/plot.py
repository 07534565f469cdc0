# SPDX-License-Identifier: GPL-3.0-or-later
"""`plot`: a figure from the results of sweeps, and from external curves in CSV files."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .._scenario.keywords import FilterKeywords
from .._util import values
from .._util.types import PathText, Unpack
from .._util.warning import warn
from .charts import labels
from .charts.curves import Chart, Curve
from .charts.external_curves import read_curves
from .charts.grouping import curves_of, default_x, default_y
from .selection import filtered, gather, read_key

Source = PathText | Iterable[Mapping[str, Any]]


def _external_curves(files: list[Path], x: str, y: str, ours: list[Curve]) -> list[Curve]:
    if files and any(isinstance(mark.x, str) for curve in ours for mark in curve.marks):
        raise ValueError(f"curves from a CSV file need numbers on the x axis, and {x} has words")
    taken, curves = {curve.color for curve in ours}, []
    for path in files:
        for curve in read_curves(path, x, y):
            label = f"{curve.color} ({path.name})" if curve.color in taken else curve.color
            taken.add(label)
            curves.append(Curve(curve.marks, label))
    return curves


def plot(
    *sources: Source,
    x: str | None = None,
    y: str | None = None,
    out: PathText | None = None,
    ax: Any = None,
    color: str | None = None,
    style: str | None = None,
    panel: str | None = None,
    width: float | None = None,
    theory: bool = False,
    **filters: Unpack[FilterKeywords],
) -> Any:
    """Draws the results of sweeps as a figure that fits a journal's column.

    The figure shows one result, such as the symbol error rate, against one setting, such as the
    SNR. Points that differ in any other setting go into separate curves, which differ in color,
    line style or panel. Error bars are 95% confidence intervals, and a downward triangle is the
    upper bound of a point without errors. More examples, and the CSV formats, are in
    docs/guides/plots.md.

    Args:
        *sources: What to draw: folders of sweeps, lists that `sweep()` or `load()` returned, pandas
            DataFrames of such lists, and CSV files with curves from elsewhere.
        x: The setting on the x axis, which may be any keyword of `simulate()`. None takes the one
            that was swept, and the SNR if that is one of several.
        y: The result on the y axis: `ser`, `ber`, `coded_ber`, `bler`, `mi_hard`, `mi_soft`,
            `rate`, `rate_uatf`, `sum_rate` or `nmse`. They are defined in
            docs/reference/results.md. None takes `ser`, or `rate` for Gaussian symbols.
        out: A .pdf, .png, .svg or .eps file to save the figure in. None saves nothing.
        ax: Matplotlib axes to draw on, or a list with one for each panel. None makes a new figure.
        color: The setting whose values get different colors. Besides the keywords of `simulate()`,
            it may be `"receiver"`, which has values like LS + ZF, or `"sweep"`, which is the
            source. None chooses among the settings that vary.
        style: The setting whose values get different line styles, given like `color`.
        panel: The setting whose values get separate panels, given like `color`.
        width: The width of a new figure, from 2 to 20 inches. None gives 3.5, or 7.16 for more than
            3 panels.
        theory: Whether to add the closed forms of `theory.mrc()` and `theory.rate()` to the curves
            that they apply to.
        **filters: Any keyword of `simulate()`, with one value or several. Only points with these
            values are drawn. For example, `detector=["zf", "ep"]` keeps two detectors.

    Returns:
        The Matplotlib figure.

    Raises:
        ValueError: A source does not exist, a filter matches no point, or there is nothing to draw.

    Example:
        >>> from gnuradio import onebitmimo
        >>> points = onebitmimo.sweep(antennas=[16, 32], users=4, snr_db=[-10, -5, 0])
        >>> figure = onebitmimo.plot(points, y="ber", color="antennas", out="ber.pdf")
    """
    from .charts import canvas, drawing

    if out is not None:
        canvas.check_name(Path(out))
    rows, files = gather(sources)
    rows = filtered(rows, filters) if rows else rows
    y = values.read("y", y or default_y(rows), values.one_of(list(labels.FIELDS)))
    x = values.read("x", x or default_x(rows) if rows else x or "snr_db", read_key)
    panels = [] if ax is None else list(np.ravel(ax))
    wanted = {"color": color, "style": style, "panel": panel}
    curves = curves_of(rows, x, y, wanted, with_panels=len(panels) != 1)
    if not curves and (rows or not files):
        raise ValueError(f"there is no finished point with a value of {y} and of {x} to draw")
    chart = Chart([*curves, *_external_curves(files, x, y, curves)], x, y, with_theory=theory)
    if len({curve.color for curve in chart.curves}) > drawing.MAX_LEGEND_ENTRIES:
        warn(
            f"a legend has room for {drawing.MAX_LEGEND_ENTRIES} entries, so there is none: "
            "use filters"
        )
    if 0 < len(panels) < (count := len(drawing.panel_names(chart))):
        raise ValueError(f"the figure has {count} panels: give ax a list of as many axes")
    if panels:
        drawing.on_axes(panels, chart)
        figure = panels[0].figure
    else:
        inches = width and values.read("width", width, values.number_in(2, 20))
        figure = drawing.on_new_figure(chart, inches)
    if out is not None:
        canvas.save_figure(figure, Path(out))
    return figure
