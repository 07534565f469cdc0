# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs one scenario as a flowgraph, and adds up what its frames measure."""
