# SPDX-License-Identifier: GPL-3.0-or-later
"""The plots of any sweep."""

import os
import textwrap
from pathlib import Path
from typing import Any

from .curves import Curve, literal, plot_curves

_TITLE_KEYS = "antennas users snr_db pilots modulation estimator detector adc_bits channel".split()  # noqa: SIM905


def _setting(key: str, value: Any) -> str:
    shown = f"{value:g}" if isinstance(value, float) else str(value)
    return f"{key}={os.path.basename(shown) if key == 'channel' else shown}"


def _x_key(scenarios: list[dict[str, Any]], axes: list[str]) -> str:
    numeric = [key for key in axes if all(isinstance(s[key], int | float) for s in scenarios)]
    if "snr_db" in axes or not axes:
        return "snr_db"
    return max(
        numeric or axes, key=lambda key: (key != "seed", len({str(s[key]) for s in scenarios}))
    )


def plot_sweep(results: list[dict[str, Any]], axes: list[str], folder: Path) -> None:
    """One of the swept keys is the x axis, and the others tell the curves apart."""
    scenarios = [result["scenario"] for result in results]
    x_key = _x_key(scenarios, axes)
    numeric = all(isinstance(s[x_key], int | float) for s in scenarios)
    groups: dict[tuple[str, ...], list[dict[str, Any]]] = {}
    labels = {}
    for result in sorted(results, key=lambda r: r["scenario"][x_key]) if numeric else results:
        s = result["scenario"]
        others = [key for key in axes if key != x_key and s[key] is not None]
        identity = tuple(f"{key}={s[key]}" for key in others)
        groups.setdefault(identity, []).append(result)
        labels[identity] = textwrap.fill(", ".join(_setting(key, s[key]) for key in others), 45)

    first = scenarios[0]
    common = [
        k
        for k in _TITLE_KEYS
        if k != x_key and all(s[k] == first[k] is not None for s in scenarios)
    ]
    title = textwrap.fill(", ".join(_setting(key, first[key]) for key in common), 70)
    for figure in ("ser", "ber", "mi_hard", "mi_soft", "nmse"):
        curves = []
        for identity, group in groups.items():
            xs = [
                r["scenario"][x_key] if numeric else literal(str(r["scenario"][x_key]))
                for r in group
            ]
            if any(result[figure] is not None for result in group):
                curves.append(Curve(labels[identity], figure, xs, group))
        if curves:
            plot_curves(curves, x_key, title, folder / figure)
