# SPDX-License-Identifier: GPL-3.0-or-later
"""Feeds arrays and tags into real flowgraphs, and collects their output."""

import numpy as np
import pmt
from gnuradio import blocks, gr


def tag(offset, key, value):
    if not isinstance(value, pmt.pmt_base):
        value = pmt.from_uint64(value) if key == "frame_start" else pmt.to_pmt(value)
    return gr.tag_utils.python_to_tag((offset, pmt.intern(key), value))


def matrix_tag(offset, key, h):
    return tag(offset, key, pmt.init_c32vector(h.size, h.ravel().tolist()))


def source(items, tags=(), repeat=False):
    items = np.asarray(items)
    makers = {"uint8": blocks.vector_source_b, "float32": blocks.vector_source_f}
    make = makers.get(items.dtype.name, blocks.vector_source_c)
    return make(items.ravel().tolist(), repeat, items.shape[1], list(tags))


class Sink:
    """A vector sink that fits an output port of `block`. The caller connects `self.block`."""

    def __init__(self, block, dtype=np.complex64, port=0):
        self.dtype = np.dtype(dtype)
        self.width = block.output_signature().sizeof_stream_item(port) // self.dtype.itemsize
        make = {"c": blocks.vector_sink_c, "u": blocks.vector_sink_b, "f": blocks.vector_sink_f}
        self.block = make[self.dtype.kind](self.width)

    @property
    def items(self):
        return np.array(self.block.data(), self.dtype).reshape(-1, self.width)

    def tags(self, key):
        found = [t for t in self.block.tags() if str(t.key) == key]
        return [(t.offset, pmt.to_python(t.value)) for t in found]


def run(*chain, dtype=np.complex64, max_items=None):
    """Runs the chain into a Sink, which it returns. `max_items` limits each work call."""
    sink = Sink(chain[-1], dtype)
    run_into(*chain, sink.block, max_items=max_items)
    return sink


def run_into(*chain, max_items=None, also=()):
    """Runs a chain that ends in a sink, with the further edges `also`. Returns the flowgraph."""
    graph = gr.top_block()
    graph.connect(*chain)
    for edge in also:
        graph.connect(*edge)
    for block in chain if max_items else ():
        block.set_max_noutput_items(
            max(max_items, gr.block.output_multiple(getattr(block, "gateway", block)))
        )
    graph.run()
    return graph
