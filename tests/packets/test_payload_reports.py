# SPDX-License-Identifier: GPL-3.0-or-later
"""A payload_sink says what is missing and why, and keeps its files across lock() and unlock()."""

import numpy as np
import pytest
from gnuradio import blocks, gr
from gnuradio import onebitmimo as ob

from support.streams import run, run_into, source, tag
from support.waiting import wait_until

FORMAT = ob.frame_format(2, 2, 96)  # 10 bytes of a file in each frame.
FILES = [bytes(range(95)), b"short"]


def sent(frames):
    labels = run(ob.payload_source(FORMAT, FILES, frames=frames), dtype=np.uint8).items
    return labels.reshape(frames, 96, 2)


def received(labels, numbers):
    tags = [tag(96 * index, "frame_start", number) for index, number in enumerate(numbers)]
    run_into(source(labels[numbers].reshape(-1, 2), tags), sink := ob.payload_sink(FORMAT))
    return sink


def test_complete_files_give_a_summary_and_no_warning(capfd):
    labels = sent(12)
    labels[1, 0, 0] ^= 1
    sink = received(labels, range(12))
    assert sink._summary() == [
        "user 0: 95 of 95 bytes received; 11 packets intact, 1 damaged",
        "user 1: 5 of 5 bytes received; 12 packets intact, 0 damaged",
    ]
    assert sink._failure() + sink._active_warning() + "".join(capfd.readouterr()) == ""


@pytest.mark.parametrize(
    ("numbers", "damaged", "amount", "causes"),
    [
        (range(7), [], "25 of 95", ["7 of the 10 frames needed"]),
        (range(10), [2, 9], "15 of 95", ["2 of 10 packets came damaged"]),
        ([0, 1, 2, 6, 7, 8, 9], [], "30 of 95", ["3 frames never came"]),
        (range(7), [0], "35 of 95", ["1 of 7 packets came damaged", "7 of the 10 frames"]),
        (range(10), range(10), "the whole file", ["10 of 10 packets came damaged"]),
    ],
)
def test_an_incomplete_file_is_reported_with_its_causes(numbers, damaged, amount, causes, capfd):
    labels = sent(10)
    labels[damaged, 0, 0] ^= 1
    failure = received(labels, numbers)._failure()
    assert (
        failure.startswith(f"bytes are missing for user 0 ({amount})") and "user 1" not in failure
    )
    assert all(cause in failure for cause in causes)
    assert failure.count("; and ") == len(causes) - 1
    assert ("too few antennas" in failure) == bool(damaged)
    assert "".join(capfd.readouterr()).count(failure) == 1


@pytest.mark.parametrize(
    ("decoded", "expected", "cause"),
    [
        ("conv-3/4", "conv-1/2", "the frames have 600 items, where this block expects 400"),
        ("conv-1/2", "conv-3/4", "the frames have 400 items, where this block expects 600"),
        ("conv-3/4", "conv-3/4", "every packet was damaged"),
    ],
)
def test_a_wrong_code_is_named_while_the_run_goes_on(decoded, expected, cause, capfd):
    format = ob.frame_format(2, 40, 400)
    graph, sink = gr.top_block(), ob.payload_sink(format, code=expected)
    sender = ob.payload_source(format, FILES, frames=10**9, code="conv-1/2")
    link = [ob.encoder(format, "conv-1/2"), ob.framer(format), ob.channel(format, 16, 10)]
    graph.connect(
        sender, *link, receiver := ob.receiver(format, 16, llr=True), blocks.null_sink(16)
    )
    graph.connect((receiver, 1), ob.decoder(format, decoded), sink)
    graph.start()
    wait_until(sink._active_warning)
    graph.stop()
    graph.wait()
    assert cause in sink._active_warning() and cause in sink._failure()
    assert "".join(capfd.readouterr()).count(cause) == 1


def test_the_warning_names_a_silent_user_until_its_packets_return():
    labels = sent(26)
    labels[1:25, 0, 1] ^= 1
    assert "packets of user 1 were all damaged" in received(labels, range(25))._active_warning()
    assert received(labels, range(26))._active_warning() == ""


def test_a_second_run_starts_afresh_even_if_nothing_comes():
    graph, sink, sender = gr.top_block(), ob.payload_sink(FORMAT), source(sent(10).reshape(-1, 2))
    graph.connect(sender, sink)
    graph.run()
    assert sink._failure() == ""
    graph.run()  # The vector source is not rewound.
    assert "no whole frame came" in sink._failure()


@pytest.mark.parametrize("has_link", [True, False])
def test_lock_and_unlock_lose_no_byte_of_a_file(has_link, tmp_path, capfd):
    files = [np.random.default_rng(0).bytes(2000), b"short"]
    graph, sink = gr.top_block(), ob.payload_sink(FORMAT, tmp_path)
    throttle = blocks.throttle(2, 1e5)
    throttle.set_max_noutput_items(50)
    receiver = ob.receiver(FORMAT, 32, estimator="perfect")
    link = [ob.framer(FORMAT), ob.channel(FORMAT, 32, 20), receiver, ob.demapper(FORMAT)]
    graph.connect(ob.payload_source(FORMAT, files), *link * has_link, throttle, sink)
    graph.start()
    for frames in (1, 40, 80):
        wait_until(lambda frames=frames: sink.report()[0]["frames_good"] >= frames)
        graph.lock()
        graph.unlock()
    graph.wait()
    assert [(tmp_path / f"user{user}.bin").read_bytes() for user in range(2)] == files
    assert sink.report()[0]["frames_good"] == 200 and "missing" not in "".join(capfd.readouterr())
