# SPDX-License-Identifier: GPL-3.0-or-later
"""The subcommand `sweep`, which runs a grid of scenarios."""

import sys

import click

from .._scenario.help_entry import Group
from .._scenario.key_help import help_of
from .._scenario.scenario import DEFAULT_FRAMES
from .._simulation.sweeps.plan import DEFAULT_CAP
from .._simulation.sweeps.report import Report
from .._simulation.sweeps.sweep import plan_from, run_plan
from . import console
from .help_page import Command, Example
from .options import (
    given,
    json_option,
    method_lists,
    option,
    plugin_option,
    scenario_options,
    scheduler_option,
    workers_option,
)

_FRAMES = help_of("frames")._replace(
    text=f"{help_of('frames').text} With --min-errors or --precision, this is only the upper "
    "limit for each point.",
    default=f"{DEFAULT_FRAMES}; {DEFAULT_CAP} as an upper limit",
)


@click.command(
    cls=Command,
    examples=[
        Example(
            "Compare two detectors from -20 to 0 dB, and save the results in the folder `curves`",
            [
                "onebitmimo sweep --antennas 32 --users 4 --snr-db=-20:0:5 \\",
                "    --detector mrc,zf --min-errors 1000 --out curves",
            ],
        ),
    ],
    lists=method_lists(),
)
@click.argument("file", required=False)
@scenario_options(frames=_FRAMES)
@option(
    "--min-errors",
    Group.STOPPING,
    "INT",
    "End a point once it has this many errors. Neither this rule nor --precision ends a point "
    "before 32 frames, or while a few frames hold most of its errors.",
)
@option(
    "--precision",
    Group.STOPPING,
    "NUMBER",
    "End a point once half the width of its error rate's 95% confidence interval is at most this "
    "fraction of the rate, like `0.1`. With Gaussian symbols, it applies to the achievable rate. "
    "With --min-errors too, the first rule that is met ends the point.",
)
@option(
    "--stop-on",
    Group.STOPPING,
    "NAME",
    "Whose errors --min-errors and --precision count: `symbols`, or `blocks` for the code words of "
    "--code.",
    "symbols",
)
@plugin_option
@option(
    "--out",
    Group.OUTPUT,
    "DIR",
    "Save the results and plots in this folder. A later run with the same folder resumes the "
    "sweep, and simulates only what is new.",
)
@workers_option
@scheduler_option
@json_option
def sweep(
    file: str | None,
    out: str | None,
    workers: str | None,
    scheduler: str | None,
    plugin: tuple[str, ...],
    as_json: bool,
    **flags: str | None,
) -> None:
    """Simulate every combination of some settings, to get curves.

    Each combination is one point, which is measured as by `simulate`. Every setting of `simulate`
    takes a list here, like `mrc,zf`. A number also takes a range START:END:STEP that includes its
    end, like `-20:0:5`. Where one value has commas, as with --gains-db, separate the values with
    `/`.

    FILE is a YAML file with the same settings, like `snr_db: -20:0:5`. Flags override it.
    """
    plan = plan_from(file, given(flags), out, plugin)
    report = Report(plan, out, sys.stderr if as_json else sys.stdout, sys.stderr)
    results = run_plan(plan, out, workers, scheduler, report)
    if as_json:
        console.print_json({"points": results, "skipped": plan.skipped})
    elif out:
        console.print_line(f"\nResults and plots are in {out}")
