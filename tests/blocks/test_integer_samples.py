# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks give the same output for 16-bit integers (sc16) as for those integers / 32768."""

import numpy as np
import pytest
from gnuradio import blocks, gr
from gnuradio import onebitmimo as ob

from support.streams import Sink, run, source

FORMAT = ob.frame_format(1, 10, 90)
BLOCKS = {
    "packed signs": lambda m, **sc16: ob.sign_quantizer(m, **sc16),
    "signs": lambda m, **sc16: ob.sign_quantizer(m, packed=False, **sc16),
    "packed dither": lambda m, **sc16: ob.sign_quantizer(m, dither=0.1, **sc16),
    "front end": lambda m, **sc16: ob.front_end(m, take_sign=False, swap_iq=True, **sc16),
    "receiver": lambda m, **sc16: ob.receiver(FORMAT, m, **sc16),
}


@pytest.mark.parametrize("antennas", [1, 4, 17, 64])
@pytest.mark.parametrize("name", BLOCKS)
def test_integers_give_the_output_of_their_floats(name, antennas):
    values = np.random.default_rng(0).integers(-32768, 32768, (700, 2 * antennas), np.int16)
    values[:4, 0] = 0, -1, -32768, 32767
    dtype = np.uint8 if "packed" in name else np.complex64
    floats = (values / np.float32(32768)).view(np.complex64)
    integers = blocks.vector_source_s(values.ravel().tolist(), False, 2 * antennas)
    expected = run(source(floats), BLOCKS[name](antennas), dtype=dtype).items
    assert np.array_equal(
        run(integers, BLOCKS[name](antennas, sc16=True), dtype=dtype).items, expected
    )


def test_a_radios_streams_merge():
    values = np.random.default_rng(0).integers(-32768, 32768, (300, 3, 2), np.int16)
    graph, merge = gr.top_block(), ob.antenna_merge(3, sc16=True)
    for m in range(3):
        graph.connect(blocks.vector_source_s(values[:, m].ravel().tolist(), False, 2), (merge, m))
    graph.connect(merge, (sink := Sink(merge, np.uint8)).block)
    graph.run()
    assert sink.items.tobytes() == values.tobytes()


def test_integer_samples_need_a_1_bit_adc():
    with pytest.raises(ValueError, match="need adc_bits=1"):
        ob.receiver(FORMAT, 4, adc_bits=None, sc16=True)
