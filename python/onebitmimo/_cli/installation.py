# SPDX-License-Identifier: GPL-3.0-or-later
"""The subcommands that deal with this installation."""

import os
import platform
import shutil
import sys

import click
from _onebitmimo_launcher import checks

from .help_page import Command, Example


@click.command(cls=Command, examples=[Example("Check the installation", ["onebitmimo doctor"])])
def doctor() -> None:
    """Check the installation, and print the fix for each fault.

    Each line of the report begins with `ok`, `note` or `FAULT`. The exit status is 1 if there is a
    fault.
    """
    sys.exit(checks.report())


@click.command(
    cls=Command,
    examples=[Example("Start the editor", ["onebitmimo companion"], "needs a desktop")],
)
@click.argument("file", required=False, type=click.Path(exists=True, dir_okay=False))
def companion(file: str | None) -> None:
    """Open GNU Radio Companion with this module's blocks.

    GNU Radio Companion (GRC) is the graphical editor of flowgraphs. FILE is a `.grc` flowgraph to
    open in it.
    """
    if (program := shutil.which("gnuradio-companion")) is None:
        raise RuntimeError("gnuradio-companion is not on PATH: install GNU Radio's graphical tools")
    has_display = any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY"))
    if not has_display and platform.system() != "Darwin":  # macOS sets neither.
        raise RuntimeError("there is no display: run this on a desktop, or with ssh -X")
    for name, folder in (
        ("GRC_BLOCKS_PATH", checks.BLOCKS_FOLDER),
        ("PYTHONPATH", checks.PYTHON_FOLDER),
    ):
        folders = dict.fromkeys([str(folder), *os.environ.get(name, "").split(":")])
        os.environ[name] = ":".join(filter(None, folders))
    # GRC runs flowgraphs with the interpreter that runs it, so that must be this one.
    os.execv(sys.executable, [sys.executable, program, *([os.path.abspath(file)] if file else [])])
