# SPDX-License-Identifier: GPL-3.0-or-later
"""Results as curves with intervals."""

import dataclasses
import io
import math
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .._files.writing import write_whole

AXIS_TITLES = {
    "snr_db": "SNR per user and antenna (dB)",
    "antennas": "Antennas",
    "users": "Users",
    "pilots": "Pilot vectors a frame",
    "data": "Data vectors a frame",
    "adc_bits": "ADC bits",
    "ser": "Symbol error rate",
    "ber": "Bit error rate",
    "mi_hard": "Mutual information (bit per user)",
    "mi_soft": "Soft mutual information (bit per user)",
    "nmse": "Channel NMSE (dB)",
}
_MARKERS = "os^DP<>X*h"  # The downward triangle is kept for upper bounds.
_MOST_LEGEND_ENTRIES = 24


@dataclasses.dataclass(frozen=True)
class Curve:
    label: str
    figure: str  # The field of a result that is drawn.
    xs: Sequence[Any]
    results: Sequence[dict[str, Any]]
    with_theory: bool = True


def literal(text: str) -> str:
    """Keeps Matplotlib from reading a user's text as a formula."""
    return text.replace("$", r"\$")


def new_figure(width: float, height: float) -> Any:
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), layout="constrained")


def save_figure(figure: Any, stem: Path) -> None:
    for kind, metadata in (("png", {}), ("pdf", {"CreationDate": None})):
        content = io.BytesIO()
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            figure.savefig(content, format=kind, dpi=120, metadata=metadata)
        write_whole(stem.with_suffix(f".{kind}"), content.getvalue())


def _value_and_interval(result: dict[str, Any], figure: str) -> tuple[float, float, float]:
    value = result[figure]
    if figure in ("ser", "ber"):
        low, high = result[f"{figure}_interval"]
        return value or math.nan, low, high
    if value is None:
        return math.nan, math.nan, math.nan
    if figure == "nmse":
        value = 10 * math.log10(value) if value else math.nan
    margin = 1.96 * (result.get(f"{figure}_se") or 0)
    return value, value - margin, value + margin


def _draw(axes: Any, curve: Curve, number: int) -> tuple[Any, bool, bool]:
    """Returns the legend's handle, and whether there were upper bounds and theory."""
    colour = f"C{number % 10}"
    points = [_value_and_interval(result, curve.figure) for result in curve.results]
    handle = axes.errorbar(
        curve.xs,
        [value for value, _, _ in points],
        [[max(0, y - low) for y, low, _ in points], [max(0, high - y) for y, _, high in points]],
        color=colour,
        marker=_MARKERS[(number + number // 10) % 10],
        markersize=4,
        markerfacecolor="none",
        linewidth=1.1,
        linestyle="none" if isinstance(curve.xs[0], str) else "-",
        capsize=2,
    )
    bounds = [
        (x, p[2]) for x, p in zip(curve.xs, points, strict=True) if math.isnan(p[0]) and p[2] > 0
    ]
    if bounds:
        axes.plot(*zip(*bounds, strict=True), "v", color=colour, markersize=9 - number % 4 * 1.8)
    theory = [result.get(f"theory_{curve.figure}") or math.nan for result in curve.results]
    has_theory = curve.with_theory and not all(map(math.isnan, theory))
    if has_theory:
        axes.plot(curve.xs, theory, "--", color=colour, marker="x", markersize=4, linewidth=1)
    return handle, bool(bounds), has_theory


def plot_curves(curves: Sequence[Curve], x_key: str, title: str, stem: Path) -> None:
    """Writes stem.png and stem.pdf."""
    from matplotlib.lines import Line2D

    figure = new_figure(8.5, 4.8)
    axes = figure.subplots()
    kind = curves[0].figure
    if kind in ("ser", "ber"):
        axes.set_yscale("log")
    handles, bounds, theory = zip(*(_draw(axes, c, n) for n, c in enumerate(curves)), strict=True)
    entries = [(h, literal(c.label)) for h, c in zip(handles, curves, strict=True) if c.label]
    entries = entries if len(entries) <= _MOST_LEGEND_ENTRIES else []
    if any(theory):
        entries.append((Line2D([], [], color="gray", linestyle="--", marker="x"), "closed form"))
    if any(bounds):
        entries.append(
            (Line2D([], [], color="gray", linestyle="", marker="v"), "no errors: upper bound")
        )
    if entries:
        axes.legend(
            *zip(*entries, strict=True),
            loc="upper left",
            bbox_to_anchor=(1, 1),
            fontsize=8,
            frameon=False,
        )
    xs = [x for curve in curves for x in curve.xs]
    if x_key in ("antennas", "users", "pilots", "data") and max(xs) >= 20 * min(xs) > 0:
        axes.set_xscale("log")
    if kind in ("ser", "ber"):  # Theory can go far below anything measured.
        least = min(r[kind] or r[f"{kind}_interval"][1] for curve in curves for r in curve.results)
        axes.set_ylim(max(axes.get_ylim()[0], least / 1000), min(axes.get_ylim()[1], 1))
    axes.set(xlabel=AXIS_TITLES.get(x_key, x_key), ylabel=AXIS_TITLES[kind])
    axes.set_title(
        literal(title) + ("" if kind == "nmse" else "\nBars are 95% intervals"), fontsize=9
    )
    axes.grid(alpha=0.3)
    save_figure(figure, stem)
