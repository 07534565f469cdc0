# SPDX-License-Identifier: GPL-3.0-or-later
"""Ends a flowgraph's message sources once its streams have ended.

A block without streams, such as Message Strobe or Socket PDU, never ends by itself. A flowgraph
that runs to completion would wait for it long after a Packet Transmitter has sent its last frame.
"""

import threading
import time
from typing import Any

import pmt
from gnuradio import gr

from .._grc_internals.call_stack import enclosing
from . import _notices as notices
from ._topology import has_ended, leaves

_POLL_SECONDS = 0.05  # A shorter period ends the run sooner, and wakes the interpreter more often.


def end_after(transmitter: Any) -> None:
    """Applies to the top block that is being constructed, unless a window keeps it running."""
    graph = enclosing(gr.top_block)
    if graph is not None and "top_layout" not in vars(graph):
        transmitter._when_ended(
            lambda: threading.Thread(target=_end_sources, args=[graph], daemon=True).start()
        )


def _has_streams(block: Any) -> bool:
    return bool(block.detail().ninputs() or block.detail().noutputs())


def _end_sources(graph: Any) -> None:
    blocks = (leaf for _, block in notices.blocks_of(graph) for leaf in leaves(block))
    running = [block for block in blocks if block.detail()]
    while not all(map(has_ended, filter(_has_streams, running))):
        time.sleep(_POLL_SECONDS)
    edges = graph.msg_edge_list()
    for block in running:
        # A block that is fed messages is ended by its senders, after their last message.
        if not _has_streams(block) and f"->{block.alias()}:" not in edges:
            block._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))
