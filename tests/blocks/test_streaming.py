# SPDX-License-Identifier: GPL-3.0-or-later
"""Frame boundaries, tags, buffers, and truncated or corrupted streams."""

import itertools
import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio import onebitmimo as ob

from support import numpy_model
from support.streams import Sink, matrix_tag, run, run_into, source, tag

FORMAT = ob.frame_format(2, 12, 10, seed=1)
RECEIVERS = {
    "zf": lambda: [
        ob.channel_estimator(FORMAT, 6, packed=False),
        ob.combiner(FORMAT, 6, packed=False),
    ],
    "direct": lambda: [ob.ls_filter(FORMAT, 6, packed=False)],
    "iterative": lambda: [
        ob.iterative_receiver(FORMAT, 6, estimator="ls", detector="zf", packed=False)
    ],
}
each_receiver = pytest.mark.parametrize("make", RECEIVERS.values(), ids=RECEIVERS)


@pytest.fixture
def samples():
    return run(ob.user_source(FORMAT, frames=4), ob.channel(FORMAT, 6, 10)).items


@pytest.mark.parametrize("packed", [True, False])
@pytest.mark.parametrize("modulation", ["qpsk", "16qam"])
@pytest.mark.parametrize("direct", [False, True])
def test_results_do_not_depend_on_the_size_of_work_calls(direct, modulation, packed):
    format = ob.frame_format(3, 300, 130, modulation=modulation, seed=5)

    def results(max_items):
        receiver = [
            ob.channel_estimator(format, 21, packed=packed),
            ob.combiner(format, 21, packed=packed),
        ]
        receiver = [ob.ls_filter(format, 21, packed=packed)] if direct else receiver
        probe, soft = ob.error_probe(format), Sink(receiver[-1])
        link = [
            ob.user_source(format, frames=3),
            ob.channel(format, 21, -3),
            ob.sign_quantizer(21, packed=packed, dither=0.1),
        ]
        run_into(*link, *receiver, probe, max_items=max_items, also=[(receiver[-1], soft.block)])
        return probe.symbol_tally().errors, probe.bit_tally().errors, soft.items.tobytes()

    expected = results(None)
    assert expected[0] > 0
    assert [results(max_items) == expected for max_items in (1, 7, 129)] == [True] * 3


@each_receiver
@pytest.mark.parametrize(("length", "delivered"), [(5, 0), (12, 0), (13, 1), (30, 10), (37, 13)])
def test_a_stream_that_ends_in_mid_frame_delivers_its_data(make, samples, length, delivered):
    whole = run(source(samples), *make()).items
    chain = make()
    assert np.array_equal(run(source(samples[:length]), *chain).items, whole[:delivered])
    assert chain[-1].frames_broken() == 0


@each_receiver
@pytest.mark.parametrize(("cut", "delivered"), [(5, 0), (15, 3)])
def test_an_early_tag_breaks_the_frame_before_it(make, samples, cut, delivered):
    whole = run(source(samples), *make()).items
    chain = make()
    items = np.vstack([samples[: 22 + cut], samples[66:]])
    out = run(source(items, [tag(22 + cut, "frame_start", 3)]), *chain)
    assert np.array_equal(out.items, np.vstack([whole[: 10 + delivered], whole[30:]]))
    assert out.tags("frame_start") == [(0, 0), *[(10, 1)] * (delivered > 0), (10 + delivered, 3)]
    assert chain[0].frames_broken() == 1


@each_receiver
@pytest.mark.parametrize("max_items", [None, 1])
def test_other_tags_pass_once_at_the_right_item(make, samples, max_items):
    tags = [tag(offset, "custom", offset) for offset in (0, 5, 12, 21, 22, 40)]
    out = run(
        source(samples, tags), *make(), ob.demapper(FORMAT), dtype=np.uint8, max_items=max_items
    )
    assert out.tags("custom") == [(0, 0), (0, 5), (0, 12), (9, 21), (10, 22), (16, 40)]


def test_tags_stay_with_their_labels_through_the_whole_link():
    labels = np.vstack([FORMAT.data_labels(n) for n in range(3)])
    link = [
        ob.framer(FORMAT),
        ob.channel(FORMAT, 64, 10),
        ob.receiver(FORMAT, 64),
        ob.demapper(FORMAT),
    ]
    out = run(source(labels, [tag(n, "custom", n) for n in (0, 9, 10, 25)]), *link, dtype=np.uint8)
    assert np.array_equal(out.items, labels)
    assert out.tags("custom") == [(0, 0), (9, 9), (10, 10), (25, 25)]


@each_receiver
@pytest.mark.parametrize("bad", [np.nan, np.inf, 1e38])
@pytest.mark.parametrize("where", [22, 25, 34, 40])
def test_a_bad_sample_corrupts_at_most_its_own_frame(make, samples, bad, where):
    whole = run(source(samples), *make()).items
    samples[where, 2] = bad
    out = run(source(samples), *make()).items
    assert np.array_equal(np.delete(out, range(10, 20), 0), np.delete(whole, range(10, 20), 0))


def test_a_singular_estimate_gets_the_pseudo_inverse_and_is_counted():
    rng = np.random.default_rng(2)
    good, singular = numpy_model.gaussian(rng, 2, 6, 2)
    singular[:, 1] = 1j * singular[:, 0]
    y = numpy_model.sign(numpy_model.gaussian(rng, 40, 6))
    hs = [singular, good, 0 * good, np.nan * good]
    combiner = ob.combiner(FORMAT, 6)
    out = run(
        source(numpy_model.pack(y), [matrix_tag(10 * n, "csi", h) for n, h in enumerate(hs)]),
        combiner,
    ).items
    assert numpy_model.worst_error(out[:10], numpy_model.zf(y[:10], singular)) < 1e-4
    assert numpy_model.worst_error(out[10:20], numpy_model.zf(y[10:20], good)) < 1e-4
    assert not out[20:].any()
    assert combiner.frames_singular() == 3


@pytest.mark.parametrize(
    ("tags", "reason"),
    [
        ([], "no csi tag"),
        ([tag(0, "csi", "text")], "c32vector"),
        ([matrix_tag(0, "csi", np.ones((5, 2)))], "has 10 values"),
        ([matrix_tag(0, "csi", np.eye(6, 2)), tag(0, "csi_info", 3)], "dictionary"),
        ([tag(0, "frame_start", pmt.intern("one"))], "uint64"),
        ([tag(0, "frame_start", 1), tag(0, "frame_start", 2)], "different numbers"),
    ],
)
def test_unusable_tags_end_an_endless_run_with_the_reason(tags, reason):
    combiner = ob.combiner(FORMAT, 6)
    assert len(run(source(np.zeros((10, 2), np.uint8), tags, repeat=True), combiner).items) == 0
    assert reason in combiner.fault()


def test_a_byte_that_is_no_label_ends_the_run():
    framer = ob.framer(FORMAT)
    run(source(np.full((10, 2), 4, np.uint8), repeat=True), framer)
    assert "label 4" in framer.fault()


@pytest.mark.parametrize("packed", [False, True])
def test_antenna_merge_gathers_branches_and_keeps_each_tag_once(packed):
    r = numpy_model.gaussian(np.random.default_rng(3), 200, 5).astype(np.complex64)
    graph, merge = gr.top_block(), ob.antenna_merge(5, packed=packed)
    out = Sink(merge, np.uint8 if packed else np.complex64)
    for m in range(5):
        branch = source(r[:, [m]], [tag(7, "rx_time", 1.5), tag(9, "branch", m)])
        graph.connect(branch, ob.sign_quantizer(1, packed=packed), (merge, m))
    graph.connect(merge, out.block)
    graph.run()
    assert np.array_equal(out.items, numpy_model.pack(r) if packed else numpy_model.sign(r))
    assert out.tags("rx_time") == [(7, 1.5)]
    assert sorted(out.tags("branch")) == [(9, m) for m in range(5)]


def test_a_second_run_repeats_the_first_with_buffers_as_large():
    channel, probe = ob.channel(FORMAT, 400, -20), ob.error_probe(FORMAT)
    graph = run_into(ob.user_source(FORMAT, frames=50), channel, ob.receiver(FORMAT, 400), probe)
    first = (probe.frames(), probe.ser(), channel.max_output_buffer(0))
    graph.run()
    assert (probe.frames(), probe.ser(), channel.max_output_buffer(0)) == first
    assert first[0] == 50


def test_snr_and_detector_change_while_running():
    format = ob.frame_format(8, 0, 100)
    channel, probe = ob.channel(format, 64, -30), ob.error_probe(format)
    receiver = ob.receiver(format, 64, estimator="perfect", detector="mrc")
    graph = gr.top_block()
    graph.connect(ob.transmitter(format), channel, receiver, probe)

    def steady_state_ser():
        for frames in (2000, 300):  # The first batch flushes the buffers.
            probe.reset()
            while probe.frames() < frames:
                time.sleep(0.002)
        return probe.ser()

    graph.start()
    try:
        noisy = steady_state_ser()
        channel.set_snr_db(10)
        graph.lock()
        graph.unlock()
        mrc = steady_state_ser()
        receiver.set_detector("zf")
        zf = steady_state_ser()
    finally:
        graph.stop()
        graph.wait()
    assert noisy > 0.5 > 0.05 > mrc > 5 * zf


class Mrc(ob.detector_block):
    def detect(self, y):
        return numpy_model.mrc(y, self.h)


@pytest.mark.parametrize(("antennas", "users"), [(1, 1), (7, 2)])
@pytest.mark.parametrize("packed", [True, False])
def test_a_python_detector_replaces_the_combiner(antennas, users, packed):
    format = ob.frame_format(users, 8, 33)

    def output(detector):
        link = [ob.user_source(format, frames=9), ob.channel(format, antennas, 5, packed=packed)]
        return run(
            *link, ob.channel_estimator(format, antennas, packed=packed), detector, max_items=50
        ).items

    expected = output(ob.combiner(format, antennas, "mrc", packed=packed))
    assert numpy_model.worst_error(output(Mrc(format, antennas, packed=packed)), expected) < 1e-5


def test_an_exception_in_a_python_detector_ends_the_run():
    detector = ob.detector_block(FORMAT, 6)
    link = [
        ob.user_source(FORMAT),
        ob.channel(FORMAT, 6, packed=True),
        ob.channel_estimator(FORMAT, 6),
    ]
    run_into(*link, detector, blocks.null_sink(16))
    assert "must define detect" in detector.fault()


@pytest.mark.parametrize("data", [5, 7, 15])
def test_a_block_with_another_frame_format_ends_the_run_and_says_so(data):
    probe = ob.error_probe(ob.frame_format(2, 12, data, seed=1))
    graph = gr.top_block()
    graph.connect(
        ob.transmitter(FORMAT, frames=10), ob.channel(FORMAT, 6), ob.receiver(FORMAT, 6), probe
    )
    graph.run()
    assert f"have 10 items, but this block's format has {data}" in probe.fault()


@pytest.mark.parametrize("delay", [1, 37, 50, 170])
@pytest.mark.parametrize("late", [0, 3])
def test_a_late_branch_only_adds_errors_and_gives_a_warning(capfd, late, delay):
    format, graph = ob.frame_format(1, 10, 40), gr.top_block()
    branches, merge = blocks.vector_to_streams(8, 8), ob.antenna_merge(8)
    receiver, probe = ob.receiver(format, 8), ob.error_probe(format)
    graph.connect(ob.user_source(format, frames=200), ob.channel(format, 8, 5), branches)
    for m in range(8):
        graph.connect((branches, m), blocks.delay(8, delay * (m == late)), (merge, m))
    graph.connect(merge, receiver, probe)
    graph.run()
    assert (probe.frames(), receiver.frames_broken(), receiver.fault()) == (200, 0, "")
    assert probe.ser() < 0.02
    assert "".join(capfd.readouterr()).count(f"branch {late} is {delay} item") == 1


@pytest.mark.parametrize("llr", [False, True])
def test_any_detector_can_follow_any_other(llr):
    format = ob.frame_format(2, 40, 100, modulation="16qam")
    names = ["zf", "mrc", "bzf", "bmmse", "ep", "ml", "direct"]

    def soft_symbols(first, then):
        receiver = ob.receiver(format, 12, detector=first, llr=llr)
        receiver.set_detector(then)
        chain = [ob.user_source(format, frames=2), ob.channel(format, 12, 5), receiver]
        sink = Sink(receiver)
        run_into(*chain, sink.block, also=[((receiver, 1), blocks.null_sink(32))] * llr)
        return sink.items

    for then in names:
        expected = soft_symbols(then, then)
        assert all(np.array_equal(soft_symbols(first, then), expected) for first in names)


def test_detectors_that_change_during_a_run_lose_no_frame():
    format, graph = ob.frame_format(2, 40, 100), gr.top_block()
    receiver, probe = ob.receiver(format, 16), ob.error_probe(format)
    graph.connect(ob.user_source(format, frames=3000), ob.channel(format, 16, 10), receiver, probe)
    graph.start()
    for name in itertools.cycle(["ep", "zf", "direct", "ml", "bmmse"]):
        if probe.frames() > 2900 or receiver.fault():
            break
        receiver.set_detector(name)
    graph.wait()
    assert (probe.frames(), probe.frames_broken()) == (3000, 0) and probe.ser() < 0.02


@pytest.mark.parametrize(("scale", "warns"), [(1, False), (2, True)])
def test_symbols_pass_behind_the_pilots(capfd, scale, warns):
    format = ob.frame_format(2, 4, 300, modulation="64qam")
    symbols = scale * format.points()[np.vstack([format.data_labels(0), format.data_labels(1)])]
    sent = run(source(symbols), ob.transmitter(format, source="symbols")).items
    assert np.array_equal(sent[304:], np.vstack([format.pilot_symbols(1), symbols[300:]]))
    assert ("mean energy of" in "".join(capfd.readouterr())) == warns
