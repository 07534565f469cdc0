# SPDX-License-Identifier: GPL-3.0-or-later
"""What the Error Rate Curve's definition calls while a flowgraph is edited or compiled."""

from typing import Any

from .._grc_internals.call_stack import evaluating
from .._grc_internals.fallback import falls_back_to
from ._upstream import SYNCHRONIZERS, source_port

_CHANNEL = "onebitmimo_channel"


def _blocks_before(last: Any) -> list[Any]:
    found = [last]
    for block in found:  # A breadth-first search, in which the list grows.
        for index, sink in enumerate(block.sinks):
            port = source_port(block, index) if sink.domain == "stream" else None
            if port and port.parent_block not in found:
                found.append(port.parent_block)
    return [block for block in found[1:] if not block.get_bypassed()]


def _variable_names(block: Any) -> set[str]:
    graph = block.parent_flowgraph
    return {variable.name for variable in (*graph.get_variables(), *graph.get_parameters())}


@falls_back_to("")
def channel_variable(context: Any) -> str:
    """The variable that all channels before the curve have as their SNR, or ''."""
    curve = context["id"]._param.parent_block
    channels = (block for block in _blocks_before(curve) if block.key == _CHANNEL)
    texts: set[str] = {channel.params["snr_db"].get_value().strip() for channel in channels}
    return texts.pop() if len(texts) == 1 and texts <= _variable_names(curve) else ""


@falls_back_to(True)
def check() -> bool:
    """An assertion that adds error messages to the curve, and always returns True."""
    curve = evaluating("block")
    name = curve.params["set_snr"].get_value().strip()
    if name and name not in _variable_names(curve):
        curve.add_error_message(f'"SNR variable" must be empty, or the ID of a variable: {name}')
    for radio in (block for block in _blocks_before(curve) if block.key in SYNCHRONIZERS):
        curve.add_error_message(
            f"The frames of {radio.name} do not show their SNR. The curve needs a link with a "
            "MIMO Channel and a Receiver, and without radio blocks."
        )
    return True
