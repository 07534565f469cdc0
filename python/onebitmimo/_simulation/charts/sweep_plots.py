# SPDX-License-Identifier: GPL-3.0-or-later
"""The plots in a sweep's folder."""

import warnings
from pathlib import Path
from typing import Any

from .curves import Chart
from .grouping import Row, common_settings, curves_of, default_x
from .labels import FIELDS


def plot_sweep(results: list[dict[str, Any]], folder: Path) -> None:
    from .canvas import save_both
    from .drawing import on_new_figure

    rows = [Row(result) for result in results]
    x = default_x(rows)
    for field in FIELDS:
        if curves := curves_of(rows, x, field, {}):
            chart = Chart(curves, x, field, common_settings(rows, x), with_theory=True)
            with warnings.catch_warnings():  # Only figures that were asked for warn of this.
                warnings.filterwarnings("ignore", "Glyph .* missing")
                save_both(on_new_figure(chart), folder / field)
