# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells GRC what a block's definition cannot: the traits that depend on the block's settings."""

from .._grc_internals.call_stack import evaluating
from .._grc_internals.fallback import falls_back_to


@falls_back_to(True)
def allow_bypass() -> bool:
    """An assertion that lets GRC bypass a block whose output has another type until then."""
    block = evaluating("block")
    block.can_bypass = lambda: block.sinks[0].dtype == "complex"
    return True


@falls_back_to(False)
def is_bypassed() -> bool:
    return bool(evaluating("block").get_bypassed())
