# SPDX-License-Identifier: GPL-3.0-or-later
"""The summary of each probe and radio receiver, which a flowgraph without a GUI prints at exit."""

import math
from typing import Any

from .. import _native
from .._radio.link.receiver import radio_receiver
from .._text import formatting


def summary_of(block: Any) -> list[str]:
    """The lines to print for a block, or none if it has no summary.

    The channel estimate's normalized mean square error (NMSE) is linear, not in dB. Mutual
    information is in bits per user and channel use.
    """
    if isinstance(block, radio_receiver):
        # Drops the leading "locked; " or "no lock; ", and keeps the frame counts and any SINR.
        return [block.summary().partition("; ")[2]]
    if isinstance(block, _native.estimate_probe):
        return ["no frame came" if math.isnan(nmse := block.nmse()) else f"NMSE {nmse:.4g}"]
    if not isinstance(block, _native.error_probe | _native.information_probe):
        return []
    if not block.frames():
        return ["no frame came"]
    if isinstance(block, _native.error_probe):
        return [f"{block.frames():,} frames", *formatting.probe_lines(block)]
    return [f"{block.mi_hard():.4f} bits a user in hard decisions, {block.mi_soft():.4f} in soft"]
