# SPDX-License-Identifier: GPL-3.0-or-later
"""The error_rate_curve block. Only its display imports Qt."""
