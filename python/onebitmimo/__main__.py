# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the command line for `python -m onebitmimo`."""

from ._cli.main import main

if __name__ == "__main__":
    main()
