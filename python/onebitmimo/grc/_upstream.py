# SPDX-License-Identifier: GPL-3.0-or-later
"""Looks upstream of a block in GRC's model of a flowgraph."""

from typing import Any

# The blocks that find frames in a radio's samples.
SYNCHRONIZERS = ("onebitmimo_radio_receiver", "onebitmimo_frame_sync")


class NeedsValue(ValueError):
    """A field cannot follow the blocks upstream, for the reason that is given."""

    def __str__(self) -> str:
        return f"{self.args[0]}: give this field a value"


def source_port(block: Any, index: int = 0) -> Any:
    """What feeds an input of the block, or None."""
    try:
        return next(iter(block.sinks[index].resolve_virtual_source()), None)
    except Exception as error:
        if type(error).__name__ == "LoopError":  # Virtual sinks form a loop, which GRC reports.
            return None
        raise
