# SPDX-License-Identifier: GPL-3.0-or-later
"""The settings and extensions with which scripts/docs runs Sphinx."""
