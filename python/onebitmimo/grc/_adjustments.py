# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells GRC what a block's definition cannot: the traits that depend on the block's settings."""

import sys
from typing import Any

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


@falls_back_to(True)
def throttle_only_if(limits_rate: bool) -> bool:
    """An assertion for a source with the flag `throttle`, which spares it GRC's advice to add one.

    Beside a Throttle block, that flag makes GRC advise removing the Throttle. So a source keeps it
    there only if it does limit the rate.
    """
    block = evaluating("block")
    others = block.parent_flowgraph.get_enabled_blocks()
    needs_throttle = not limits_rate and any(b.key.startswith("blocks_throttle") for b in others)
    declared = type(block).flags  # All blocks of a kind share this object.
    block.flags = type(declared)(declared.data - {"throttle"}) if needs_throttle else declared
    return True


@falls_back_to(None)
def offer_current_values(block: Any) -> None:
    """Adds each field's value to its options, since the Qt editor aborts on any other value.

    The GTK editor lets users type a variable there, and saved flowgraphs hold such fields.
    """
    if "gnuradio.grc.gui_qt" in sys.modules:
        for param in block.params.values():
            if param.options:
                param.options.setdefault(param.value, param.value)
