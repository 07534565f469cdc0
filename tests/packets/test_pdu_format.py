# SPDX-License-Identifier: GPL-3.0-or-later
"""PDUs on the air, against a plain implementation, and what a receiver makes of damaged frames."""

import numpy as np
import pytest
from gnuradio import blocks, gr
from gnuradio import onebitmimo as ob

from support.commands import ROOT
from support.pdus import Inbox, packet_bytes, record_bounds, uncoded_labels
from support.streams import run, run_into, source, tag

FORMAT = ob.frame_format(2, 2, 160)  # 40 bytes a frame, of which 26 are the stream's.
SAMPLE = ROOT / "tests/samples/pdus-1.sigmf-meta"
SAMPLE_PDUS = [[b"first", b"", bytes(range(100))], [b"second"]]


def random_pdus(seed, count, longest=80):
    rng = np.random.default_rng(seed)
    return [rng.bytes(rng.integers(longest + 1)) for _ in range(count)]


def frames_of(format, pdus, frames, **options):
    transmitter = ob.packet_transmitter(format, frames=frames, **options)
    for user, contents in enumerate(pdus):
        for content in contents:
            transmitter.send(user, content)
    return run(transmitter).items


def receive(labels, numbers=None, format=FORMAT, **options):
    """Runs a packet_receiver on the labels (frames, data, users) of frames with those numbers."""
    numbers = range(len(labels)) if numbers is None else numbers
    tags = [tag(i * format.data(), "frame_start", int(n)) for i, n in enumerate(numbers)]
    graph, receiver = gr.top_block(), ob.packet_receiver(format, **options)
    graph.connect(source(format.points()[np.concatenate(labels)], tags), receiver)
    inboxes = [Inbox(graph, receiver, port) for port in ("user0", "user1", "lost")]
    graph.run()
    assert receiver.fault() == ""
    return receiver, *inboxes


@pytest.mark.parametrize("modulation", ["qpsk", "8psk", "64qam"])
def test_the_frames_are_as_specified(modulation):
    format = ob.frame_format(2, 2, 101, modulation=modulation, seed=3)
    pdus = [[b"", b"a", *random_pdus(0, 5)], [b"one"]]
    data = frames_of(format, pdus, 30).reshape(30, -1, 2)[:, 2:]
    assert np.allclose(data, format.points()[uncoded_labels(format, pdus, 30)])


def test_with_a_code_the_packet_is_the_message_of_a_code_word():
    format, pdus = ob.frame_format(1, 1, 200), random_pdus(1, 3)
    packets = b"".join(packet_bytes(pdus, 0, frame, 25) for frame in range(9))
    bits = source(np.unpackbits(np.frombuffer(packets, np.uint8))[:, None])
    expected = run(bits, ob.encoder(format, "conv-1/2"), ob.framer(format)).items
    assert np.array_equal(frames_of(format, [pdus], 9, code="conv-1/2"), expected)


def test_the_stored_recording_still_gives_its_pdus():
    format = ob.frame_format(2, 32, 400, pilot_kind="fixed")
    graph, radio = gr.top_block(), ob.radio_receiver(format, 8, sps=2, llr=True)
    receiver = ob.packet_receiver(format, code="conv-1/2")
    graph.connect(ob.recording_source(SAMPLE), radio, blocks.null_sink(16))
    graph.connect((radio, 1), receiver)
    inboxes = [Inbox(graph, receiver, f"user{user}") for user in range(2)]
    graph.run()
    assert [inbox.contents for inbox in inboxes] == SAMPLE_PDUS


@pytest.mark.parametrize("seed", range(6))
def test_a_lost_frame_loses_just_the_pdus_that_it_touches(seed):
    rng, pdus = np.random.default_rng(seed), random_pdus(seed, 40, [3, 20, 80][seed % 3])
    bounds = record_bounds(pdus)
    frames = bounds[-1] // 26 + 2
    labels = uncoded_labels(FORMAT, [pdus, [b"other"]], frames)
    fate = np.append(rng.choice(["intact", "damaged", "absent"], frames - 1, p=[0.7, 0.2, 0.1]), "")
    labels[fate == "damaged", 45, 0] ^= 1
    numbers = np.flatnonzero(fate != "absent")
    receiver, inbox, _, lost = receive(labels[numbers], numbers)
    expected = [
        content
        for content, first, end in zip(pdus, bounds, bounds[1:], strict=False)
        if set(fate[first // 26 : (end - 1) // 26 + 1]) == {"intact"}
    ]
    assert 0 < len(expected) < 40 and inbox.contents == expected
    assert receiver.report()[0] == {
        "pdus_received": len(expected),
        "pdus_lost": 40 - len(expected),
        "frames_good": len(numbers) - sum(fate == "damaged"),
        "frames_damaged": sum(fate == "damaged"),
    }
    announced = zip(lost.values("user"), lost.values("pdus"), strict=True)
    assert sum(count for user, count in announced if user == 0) == 40 - len(expected)
    assert f"{40 - len(expected)} PDUs of user 0" in receiver._active_warning()
    assert receiver._failure() == ""


def test_the_pieces_of_two_transmissions_are_never_spliced():
    first, second = (uncoded_labels(FORMAT, [[c * 60, c], []], 4) for c in (b"a", b"b"))
    receiver, inbox, *_ = receive([*first[:1], *second[1:]])
    assert inbox.contents == [b"b"] and receiver.report()[0]["pdus_lost"] == 1


def test_a_transmitter_that_restarts_costs_only_the_pdu_that_it_broke_off():
    labels = uncoded_labels(FORMAT, [[b"a", b"b", b"c" * 40], []], 4)
    receiver, inbox, *_ = receive([*labels[:2], *labels], [0, 1, 0, 1, 2, 3])
    assert inbox.contents == [b"a", b"b", b"a", b"b", b"c" * 40]
    assert receiver.report()[0]["pdus_lost"] == 1


def test_a_run_that_ends_within_a_pdu_says_so():
    receiver, inbox, *_ = receive(uncoded_labels(FORMAT, [[b"x" * 99], []], 2))
    assert not inbox.contents and "0 lost, 1 unfinished" in receiver._summary()[0]
    assert "within a PDU" in receiver._failure()


def test_losses_after_the_last_intact_packet_are_declared_unknown():
    labels = uncoded_labels(FORMAT, [[b"x" * 20] * 2, []], 2)
    labels[1, 0, 0] ^= 1
    first, second = receive(labels)[0]._summary()
    assert "1 PDU received, at least 0 lost" in first and "at least" not in second


def test_a_later_version_is_named_and_not_delivered():
    receiver, inbox, *_ = receive(uncoded_labels(FORMAT, [[b"new"], []], 2, version=2))
    assert not inbox.contents and "format 2: update" in receiver._failure()


def test_files_are_not_taken_for_pdus():
    labels = run(ob.payload_source(FORMAT, [b"", bytes(60)]), dtype=np.uint8).items
    receiver, *inboxes = receive(labels.reshape(-1, 160, 2))
    assert not any(map(len, inboxes)) and "need a Payload Sink" in receiver._failure()


def test_pdus_are_not_taken_for_files(tmp_path):
    sink = ob.payload_sink(FORMAT, tmp_path)
    run_into(source(np.concatenate(uncoded_labels(FORMAT, [[b"", bytes(60)], []], 5))), sink)
    assert not [*tmp_path.iterdir()] and "need a Packet Receiver" in sink._failure()
    with pytest.raises(ob.RunFailed, match="carry PDUs"):
        ob.receive(SAMPLE, out=tmp_path, code="conv-1/2")
    assert not [*tmp_path.iterdir()]
