# SPDX-License-Identifier: GPL-3.0-or-later
"""lock() and unlock() in the middle of a stream, with and without new connections."""

import json
import time

import numpy as np
import pytest
from gnuradio import blocks, gr
from gnuradio import onebitmimo as ob

from support.streams import Sink, source
from support.waiting import wait_until

FLAT = ob.frame_format(2, 40, 300, pilot_kind="fixed")
OFDM = ob.frame_format(2, 4, 6, waveform="ofdm", fft_size=64, subcarriers=48, prefix=16)
FRAMES = 60


class Valve(gr.sync_block):
    """Passes `limit` items. The buffers before it then fill, so a lock finds items under way."""

    def __init__(self, before):
        item = [(np.uint8, (before.output_signature().sizeof_stream_item(0),))]
        super().__init__("valve", item, item)
        self.passed, self.limit = 0, 0

    def work(self, inputs, outputs):
        count = min(len(outputs[0]), self.limit - self.passed)
        time.sleep(0 if count else 0.002)
        outputs[0][:count] = inputs[0][:count]
        self.passed += count
        return count


def run_with_locks(graph, valve, stops):
    valve.passed = valve.limit = 0
    graph.start()
    for valve.limit in stops:
        wait_until(lambda: valve.passed == valve.limit)
        graph.lock()
        graph.unlock()
    valve.limit = 2**62
    graph.wait()


def rewire_at(graph, valve, items, rewire):
    valve.limit = items
    graph.start()
    wait_until(lambda: valve.nitems_written(0) == items)
    graph.lock()
    rewire()
    graph.unlock()
    valve.limit = 2**62
    graph.wait()


class MatchedFilter(ob.detector_block):
    def detect(self, y):
        return (y[:, :, None] * self.h.conj()).sum(axis=1)  # BLAS would round by len(y).


def radio_link(format, graph):
    radio = ob.radio_transmitter(format)
    air = ob.radio_channel(format, 8, 10, clock_drift_ppm=20, drops=[(30_000, 50)])
    graph.connect(ob.transmitter(format, frames=FRAMES), radio, air)
    graph.connect((radio, 1), (air, 1))
    return air, [ob.radio_receiver(format, 8)]


def simulated_link(format, graph, *receiver):
    graph.connect(ob.transmitter(format, frames=FRAMES), channel := ob.channel(format, 8, 0))
    return channel, receiver


LINKS = {
    "flat": (FLAT, lambda f, g: simulated_link(f, g, ob.receiver(f, 8))),
    "ofdm radio": (OFDM, radio_link),
    "ep": (FLAT, lambda f, g: simulated_link(f, g, ob.receiver(f, 8, detector="ep", refine=1))),
    "ofdm": (OFDM, lambda f, g: simulated_link(f, g, ob.receiver(f, 8))),
    "radio": (FLAT, radio_link),
    "python": (
        FLAT,
        lambda f, g: simulated_link(
            f,
            g,
            ob.sign_quantizer(8),
            ob.channel_estimator(f, 8, packed=True),
            MatchedFilter(f, 8, rescale=False),
        ),
    ),
}


@pytest.mark.parametrize("name", LINKS)
def test_locks_change_no_symbol_no_tag_and_no_count(name):
    format, make = LINKS[name]
    outcomes = []
    for stops in ([], [0, 7, 1234, 1234, 9001, 15_000]):
        graph, probe = gr.top_block(), ob.error_probe(format)
        front, chain = make(format, graph)
        valve, sink = Valve(front), Sink(chain[-1])
        graph.connect(front, valve, *chain, probe)
        graph.connect(chain[-1], sink.block)
        run_with_locks(graph, valve, stops)
        assert probe.frames() >= FRAMES - 2 and probe.fault() == ""
        counts = probe.frames(), probe.symbol_tally().errors, probe.frames_broken()
        outcomes.append((counts, sink.tags("frame_start"), sink.items.tobytes()))
    assert outcomes[0] == outcomes[1]


def test_a_probe_with_a_reference_stays_in_step_and_a_new_run_starts_afresh():
    labels = source(np.random.default_rng(1).integers(4, size=(300 * FRAMES, 2), dtype=np.uint8))
    graph, probe, framer = gr.top_block(), ob.error_probe(FLAT), ob.framer(FLAT)
    valve = Valve(framer)
    graph.connect(labels, framer, valve, ob.channel(FLAT, 64, 10), ob.receiver(FLAT, 64), probe)
    graph.connect(labels, (probe, 1))
    for _ in range(2):
        labels.rewind()
        run_with_locks(graph, valve, [500, 8000])
        assert (probe.frames(), probe.symbol_tally().errors) == (FRAMES, 0)


@pytest.mark.parametrize("overwrite", [False, True])
def test_a_recording_keeps_all_its_samples_and_plays_them_all(tmp_path, overwrite):
    samples = np.arange(100_000, dtype=np.complex64).reshape(-1, 2)
    graph, ramp = gr.top_block(), source(samples)
    valve = Valve(ramp)
    graph.connect(ramp, valve, ob.recording_sink(tmp_path / "r", 2, overwrite=overwrite))
    run_with_locks(graph, valve, [0, 11, 30_000])
    metadata = json.loads((tmp_path / "r.sigmf-meta").read_text())
    assert metadata["global"]["onebitmimo:samples"] == len(samples)

    graph, player = gr.top_block(), ob.recording_source(tmp_path / "r")
    valve, sink = Valve(player), Sink(player)
    graph.connect(player, valve, sink.block)
    run_with_locks(graph, valve, [11, 30_000])
    assert np.array_equal(sink.items, samples)


class Link:
    """A link without errors, whose valve stops within frame 10."""

    def __init__(self):
        self.graph, self.probe = gr.top_block(), ob.error_probe(FLAT)
        self.channel, self.receiver = ob.channel(FLAT, 64, 10), ob.receiver(FLAT, 64)
        self.valve = Valve(self.channel)
        self.graph.connect(ob.user_source(FLAT, frames=FRAMES), self.channel, self.valve)
        self.graph.connect(self.valve, self.receiver, self.probe)

    def run(self, rewire):
        self.valve.limit = 340 * 10 + 100
        self.graph.start()
        wait_until(lambda: self.probe.nitems_read(0) == 300 * 10 + 60)
        self.graph.lock()
        rewire(self.graph)
        self.graph.unlock()
        self.valve.limit = 2**62
        self.graph.wait()
        assert (self.probe.symbol_tally().errors, self.probe.fault()) == (0, "")
        return self.probe.frames()


@pytest.mark.parametrize("estimator", ["ls", "perfect"])
def test_a_receiver_that_joins_later_begins_with_the_next_frame(estimator):
    link, probe = Link(), ob.error_probe(FLAT)
    chain = [blocks.copy(8 * 64), ob.receiver(FLAT, 64, estimator=estimator), probe]
    assert link.run(lambda graph: graph.connect(link.valve, *chain)) == FRAMES
    assert (probe.frames(), probe.symbol_tally().errors) == (FRAMES - 11, 0)


def test_inserting_a_block_loses_nothing():
    link = Link()

    def insert(graph):
        graph.disconnect(link.valve, link.receiver)
        graph.connect(link.valve, blocks.copy(8 * 64), link.receiver)

    assert link.run(insert) == FRAMES


def test_a_probe_keeps_its_counts_when_its_receiver_is_replaced():
    link = Link()

    def replace(graph):
        graph.disconnect(link.valve, link.receiver, link.probe)
        graph.connect(link.valve, ob.receiver(FLAT, 64, detector="bmmse"), link.probe)

    assert link.run(replace) == FRAMES - 1


def test_connections_that_lose_items_are_reported_and_give_no_false_errors(capfd):
    link = Link()

    def insert_before_a_stock_block(graph):
        graph.disconnect(link.channel, link.valve)
        graph.connect(link.channel, blocks.copy(8 * 64), link.valve)

    assert 10 <= link.run(insert_before_a_stock_block) < FRAMES
    assert "".join(capfd.readouterr()).count("unlock() loses the items") == 1


def test_a_python_detector_can_join_within_a_frame():
    graph, probe = gr.top_block(), ob.error_probe(FLAT)
    estimator = ob.channel_estimator(FLAT, 64)
    valve = Valve(estimator)
    front = ob.user_source(FLAT, frames=FRAMES), ob.channel(FLAT, 64, 10, packed=True)
    graph.connect(*front, estimator, valve, blocks.null_sink(16))
    detector = MatchedFilter(FLAT, 64, rescale=False)
    rewire_at(graph, valve, 3100, lambda: graph.connect(valve, detector, probe))
    assert (detector.fault(), probe.frames()) == ("", FRAMES - 11) and probe.ser() < 1e-3


def test_a_block_that_joins_a_stream_without_tags_says_that_it_cannot():
    graph, symbols = gr.top_block(), source(np.ones((3000, 2), np.complex64))
    valve, probe = Valve(symbols), ob.error_probe(FLAT)
    graph.connect(symbols, valve, ob.error_probe(FLAT))
    rewire_at(graph, valve, 100, lambda: graph.connect(valve, probe))
    assert probe.frames() == 0 and "no frame_start tags" in probe.fault()


def test_going_on_in_another_recording_loses_no_sample(tmp_path):
    samples = np.arange(100_000, dtype=np.complex64).reshape(-1, 2)
    graph, ramp = gr.top_block(), source(samples)
    valve, sinks = Valve(ramp), [ob.recording_sink(tmp_path / name, 2) for name in "ab"]
    graph.connect(ramp, valve, sinks[0])

    def switch():
        graph.disconnect(valve, sinks[0])
        graph.connect(valve, sinks[1])

    rewire_at(graph, valve, 11_111, switch)
    kept = [np.fromfile(tmp_path / f"{name}.sigmf-data", np.complex64) for name in "ab"]
    assert np.array_equal(np.concatenate(kept), samples.ravel())
