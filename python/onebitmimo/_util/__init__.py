# SPDX-License-Identifier: GPL-3.0-or-later
"""Small helpers for every layer: parsing values, warnings, types, tensors and the core count."""
