# SPDX-License-Identifier: GPL-3.0-or-later
"""The radio link, in pieces that a test can put its own faults between."""

import tempfile

import numpy as np
from gnuradio import blocks, gr
from gnuradio import onebitmimo as ob


def transmitted(format, frames, antennas=None, snr_db=0, pulse=None, test_data=True, **impairments):
    """Samples (time, users), or with `antennas` what a radio_channel makes of them.

    `frames` is their number, or the blocks that give them.
    """
    pulse, users = pulse or {}, format.users()
    last = (
        ob.radio_channel(format, antennas, snr_db, **pulse, **impairments)
        if antennas
        else ob.antenna_merge(users)
    )
    graph, transmitter = gr.top_block(), ob.radio_transmitter(format, test_data=test_data, **pulse)
    sources = frames if isinstance(frames, list) else [ob.user_source(format, frames=frames)]
    graph.connect(*sources, transmitter)
    for user in range(users):
        graph.connect((transmitter, user), (last, user))
    with tempfile.NamedTemporaryFile() as file:
        sink = blocks.file_sink(8 * (antennas or users), file.name)
        graph.connect(last, sink)
        graph.run()
        sink.close()
        return np.fromfile(file.name, np.complex64).reshape(-1, antennas or users)


def received(format, samples, tags=(), extra_sink=None, max_items=None, sent=None, **options):
    """Returns the receiver's status and its error probe, whose reference is the block `sent`."""
    samples = np.ascontiguousarray(samples, np.complex64)
    antennas = samples.shape[1]
    receiver, probe = ob.radio_receiver(format, antennas, **options), ob.error_probe(format)
    with tempfile.NamedTemporaryFile() as file:
        samples.tofile(file.name)
        source = blocks.file_source(8 * antennas, file.name)
        if tags:
            source = blocks.vector_source_c(samples.ravel().tolist(), False, antennas, list(tags))
        if max_items:
            source.set_max_noutput_items(max_items)
        graph = gr.top_block()
        graph.connect(source, receiver, probe)
        if sent:
            graph.connect(sent, (probe, 1))
        if extra_sink:
            graph.connect(receiver, extra_sink)
        graph.run()
    receiver.disconnect_all()
    assert receiver.fault() == ""
    return receiver.status(), probe
