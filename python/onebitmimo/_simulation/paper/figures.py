# SPDX-License-Identifier: GPL-3.0-or-later
"""Figures 2 to 9 of "Massive MIMO with 1-bit ADC": their curves, and one sweep for them all.

The paper is by Risi, Persson and Larsson. M is the number of antennas, K that of users, and N that
of pilot vectors.
"""

import dataclasses
from pathlib import Path
from typing import Any, TextIO

from ..._files.writing import write_csv
from ..._scenario.resolution import resolve
from ..._scenario.scenario import Scenario
from ..charts.curves import Chart, Curve, Mark
from ..sweeps.plan import Plan
from ..sweeps.point import flat_row
from ..sweeps.report import Report
from ..sweeps.sweep import run_plan
from .densities import draw_densities

Settings = dict[str, Any]


@dataclasses.dataclass(frozen=True)
class Figure:
    number: int
    title: str
    fields: tuple[str, ...]
    curves: dict[str, Settings]
    with_theory: bool = False


def _receivers(
    detectors: tuple[str, ...], lengths: dict[str, int], **more: Any
) -> dict[str, Settings]:
    curves = {}
    for detector in detectors:
        name = "Direct LS" if detector == "direct" else detector.upper()
        if detector != "direct":
            curves[f"{name}, perfect CSI"] = {"detector": detector, "estimator": "perfect", **more}
        for length, pilots in lengths.items():
            curves[f"{name}, N={length}"] = {"detector": detector, "pilots": pilots, **more}
    return curves


def _figures() -> list[Figure]:
    def all_three(m: int) -> dict[str, Settings]:
        return _receivers(("mrc", "zf", "direct"), {"5M": 5 * m, "50M": 50 * m}, antennas=m)

    lengths = _receivers(("mrc", "zf"), {"5K": 100, "10K": 200, "50K": 1000})
    gap = {
        f"{label}, {name}": settings
        for name, bits in (("1 bit", 1), ("unquantized", "none"))
        for label, settings in _receivers(("zf",), {"50K": 1000}, adc_bits=bits).items()
    }
    mrc = _receivers(("mrc",), {})
    return [
        Figure(2, "the three receivers, M=400, K=20", ("mi_hard",), all_three(400)),
        Figure(3, "the three receivers, M=20, K=20", ("mi_hard",), all_three(20)),
        Figure(4, "the length of the pilots, M=400, K=20", ("mi_hard",), lengths),
        Figure(5, "the length of the pilots, M=400, K=20", ("ser",), lengths),
        Figure(6, "the cost of the quantizer, M=400, K=20", ("mi_hard",), gap),
        Figure(7, "the cost of the quantizer, M=400, K=20", ("ser",), gap),
        Figure(
            8,
            "closed form and simulation, M=400, K=20",
            ("mi_hard", "mi_soft"),
            mrc,
            with_theory=True,
        ),
        Figure(9, "closed form and simulation, M=400, K=20", ("ser",), mrc, with_theory=True),
    ]


def _scenarios(settings: Settings, quick: bool, seed: int) -> list[Scenario]:
    long_pilots = settings.get("pilots", 0) > 1000  # These appear in no figure of the SER.
    frames = (4 if long_pilots else 20) if quick else (100 if long_pilots else 200)
    snrs = [tenths / 10 for tenths in range(-300, 101, 50 if quick else 25)]
    return [
        resolve(settings | {"snr_db": snr_db, "frames": frames, "seed": seed}) for snr_db in snrs
    ]


def draw_paper(
    out: Path, quick: bool, seed: int, workers: Any, scheduler: str | None, status: TextIO
) -> list[Path]:
    """Returns the figures' paths. The runs are kept in `out` as a sweep, and so resume."""
    from ..charts.canvas import save_both
    from ..charts.drawing import on_new_figure

    figures = _figures()
    links = [settings for figure in figures for settings in figure.curves.values()]
    points = list(dict.fromkeys(s for link in links for s in _scenarios(link, quick, seed)))
    report = Report(plan := Plan(points), out, status=status)
    ran = run_plan(plan, out, workers, scheduler, report, plots=False)
    results = dict(zip(points, ran, strict=True))

    draw_densities(out / "figure1", 40_000 if quick else 400_000, seed)
    for figure in figures:
        curves, rows = [], []
        for label, settings in figure.curves.items():
            found = [results[scenario] for scenario in _scenarios(settings, quick, seed)]
            receiver, _, kind = label.rpartition(", ")
            for field in figure.fields:
                marks = [Mark.of(result["snr_db"], result, field) for result in found]
                style = f"{kind}, {field[3:]}" if len(figure.fields) > 1 else kind
                curves.append(Curve(marks, receiver, style))
            rows += [{"curve": label} | flat_row(result) for result in found]
        stem = out / f"figure{figure.number}"
        title = f"Figure {figure.number}: {figure.title}"
        chart = Chart(curves, "snr_db", figure.fields[0], title, figure.with_theory)
        save_both(on_new_figure(chart, 5), stem)
        write_csv(stem.with_suffix(".csv"), rows)
    return [out / f"figure{number}.png" for number in range(1, 10)]
