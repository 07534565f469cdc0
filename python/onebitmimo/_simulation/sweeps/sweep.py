# SPDX-License-Identifier: GPL-3.0-or-later
"""`sweep`: plans the points, runs them on a pool of workers, and stores and returns the results."""

import contextlib
import functools
from collections.abc import Mapping
from pathlib import Path
from typing import Any, cast

from ..._custom.plugins import Plugins, with_plugins
from ..._scenario.key_help import lists_keys
from ..._scenario.keywords import SweepKeywords
from ..._scenario.results import PointResult
from ..._scenario.scenario import SNR_KEYS
from ..._util.types import PathText, Unpack
from ..._util.warning import warn
from ..charts.sweep_plots import plot_sweep
from ..runner import run_warnings
from . import pools
from .folder import Folder, locked
from .plan import Plan, make_plan, point_name
from .point import Point
from .report import Report
from .scenario_file import read_scenario_file
from .scheduler import run_points
from .stored import was_begun_in_version_1
from .trial_runs import Trials


def plan_from(
    file: PathText | None, given: Mapping[str, Any], out: PathText | None, plugin: Plugins = None
) -> Plan:
    settings = read_scenario_file(Path(file)) if file else {}
    if any(given.get(key) is not None for key in SNR_KEYS):
        settings = {key: value for key, value in settings.items() if key not in SNR_KEYS}
    is_old = out is not None and was_begun_in_version_1(Path(out))
    plan = make_plan(with_plugins(settings | dict(given), plugin), v1_defaults=is_old)
    for text in plan.warnings():
        warn(text)
    return plan


def run_plan(
    plan: Plan,
    out: PathText | None,
    workers: Any = None,
    scheduler: str | None = None,
    report: Report | None = None,
    *,
    plots: bool = True,
) -> list[dict[str, Any]]:
    points = [Point(scenario, plan.rule, number) for number, scenario in enumerate(plan.points)]
    pool_context = pools.pool(workers, scheduler)
    reporter = report or Report(plan, out)
    for scenario in plan.points:
        for method in scenario.custom_methods.values():
            _ = method.pickled  # This refuses a function that no worker could get.
    with contextlib.ExitStack() as stack:
        running = stack.enter_context(contextlib.ExitStack())
        pool = functools.cache(lambda: running.enter_context(pool_context))  # Started when needed.
        folder, trials = None, Trials(pool, plan.points)
        if out is None:
            trials.run()
        else:
            stack.enter_context(locked(Path(out)))
            folder = Folder(Path(out), plan, points, trials)
            stack.callback(folder.write_table)
        for text in plan.no_effect:
            warn(text)

        def advanced(point: Point) -> None:
            if folder:
                folder.save(point)
            reporter.advanced(point)

        with reporter.showing(points), running:
            if not all(point.finished for point in points):
                run_points(points, pool(), advanced, reporter.progress)
                trials.run_again()
        if folder and plots:
            plot_sweep(folder.results(), folder.path)
    runs = [
        (point_name(p.number, p.scenario.as_dict(), plan.axes), p.scenario, p.tally) for p in points
    ]
    for text in run_warnings.result_warnings(runs):
        warn(text)
    return [point.result() for point in points]


@lists_keys()
def sweep(
    file: PathText | None = None,
    *,
    out: PathText | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    plugin: Plugins = None,
    progress: bool | None = None,
    **scenario: Unpack[SweepKeywords],
) -> list[PointResult]:
    """Runs every combination of the given values, and returns one `simulate` result a point.

    The arguments are the flags of `onebitmimo sweep`.
    Any scenario value may be a list, as in sweep(snr_db=range(-20, 1, 5), detector=["zf", mine]).
    They override those in `file`, a YAML scenario file. Combinations that cannot exist are left
    out, with a warning before the run. `channel` may be an array of channels, or a list of such
    arrays. Estimators and detectors may be your own functions: see `simulate`.

    out: The folder that results and plots are saved in as they accrue. A later call does only
        the work that is new to it. [default: None]
    workers: Flowgraphs to run at once. [default: one for each core]
    scheduler: The address of a Dask cluster to run on. [default: None]
    plugin: A Python file, or several, whose functions may be given by name. [default: None]
    progress: Whether to show rows and progress. [default: in a terminal or a notebook]
    min_errors: End a point once it has this many errors. [default: None]
    precision: End a point once its error rate is known to this share, like 0.1. [default: None]
    stop_on: What those two count: symbols, or blocks where there is a code. [default: symbols]
    With min_errors or precision, `frames` is the cap.
    """
    plan = plan_from(file, scenario, out, plugin)
    results = run_plan(plan, out, workers, scheduler, Report.for_python(plan, out, progress))
    return cast(list[PointResult], results)
