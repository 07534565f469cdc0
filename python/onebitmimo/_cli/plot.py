# SPDX-License-Identifier: GPL-3.0-or-later
"""The subcommand `plot`, which draws stored sweeps."""

from typing import Any

import click

from .._scenario.help_entry import Group, either
from .._simulation.charts.labels import FIELDS
from .._simulation.plot import plot as draw
from . import console
from .help_page import Command, Example
from .options import filter_options, given, json_option, option


@click.command(
    cls=Command,
    examples=[
        Example(
            "Run a sweep, and draw its bit error rate",
            [
                "onebitmimo sweep --antennas 16,32 --users 4 --snr-db=-15:0:5 \\",
                "    --detector mrc,zf --frames 40 --out linear",
                "onebitmimo plot linear --y ber --out ber.pdf",
            ],
        ),
        Example(
            "Draw only its zero-forcing curves, with a color for each array size",
            ["onebitmimo plot linear --detector zf --color antennas --out zf.png"],
        ),
    ],
)
@click.argument("sources", nargs=-1, required=True)
@option(
    "--x",
    Group.FIGURE,
    "KEY",
    "The setting on the x axis, like `snr_db` or `antennas`.",
    "the swept setting; of several, the SNR",
)
@option(
    "--y",
    Group.FIGURE,
    "FIELD",
    f"The result on the y axis: {either(FIELDS)}.",
    "ser; rate for Gaussian symbols",
)
@option(
    "--out",
    Group.OUTPUT,
    "FILE",
    "The figure to write: a .pdf, .png, .svg or .eps file. Required.",
    required=True,
)
@option(
    "--color",
    Group.FIGURE,
    "KEY",
    "The setting whose values get different colors. It may also be `receiver`, for the estimator "
    "and detector together, or `sweep`, for the folder.",
    "the receiver, or another setting that varies",
)
@option(
    "--style",
    Group.FIGURE,
    "KEY",
    "As --color, for line styles.",
    "a second setting that varies",
)
@option("--panel", Group.FIGURE, "KEY", "As --color, for panels.", "a third setting that varies")
@option(
    "--width",
    Group.FIGURE,
    "INCHES",
    "The width of the figure, from 2 to 20 inches.",
    "3.5; 7.16 for more than 3 panels",
)
@option("--theory", Group.FIGURE, "", "Add the closed forms, where they apply.")
@filter_options("drawn")
@json_option
def plot(sources: tuple[str, ...], out: str, as_json: bool, **flags: Any) -> None:
    """Draw stored sweeps as a figure that fits a journal's column.

    SOURCES are folders that `sweep` wrote, and CSV files from the Error Rate Curve block or with
    other people's curves. A CSV file has a column with the name that --x gives, and then either a
    column with the name that --y gives, or one column per curve. Nothing is simulated again.
    """
    draw(*sources, out=out, **given(flags))
    if as_json:
        console.print_json({"figure": out})
    else:
        console.print_line(f"The figure is in {out}")
