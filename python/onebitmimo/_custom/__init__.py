# SPDX-License-Identifier: GPL-3.0-or-later
"""Custom methods: estimators and detectors that a user gives as Python functions."""
