# SPDX-License-Identifier: GPL-3.0-or-later
"""The closed-form analysis of MRC, which the module `theory` makes public."""
