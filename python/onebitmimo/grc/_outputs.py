# SPDX-License-Identifier: GPL-3.0-or-later
"""Lets a flowgraph from GRC use a block's later outputs without its first."""

from typing import Any

from gnuradio import blocks


def discard_output(graph: Any, block: Any, port: int) -> None:
    """Connects an output to a Null Sink, since GNU Radio allows no gap among the used outputs."""
    item_size = block.output_signature().sizeof_stream_item(port)
    graph.connect((block, port), blocks.null_sink(item_size))
