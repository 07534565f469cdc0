# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples and tags cross between processes whole, however the socket cuts its stream."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio.onebitmimo._blocks.python_block import scoped_graph
from gnuradio.onebitmimo._radio.devices.pipe import pipe_ends, pipe_sink, pipe_source


class FragmentingSocket:
    """A socket that moves a few bytes at a time, and often times out."""

    def __init__(self, end, seed):
        self._end, self._rng = end, np.random.default_rng(seed)
        self.settimeout, self.close = end.settimeout, end.close

    def _part_of(self, data):
        if self._rng.random() < 0.2:
            raise TimeoutError
        return data[: int(2 ** self._rng.uniform(0, 14))]

    def send(self, data):
        return self._end.send(self._part_of(data))

    def recv_into(self, buffer):
        return self._end.recv_into(self._part_of(buffer))


@pytest.mark.parametrize("channels", [1, 3])
def test_a_stream_that_is_cut_anywhere_arrives_whole(channels):
    samples, offsets = np.arange(20_000 * channels, dtype=np.complex64), [0, 1, 9000, 19_999]
    key = pmt.intern("rx_rate")
    tags = [gr.python_to_tag((offset, key, pmt.from_long(offset), pmt.PMT_F)) for offset in offsets]
    near, far = (FragmentingSocket(end, seed) for seed, end in enumerate(pipe_ends()))
    sink = blocks.vector_sink_c(channels)
    with scoped_graph() as graph:
        source = blocks.vector_source_c(samples, False, channels, tags)
        graph.connect(source, pipe_sink(near, channels))
        graph.connect(pipe_source(far, channels, 1e6), sink)
        graph.run()
    far.close()
    assert np.array_equal(sink.data(), samples)
    assert [(t.offset, pmt.to_long(t.value)) for t in sink.tags()] == [(n, n) for n in offsets]
