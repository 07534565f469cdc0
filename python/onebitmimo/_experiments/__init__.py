# SPDX-License-Identifier: GPL-3.0-or-later
"""Scenarios, and the flowgraph runs that measure them."""
