# SPDX-License-Identifier: GPL-3.0-or-later
"""The subcommand `paper`.

It reproduces the figures of Risi, Persson and Larsson, "Massive MIMO with 1-bit ADC"
(arXiv 1404.7736).
"""

import sys
from pathlib import Path

import click

from .._scenario.scenario import read_value
from .._simulation.paper.figures import draw_paper
from . import console
from .options import json_option, scenario_options, scheduler_option, workers_option


@click.command()
@click.option(
    "--out",
    metavar="DIR",
    required=True,
    help="The folder for the figures and their data. Repeat the command to resume a run.",
)
@click.option(
    "--quick",
    is_flag=True,
    help="Simulate fewer points and channel realizations: faster, but less precise.",
)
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
    """Draw the paper's nine figures from flowgraph runs, as PNG and PDF, with CSV data.

    The paper is Risi, Persson and Larsson, "Massive MIMO with 1-bit ADC" (arXiv 1404.7736).
    """
    seed_value = read_value("seed", seed) or 0
    paths = draw_paper(Path(out), quick, seed_value, workers, scheduler, sys.stderr)
    if as_json:
        console.print_json({"figures": [str(path) for path in paths]})
    else:
        console.print_line(f"figure1 to figure9 are in {out}, as .png, .pdf and .csv")
