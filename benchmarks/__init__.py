# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures the module beside its peers, in one run."""
