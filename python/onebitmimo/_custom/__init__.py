# SPDX-License-Identifier: GPL-3.0-or-later
"""Estimators and detectors that are a user's own functions."""
