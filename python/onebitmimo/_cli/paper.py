# SPDX-License-Identifier: GPL-3.0-or-later
"""The subcommand `paper`, which reproduces the paper's figures."""

import sys
from pathlib import Path

import click

from .._scenario.scenario import read_value
from .._simulation.paper.figures import draw_paper
from . import console
from .options import json_option, scenario_options, scheduler_option, workers_option


@click.command()
@click.option("--out", metavar="DIR", required=True, help="The folder. The same command resumes.")
@click.option("--quick", is_flag=True, help="A fast run, with fewer points and channels.")
@scenario_options(["seed"])
@workers_option
@scheduler_option
@json_option
def paper(
    out: str,
    quick: bool,
    seed: str | None,
    workers: str | None,
    scheduler: str | None,
    as_json: bool,
) -> None:
    """Draw the paper's nine figures from flowgraph runs, as PNG and PDF, with CSV data."""
    seed_value = read_value("seed", seed) or 0
    paths = draw_paper(Path(out), quick, seed_value, workers, scheduler, sys.stderr)
    if as_json:
        console.print_json({"figures": [str(path) for path in paths]})
    else:
        console.print_line(f"figure1 to figure9 are in {out}, as .png, .pdf and .csv")
