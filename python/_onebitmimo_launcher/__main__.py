# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the command as `python -m _onebitmimo_launcher`."""

from . import main

main()
