# SPDX-License-Identifier: GPL-3.0-or-later
"""The subcommand `sweep`, which runs a grid of scenarios."""

import sys

import click

from .._simulation.sweeps.plan import DEFAULT_CAP
from .._simulation.sweeps.report import Report
from .._simulation.sweeps.sweep import plan_from, run_plan
from . import console
from .options import (
    given,
    json_option,
    plugin_option,
    scenario_options,
    scheduler_option,
    workers_option,
)


@click.command(
    epilog=f"With --min-errors or --precision, --frames is the cap, {DEFAULT_CAP} unless given."
)
@click.argument("file", required=False)
@scenario_options()
@click.option("--min-errors", metavar="N", help="End a point once it has this many errors.")
@click.option(
    "--precision",
    metavar="SHARE",
    help="End a point once its error rate is known to this share, like 0.1.",
)
@click.option(
    "--stop-on",
    metavar="UNIT",
    help="What those two count: symbols, or blocks where there is a code. [default: symbols]",
)
@plugin_option
@click.option(
    "--out", metavar="DIR", help="Save results and plots here. Later runs do only what is new."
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
    """Measure every combination of the given values.

    Any scenario flag takes a list (--detector mrc,zf), and numbers also a range that includes
    its end (--snr-db=-20:0:5). Where one value has commas (--gains-db), separate values by /.
    FILE is a YAML file with the same keys; flags override it.
    """
    plan = plan_from(file, given(flags), out, plugin)
    report = Report(plan, out, sys.stderr if as_json else sys.stdout, sys.stderr)
    results = run_plan(plan, out, workers, scheduler, report)
    if as_json:
        console.print_json({"points": results, "skipped": plan.skipped})
    elif out:
        console.print_line(f"\nResults and plots are in {out}")
