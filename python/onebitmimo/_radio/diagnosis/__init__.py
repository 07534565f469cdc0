# SPDX-License-Identifier: GPL-3.0-or-later
"""Diagnoses a capture from an excerpt: antenna lags, and the reason that no frame was found."""
