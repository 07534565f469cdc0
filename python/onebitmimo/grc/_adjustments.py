# SPDX-License-Identifier: GPL-3.0-or-later
"""Adjusts GRC's model of a block, where the block's definition has no means to."""

import functools
import re
import sys
from typing import Any

from .. import _native
from .._grc_internals.call_stack import evaluating
from .._grc_internals.fallback import falls_back_to

# A string literal, or a name that a dot follows.
_TEXT_OR_OWNER = re.compile(r"""(['"])(?:\\.|(?!\1).)*\1|(?<![\w.])\w+(?=\.)""")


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


def _callbacks_with_formats(block: Any) -> list[str]:
    namespace = block.parent_flowgraph.namespace

    def in_parentheses(found: re.Match[str]) -> str:
        is_format = isinstance(namespace.get(found[0]), _native.frame_format)
        return f"({found[0]})" if is_format else found[0]

    callbacks = type(block).get_callbacks(block)
    return [_TEXT_OR_OWNER.sub(in_parentheses, callback) for callback in callbacks]


@falls_back_to(None)
def allow_formats_in_setters(graph: Any) -> None:
    """Lets a field that follows a variable call a method of a frame format.

    In a variable's setter, GRC puts `self.` before the name in `(frame).users()`, but not before
    that in `frame.users()`.
    """
    for block in graph.blocks:
        if hasattr(type(block), "get_callbacks") and "get_callbacks" not in vars(block):
            block.get_callbacks = functools.partial(_callbacks_with_formats, block)


def _is_qt_editor() -> bool:
    return "gnuradio.grc.gui_qt" in sys.modules


@falls_back_to(None)
def offer_current_values(graph: Any) -> None:
    """Adds each field's value to its options, since the Qt editor aborts on any other value.

    The GTK editor lets users type a variable there, and saved flowgraphs hold such fields. A stock
    USRP block has one from the start.
    """
    if not _is_qt_editor():
        return
    for param in (param for block in graph.blocks for param in block.params.values()):
        if param.options and not param.is_enum():
            param.options.setdefault(param.value, param.value)


@falls_back_to(None)
def attach_new_ports(graph: Any) -> None:
    """Attaches each port's drawing to its block's, before the Qt editor draws them.

    That editor aborts on a connected port that is not attached. Such ports arise while it loads a
    block whose number of ports comes from a variable, such as the users of a Frame Format.
    """
    if not _is_qt_editor():
        return
    for block in graph.blocks:
        for drawing in (port.gui for port in block.ports() if port.gui.parentItem() is None):
            drawing.update_connections = lambda: None  # setParentItem would call it too early.
            drawing.setParentItem(block.gui)
            del drawing.update_connections
