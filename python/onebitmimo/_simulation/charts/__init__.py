# SPDX-License-Identifier: GPL-3.0-or-later
"""Figures. Matplotlib loads on first use, and needs no display."""
