# SPDX-License-Identifier: GPL-3.0-or-later
"""No probe counts errors against test data that was not sent."""

import numpy as np
import pytest
from gnuradio import blocks, gr
from gnuradio import onebitmimo as ob

from support.streams import run, run_into, source

FORMATS = {
    "flat": ob.frame_format(2, 64, 400, pilot_kind="fixed"),
    "ofdm": ob.frame_format(2, 4, 8, waveform="ofdm", fft_size=64, subcarriers=48, prefix=16),
}
FLAT, FRAMES, CUSTOM = FORMATS["flat"], 12, [3, 4, 9]


def mixed_labels(format, whole=False):
    """Test data, but for one label at the start, the middle and the end of the CUSTOM frames.

    With `whole`, those frames have other labels for all of one user.
    """
    labels = np.stack([format.data_labels(n).reshape(-1, 2) for n in range(FRAMES)])
    for frame, row in zip(CUSTOM, (0, 200, -1), strict=True):
        labels[frame, slice(None) if whole else row, 1] ^= 1
    return labels.reshape(-1, 2)


@pytest.mark.parametrize("max_items", [None, 7])
@pytest.mark.parametrize("symbols", [False, True])
@pytest.mark.parametrize("format", FORMATS.values(), ids=FORMATS)
def test_the_framer_tags_exactly_the_frames_that_are_not_test_data(format, symbols, max_items):
    labels = mixed_labels(format, whole=symbols)
    items = np.array(format.points(), np.complex64)[labels] if symbols else labels
    out = run(source(items), ob.framer(format, symbols=symbols), max_items=max_items)
    assert out.tags("custom_data") == [(n * format.frame_items(), True) for n in CUSTOM]
    sent = run(ob.user_source(format, frames=FRAMES)).items
    differs = (abs(out.items - sent) > 1e-4).reshape(FRAMES, -1).any(axis=1)
    assert list(np.flatnonzero(differs)) == CUSTOM


@pytest.mark.parametrize("radio", [False, True])
@pytest.mark.parametrize("format", FORMATS.values(), ids=FORMATS)
def test_probes_skip_those_frames_unless_they_have_a_reference(format, radio, capfd):
    graph, labels = gr.top_block(), source(mixed_labels(format))
    transmitter = ob.transmitter(format, source="labels")
    if radio:
        link = [ob.radio_transmitter(format), ob.radio_channel(format, 32, 15)]
        graph.connect((link[0], 1), (link[1], 1))
        link.append(ob.radio_receiver(format, 32))
    else:
        link = [ob.channel(format, 32, 15), ob.receiver(format, 32)]
    graph.connect(labels, transmitter, *link)
    errors, referenced = ob.error_probe(format), ob.error_probe(format)
    for probe in (errors, referenced, information := ob.information_probe(format)):
        graph.connect(link[-1], probe)
    graph.connect(labels, (referenced, 1))
    graph.run()
    for probe in (errors, information):
        assert (probe.frames(), probe.frames_skipped()) == (FRAMES - len(CUSTOM), len(CUSTOM))
        assert "carry no test data" in probe._active_warning()
    assert (referenced.frames(), referenced.frames_skipped()) == (FRAMES, 0)
    assert "".join(capfd.readouterr()).count("carry no test data") == 2


@pytest.mark.parametrize("limit", [{"max_errors": 10}, {"max_symbols": 8000}])
def test_a_probe_with_a_limit_still_ends_an_endless_run(limit):
    zeros, probe = source(np.zeros((1, 2), np.uint8), repeat=True), ob.error_probe(FLAT, **limit)
    run_into(zeros, ob.framer(FLAT), ob.channel(FLAT, 8), ob.receiver(FLAT, 8), probe)
    assert (probe.frames(), probe.frames_skipped()) == (0, 10)


@pytest.mark.parametrize("soft", [False, True])
def test_a_relay_passes_on_the_kind_of_data_despite_its_errors(soft):
    first_hop = [ob.framer(FLAT), ob.channel(FLAT, 8, 0), ob.receiver(FLAT, 8)]
    relay = [ob.framer(FLAT, symbols=True)] if soft else [ob.demapper(FLAT), ob.framer(FLAT)]
    second_hop = [ob.channel(FLAT, 64, 10), ob.receiver(FLAT, 64), probe := ob.error_probe(FLAT)]
    run_into(source(mixed_labels(FLAT)), *first_hop, *relay, *second_hop)
    assert (probe.frames(), probe.frames_skipped()) == (FRAMES - len(CUSTOM), len(CUSTOM))
    assert 0.01 < probe.ser() < 0.3


def test_distorted_test_symbols_are_all_scored():
    format, rng = ob.frame_format(2, 0, 400, modulation="16qam"), np.random.default_rng(0)
    points = np.array(format.points(), np.complex64)
    labels = np.vstack([format.data_labels(n) for n in range(FRAMES)])
    symbols = points[labels] + rng.normal(0, 0.11, (*labels.shape, 2)) @ [1, 1j]
    run_into(source(symbols), ob.framer(format, symbols=True), probe := ob.error_probe(format))
    errors = np.sum(abs(symbols[..., None] - points).argmin(axis=-1) != labels)
    assert errors > 0 and (probe.frames(), probe.symbol_tally().errors) == (FRAMES, errors)


def test_a_long_frame_flows_beside_its_own_labels_and_a_late_difference_is_named():
    format = ob.frame_format(1, 0, 200_000)
    labels = format.data_labels(0)
    labels[-1] ^= 1
    sent, framer, compare = source(labels), ob.framer(format), blocks.xor_bb()
    chain = sent, framer, ob.demapper(format), compare, (differences := blocks.vector_sink_b())
    run_into(*chain, also=[(sent, (compare, 1))])
    assert differences.data() == [0] * len(labels)
    assert "goes on with other labels" in framer._active_warning()


def test_an_interferer_with_other_data_leaves_the_test_data_scored():
    labels = np.random.default_rng(0).integers(4, size=(400 * FRAMES, 2), dtype=np.uint8)
    interferer = source(labels), ob.framer(FLAT), blocks.multiply_const_vcc([0.1, 0.1])
    add, probe = blocks.add_cc(2), ob.error_probe(FLAT)
    chain = ob.user_source(FLAT, frames=FRAMES), add, ob.channel(FLAT, 32), ob.receiver(FLAT, 32)
    run_into(*chain, probe, also=[(*interferer, (add, 1))])
    assert (probe.frames(), probe.frames_skipped()) == (FRAMES, 0)
