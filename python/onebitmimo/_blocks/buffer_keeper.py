# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps a Python source's or sink's items across lock() and unlock()."""

from typing import Any

from gnuradio import gr

from .. import _native
from .python_block import python_block


class keeps_buffers(python_block):
    """A python_block with one stream and no message port, which may have only stock neighbours.

    GNU Radio's unlock() empties all buffers, and any C++ block of this module restores them. So a
    flowgraph is given a hierarchical block, which holds this block and such a C++ block.
    """

    _holder: Any = None

    def to_basic_block(self) -> Any:
        block = super().to_basic_block()
        if self._holder is None:
            inputs, outputs = block.input_signature(), block.output_signature()
            is_sink = inputs.max_streams() > 0
            keeper = _native.buffer_keeper((inputs if is_sink else outputs).sizeof_stream_item(0))
            holder = self._holder = gr.hier_block2(block.name(), inputs, outputs)
            writer, reader = (holder, block) if is_sink else (block, holder)
            holder.connect(writer, reader)
            holder.connect(writer, keeper)
        return self._holder.to_basic_block()
