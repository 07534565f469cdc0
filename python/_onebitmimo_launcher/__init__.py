# SPDX-License-Identifier: GPL-3.0-or-later
"""Starts the `onebitmimo` command. It stands outside the package, so that `doctor` can still
say what is wrong when the package does not import."""

import sys

from . import checks


def main() -> None:
    try:
        from gnuradio.onebitmimo._cli.main import main as command
    except ImportError as error:
        if sys.argv[1:2] == ["doctor"]:
            sys.exit(checks.report())
        sys.exit(f"Error: gr-onebitmimo cannot be imported: {error}\nRun: onebitmimo doctor")
    command()
