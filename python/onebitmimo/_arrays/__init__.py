# SPDX-License-Identifier: GPL-3.0-or-later
"""ADCs, channel estimation and detection on NumPy arrays, with one row per channel use.

The algorithms are the blocks' own, in the C++ core. These modules check the arguments, call the
core once for each frame, and stack the results.
"""

from .adcs import quantize, sign
from .detection import detect
from .estimation import estimate_channel

__all__ = ["detect", "estimate_channel", "quantize", "sign"]
