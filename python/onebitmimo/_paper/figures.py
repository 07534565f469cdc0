# SPDX-License-Identifier: GPL-3.0-or-later
"""Figures 2 to 9: their curves, and the one sweep that serves them all."""

import dataclasses
from pathlib import Path
from typing import Any

from .._experiments.scenario import Scenario, resolve
from .._files.writing import write_csv
from .._plots.curves import Curve, plot_curves
from .._sweeps.plan import Plan
from .._sweeps.point import flat_row
from .._sweeps.runner import Progress
from .._sweeps.sweep import run_plan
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
        Figure(8, "closed form and simulation, M=400, K=20", ("mi_hard", "mi_soft"), mrc, True),
        Figure(9, "closed form and simulation, M=400, K=20", ("ser",), mrc, True),
    ]


def _scenarios(settings: Settings, quick: bool, seed: int) -> list[Scenario]:
    long_pilots = settings.get("pilots", 0) > 1000  # These appear in no figure of the SER.
    frames = (4 if long_pilots else 20) if quick else (100 if long_pilots else 200)
    snrs = [tenths / 10 for tenths in range(-300, 101, 50 if quick else 25)]
    return [
        resolve(settings | {"snr_db": snr_db, "frames": frames, "seed": seed}) for snr_db in snrs
    ]


def draw_paper(
    out: Path, quick: bool, seed: int, workers: Any, scheduler: str | None, progress: Progress
) -> list[Path]:
    """Returns the figures' paths. The runs are kept in `out` as a sweep, and so resume."""
    figures = _figures()
    points = list(
        dict.fromkeys(
            s for f in figures for c in f.curves.values() for s in _scenarios(c, quick, seed)
        )
    )
    results = dict(
        zip(
            points,
            run_plan(Plan(points), out, workers, scheduler, progress, plots=False),
            strict=True,
        )
    )

    draw_densities(out / "figure1", 40_000 if quick else 400_000, seed)
    for figure in figures:
        curves, rows = [], []
        for label, settings in figure.curves.items():
            found = [results[scenario] for scenario in _scenarios(settings, quick, seed)]
            snrs = [result["scenario"]["snr_db"] for result in found]
            for field in figure.fields:
                kind = f", {field[3:]}" if len(figure.fields) > 1 else ""
                curves.append(Curve(label + kind, field, snrs, found, figure.with_theory))
            rows += [{"curve": label} | flat_row(result) for result in found]
        stem = out / f"figure{figure.number}"
        plot_curves(curves, "snr_db", f"Figure {figure.number}: {figure.title}", stem)
        write_csv(stem.with_suffix(".csv"), rows)
    return [out / f"figure{number}.png" for number in range(1, 10)]
