# SPDX-License-Identifier: GPL-3.0-or-later
"""The link over the air: its blocks, recordings, SDR hardware, diagnosis and commands."""
