# SPDX-License-Identifier: GPL-3.0-or-later
"""The subcommand `paper`.

It reproduces the figures of Risi, Persson and Larsson, "Massive MIMO with 1-bit ADC"
(arXiv 1404.7736).
"""

import sys
from pathlib import Path

import click

from .._scenario.help_entry import Group
from .._scenario.scenario import read_value
from .._simulation.paper.figures import draw_paper
from . import console
from .help_page import Command, Example
from .options import json_option, option, scenario_options, scheduler_option, workers_option


@click.command(
    cls=Command,
    examples=[
        Example(
            "Draw a first version of the figures",
            ["onebitmimo paper --out figures --quick"],
            "takes up to a minute",
        ),
        Example(
            "Draw them at full precision", ["onebitmimo paper --out figures"], "takes some minutes"
        ),
    ],
)
@option(
    "--out",
    Group.OUTPUT,
    "DIR",
    "The folder for the figures and their data. Repeat the command to resume an interrupted run. "
    "Required.",
    required=True,
)
@option(
    "--quick",
    Group.STOPPING,
    "",
    "Simulate fewer points and fewer channel matrices, which is faster but less precise.",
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
    """Reproduce the nine figures of the paper.

    The paper is Risi, Persson and Larsson, "Massive MIMO with 1-bit ADC" (arXiv 1404.7736). Each
    figure is simulated anew, and is saved as PNG and PDF, with its data as CSV.
    """
    seed_value = read_value("seed", seed) or 0
    paths = draw_paper(Path(out), quick, seed_value, workers, scheduler, sys.stderr)
    if as_json:
        console.print_json({"figures": [str(path) for path in paths]})
    else:
        console.print_line(f"figure1 to figure9 are in {out}, as .png, .pdf and .csv")
