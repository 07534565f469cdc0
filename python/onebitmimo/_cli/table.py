# SPDX-License-Identifier: GPL-3.0-or-later
"""The subcommand `table`, which prints stored sweeps."""

from pathlib import Path
from typing import Any

import click

from .._files.writing import write_atomically
from .._scenario.help_entry import Group, either
from .._simulation.charts.labels import FIELDS
from .._simulation.selection import filtered, gather
from .._simulation.table import ResultTable, of_crossings, of_points
from .._util import values
from . import console
from .help_page import Command, Example
from .options import filter_options, given, json_option, option

_FORMATS = {"text": ResultTable.as_text, "csv": ResultTable.as_csv, "latex": ResultTable.as_latex}
_SUFFIXES = {".csv": "csv", ".tex": "latex"}


@click.command(
    cls=Command,
    examples=[
        Example(
            "Run a sweep, and print its points",
            [
                "onebitmimo sweep --antennas 32,64 --users 4 --snr-db=-15:0:2.5 \\",
                "    --detector mrc,zf --frames 40 --out linear",
                "onebitmimo table linear --antennas 64",
            ],
        ),
        Example(
            "Find the SNR at which each curve has a BER of 0.05, as a LaTeX table",
            ["onebitmimo table linear --at ber=0.05 --format latex"],
        ),
    ],
)
@click.argument("folders", nargs=-1, required=True)
@option(
    "--y",
    Group.TABLE,
    "LIST",
    f"The results to show, like `ber,nmse`. Each is {either(FIELDS)}.",
    "the error rates, or the rates of Gaussian symbols",
)
@option(
    "--at",
    Group.TABLE,
    "FIELD=NUMBER",
    "In place of the points, show where each curve reaches this value, like `ber=1e-3` or "
    "`rate=2`. The place is interpolated between two points, and never extrapolated.",
)
@option(
    "--x",
    Group.TABLE,
    "KEY",
    "The setting along which the curves run, like `snr_db` or `antennas`.",
    "the swept setting; of several, the SNR",
)
@option(
    "--format",
    Group.OUTPUT,
    "NAME",
    f"The table's form: {either(_FORMATS)}.",
    "text, or what the ending .csv or .tex of --out says",
)
@option("--out", Group.OUTPUT, "FILE", "Write the table to this file.")
@filter_options("shown")
@json_option
def table(
    folders: tuple[str, ...],
    x: str | None,
    y: str | None,
    at: str | None,
    format: str | None,
    out: str | None,
    as_json: bool,
    **filters: Any,
) -> None:
    """Print stored sweeps as a table in text, CSV or LaTeX.

    FOLDERS are those that `sweep` wrote. A row is a point, with the settings in which the points
    differ, and its results with their 95% confidence intervals. Nothing is simulated again.
    """
    if at is not None and y is not None:
        raise ValueError("--y has no effect here: --at names the result")
    if as_json and format is not None and out is None:
        raise ValueError("--json and --format each choose what is printed: give one of them")
    by_suffix = _SUFFIXES.get(Path(out or "").suffix.lower(), "text")
    rendered = _FORMATS[values.read("format", format or by_suffix, values.one_of(list(_FORMATS)))]
    if others := [folder for folder in folders if not Path(folder).is_dir()]:
        raise ValueError(f"{others[0]} is not a folder: give those that sweep wrote with --out")
    if not (rows := gather(folders)[0]):
        raise ValueError("there is no finished point to show")
    rows = filtered(rows, given(filters))
    found = of_points(rows, x, y) if at is None else of_crossings(rows, x, at)
    if out is not None:
        write_atomically(Path(out), rendered(found))
    if as_json:
        console.print_json({"rows": found.records})
    else:
        console.print_line(f"The table is in {out}" if out else rendered(found).rstrip("\n"))
