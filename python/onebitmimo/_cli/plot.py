# SPDX-License-Identifier: GPL-3.0-or-later
"""The subcommand `plot`, which draws stored sweeps."""

from typing import Any

import click

from .._scenario.scenario import KEYS
from .._simulation.charts.labels import FIELDS
from .._simulation.plot import plot as draw
from . import console
from .options import given, json_option, text_options


@click.command()
@click.argument("sources", nargs=-1, required=True)
@click.option("--x", metavar="KEY", help="A scenario key, like snr_db. [default: the swept one]")
@click.option("--y", metavar="FIELD", help=f"One of {', '.join(FIELDS)}. [default: ser]")
@click.option("--out", metavar="FILE", required=True, help="A .pdf, .png, .svg or .eps file.")
@click.option("--color", metavar="KEY", help="What colours tell apart. [default: the receiver]")
@click.option("--style", metavar="KEY", help="What line styles tell apart. [default: a second key]")
@click.option("--panel", metavar="KEY", help="What panels tell apart. [default: a third key]")
@click.option("--width", metavar="INCHES", help="[default: 3.5, or 7.16 for more than 3 panels]")
@click.option("--theory", is_flag=True, help="Add the closed form, where it applies.")
@text_options(**dict.fromkeys(KEYS, "Keep only points with one of these values."))
@json_option
def plot(sources: tuple[str, ...], out: str, as_json: bool, **flags: Any) -> None:
    """Draw sweeps for a journal's column.

    SOURCES are the folders of sweeps, and CSV files of outside curves. Such a file has a column
    named as --x, and either one named as --y or one for each curve.
    """
    draw(*sources, out=out, **given(flags))
    if as_json:
        console.print_json({"figure": out})
    else:
        console.print_line(f"The figure is in {out}")
