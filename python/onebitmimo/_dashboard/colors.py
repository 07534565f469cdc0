# SPDX-License-Identifier: GPL-3.0-or-later
"""Style sheets for lines of text, and the colors of plots."""

GOOD = "background: #d8f0d8; color: black; padding: 4px"
WARNING = "background: #ffe9a8; color: black; padding: 4px"
ENDED = "background: #ddd; color: black; padding: 4px"
FAULT = "background: #b00020; color: white; padding: 4px"
DATA_COLOR = "#0072B2"
REFERENCE_COLOR = "#D55E00"
