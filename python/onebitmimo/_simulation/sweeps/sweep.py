# SPDX-License-Identifier: GPL-3.0-or-later
"""`sweep`: plans the points, runs them on a pool of workers, and stores and returns the results."""

import contextlib
import dataclasses
import functools
from collections.abc import Mapping
from pathlib import Path
from typing import Any, cast

from ..._custom.plugins import Plugins, with_plugins
from ..._scenario.key_help import lists_keys
from ..._scenario.keywords import SweepKeywords
from ..._scenario.results import PointResult
from ..._scenario.scenario import SNR_KEYS
from ..._util import values
from ..._util.types import PathText, Unpack
from ..._util.warning import warn
from ..charts.sweep_plots import plot_sweep
from ..runner import run_warnings
from ..runner.simulate import keeping_frames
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
    per_frame: bool = False,
    **scenario: Unpack[SweepKeywords],
) -> list[PointResult]:
    """Simulates every combination of the given settings, in parallel.

    Use a sweep to measure curves, such as the error rate against the SNR for several detectors. Any
    keyword of `simulate()` may be a list or a range, and each combination of values is one point.
    Combinations that cannot exist are left out, with a warning before the run. `channel` may be an
    array of channels or a list of such arrays, and `estimator` and `detector` may be your own
    functions. The arguments are the flags of `onebitmimo sweep`.

    Each point runs for `frames` frames. With `min_errors` or `precision`, a point ends as soon as
    it meets one of them, but not before 32 frames. `frames` is then the upper limit, and is 100,000
    by default.

    Args:
        file: A YAML file of settings, as described in docs/reference/sweep-files.md. Keywords
            override the settings in the file.
        out: A folder for the results and their plots. Results are saved as they come in, so a later
            call with the same folder does only the work that is new. None saves nothing.
        workers: How many processes run at once on this machine. None starts one per core.
        scheduler: The address of a Dask cluster to run on, in place of `workers`.
        plugin: A Python file, or several. Their functions can then be given by name as `estimator`
            or `detector`.
        progress: Whether to print each finished point and a progress line. None prints them only in
            a terminal or a notebook.
        per_frame: As in `simulate()`. A folder stores only sums, so it cannot be used with `out`.
        min_errors: Ends a point once it has this many errors.
        precision: Ends a point once half the width of its error rate's 95% confidence interval is
            at most this fraction of the rate. For example, 0.1 asks for +-10%. With Gaussian
            symbols it applies to the achievable `rate`.
        stop_on: Which errors `min_errors` and `precision` count: `symbols`, or with a `code` also
            `blocks`, which are code words. [default: symbols]
        **scenario: The settings of the link. Each takes one value or several.

    Returns:
        A list with one dictionary per point. Each has the fields of `simulate()`, and also
        `theory_ser`, `theory_rate` and the like, which are None where the closed forms of
        `theory.mrc()` and `theory.rate()` do not apply. The fields are defined in
        docs/reference/results.md.

    Raises:
        ValueError: A setting is invalid, or `out` holds files that do not belong to a sweep.

    Example:
        >>> from gnuradio import onebitmimo
        >>> points = onebitmimo.sweep(antennas=32, users=4, snr_db=[-10, 0], detector=["mrc", "zf"])
        >>> for point in points:
        ...     print(f"{point['detector']} at {point['snr_db']:g} dB: {point['ser']:.2f}")
        mrc at -10 dB: 0.35
        mrc at 0 dB: 0.05
        zf at -10 dB: 0.36
        zf at 0 dB: 0.02

    Note:
        A sweep has at most 10,000 points.
    """
    if values.read("per_frame", per_frame, values.switch) and out is not None:
        raise ValueError(
            "per_frame cannot be stored, since a folder holds only sums: leave out `out`"
        )
    plan = plan_from(file, scenario, out, plugin)
    if per_frame:
        plan = dataclasses.replace(plan, points=list(map(keeping_frames, plan.points)))
    results = run_plan(plan, out, workers, scheduler, Report.for_python(plan, out, progress))
    return cast(list[PointResult], results)
