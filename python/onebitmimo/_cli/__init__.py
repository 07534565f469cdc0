# SPDX-License-Identifier: GPL-3.0-or-later
"""The `onebitmimo` command, one module a subcommand."""
