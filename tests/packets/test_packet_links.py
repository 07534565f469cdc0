# SPDX-License-Identifier: GPL-3.0-or-later
"""PDUs over whole links: delivery, latency, the queue, and the life cycle of a flowgraph."""

import gc
import time
import weakref

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio import onebitmimo as ob
from gnuradio import pdu as stock_pdu
from gnuradio.onebitmimo._blocks.python_block import scoped_graph

from support.pdus import Inbox, pdu
from support.streams import run, source, tag
from support.waiting import wait_until

FLAT = {"users": 2, "pilots": 64, "data": 400, "pilot_kind": "fixed"}
OFDM = FLAT | {"waveform": "ofdm", "pilots": 16, "data": 8, "fft_size": 64, "subcarriers": 48}
PDUS = [b"", b"a", bytes(range(256)) * 3, *(bytes([i]) * i for i in range(20))]


class Link:
    def __init__(self, frame=FLAT, code="none", radio=False, graph=None, rx=(), **options):
        format, is_coded = ob.frame_format(**frame), code != "none"
        self.graph = graph = graph or gr.top_block()
        self.transmitter = ob.packet_transmitter(format, code=code, **options)
        self.receiver = ob.packet_receiver(format, code=code)
        if radio:
            modulator = ob.radio_transmitter(format, sps=2)
            channel = ob.radio_channel(format, 32, 10, sps=2, frequency_offset=0.01, delay=50.5)
            detector = ob.radio_receiver(format, 32, sps=2, llr=is_coded)
            graph.connect(self.transmitter, modulator)
            for user in range(format.users()):
                graph.connect((modulator, user), (channel, user))
        else:
            channel = ob.channel(format, 64, 10)
            detector = ob.receiver(format, 64, llr=is_coded, **dict(rx))
            graph.connect(self.transmitter, channel)
        graph.connect(channel, detector, blocks.null_sink(8 * format.users()))
        graph.connect((detector, int(is_coded)), self.receiver)
        self.inboxes = [Inbox(graph, self.receiver, f"user{k}") for k in range(format.users())]
        self.dropped = Inbox(graph, self.transmitter, "dropped")

    def send(self, contents, user=0):
        for content in contents:
            self.transmitter.send(user, content)

    def run(self):
        self.transmitter.finish()
        self.graph.run()

    def frames(self):
        return self.receiver.report()[0]["frames_good"]

    def __enter__(self):
        self.graph.start()
        return self

    def __exit__(self, *_):
        self.graph.stop()
        self.graph.wait()


LINKS = {
    "flat": {},
    "ofdm, coded, radio": {"frame": OFDM, "code": "conv-1/2", "radio": True},
    "coded": {"code": "conv-2/3"},
    "one user": {"frame": FLAT | {"users": 1}},
    "16-QAM, 3 bits": {
        "frame": FLAT | {"modulation": "16qam"},
        "rx": {"adc_bits": 3, "snr_db": 10},
    },
    "refined": {"rx": {"refine": 1}},
    "ofdm": {"frame": OFDM, "rx": {"adc_bits": None}},
    "dft-ofdm, coded": {"frame": OFDM | {"waveform": "dft-ofdm"}, "code": "conv-3/4"},
    "radio": {"radio": True},
    "radio, coded": {"radio": True, "code": "conv-1/2"},
}


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize("name", LINKS)
def test_each_users_pdus_arrive_in_order_and_the_last_waits_for_no_other(name):
    link = Link(**LINKS[name], symbol_rate=2e5)
    last_user = len(link.inboxes) - 1
    link.send(PDUS)
    with link:
        wait_until(lambda: len(link.inboxes[0]) == len(PDUS))
        idle_until = link.frames() + 3
        wait_until(lambda: link.frames() >= idle_until)
        link.send([b"last"], last_user)
        wait_until(lambda: link.inboxes[last_user].contents[-1:] == [b"last"])
    assert [content for inbox in link.inboxes for content in inbox.contents] == [*PDUS, b"last"]
    assert pmt.to_python(pmt.car(link.inboxes[last_user].messages[-1]))["user"] == last_user
    assert link.receiver._failure() + link.receiver._active_warning() == ""


@pytest.mark.parametrize("name", ["flat", "ofdm, coded, radio"])
def test_finish_sends_everything_and_each_run_starts_afresh(name):
    link = Link(**LINKS[name])
    for runs in (1, 2):
        link.send(PDUS, user=1)
        link.run()
        assert link.inboxes[1].contents == PDUS * runs
        assert link.transmitter.report()[1] == {
            "pdus_sent": len(PDUS),
            "pdus_waiting": 0,
            "pdus_dropped": 0,
        }
        assert link.receiver._summary()[1].startswith(f"user 1: {len(PDUS)} PDUs received, 0 lost")


def test_short_pdus_share_a_frame():
    link = Link()
    link.send([b"x"] * 120)
    link.run()
    assert len(link.inboxes[0]) == 120
    assert link.frames() == 10 + 1  # 7 bytes each and 86 a frame, and the closing idle frame.


def test_too_few_frames_are_reported_and_what_they_left_is_not_sent_in_the_next_run(capfd):
    link = Link(frames=2)
    link.send([b"a" * 80] * 5)
    link.graph.run()
    assert link.transmitter._failure().startswith("frames=2 left 3 PDUs unsent")
    assert "left 3 PDUs unsent" in "".join(capfd.readouterr())
    link.send([b"b"])
    link.graph.run()
    assert link.inboxes[0].contents == [b"a" * 80] * 2 + [b"b"]
    assert link.transmitter._failure() == ""


def test_a_full_queue_drops_the_newest_pdus_and_reports_each(capfd):
    link, count = (
        Link(queue_size=5),
        9000,
    )  # More than GNU Radio keeps for a port without a handler.
    link.send(b"%d" % number for number in range(count))
    link.send([b"other"], user=1)
    link.run()
    assert [inbox.contents for inbox in link.inboxes] == [
        [b"0", b"1", b"2", b"3", b"4"],
        [b"other"],
    ]
    assert [counts["pdus_dropped"] for counts in link.transmitter.report()] == [count - 5, 0]
    assert len(link.dropped) == count - 5
    first = pmt.to_python(link.dropped.block.get_message(0))
    assert (first["user"], first["reason"], bytes(first["message"][1])) == (0, "queue_full", b"5")
    assert "".join(capfd.readouterr()).count("the queue was full") == 1
    assert "dropped 8,995 messages" in link.transmitter._active_warning()
    assert "5 PDUs sent, 8,995 dropped" in link.transmitter._summary()[0]


def test_what_is_no_pdu_or_too_long_or_too_late_is_dropped_and_the_run_goes_on(capfd):
    link, longest = Link(FLAT | {"data": 8000}), np.random.default_rng(0).bytes(65535)
    floats = pmt.cons(pmt.PMT_NIL, pmt.init_f32vector(1, [1]))
    others = [pmt.intern("text"), pmt.PMT_NIL, pmt.to_pmt({"a": 1}), floats, pmt.cdr(pdu(b"bare"))]
    for message in (*others, pdu(longest + b"x"), pdu(longest)):
        link.transmitter._post(pmt.intern("user0"), message)
    link.transmitter.finish()
    link.send([b"late"])
    link.graph.run()
    assert link.inboxes[0].contents == [longest] and link.transmitter.fault() == ""
    assert link.dropped.values("reason") == ["not_bytes"] * 5 + ["too_long", "finished"]
    assert "".join(capfd.readouterr()).count(":warning: dropped") == 3


def test_a_sender_that_ends_does_not_end_the_transmitter():
    graph = gr.top_block()
    slow = ob.packet_transmitter(
        ob.frame_format(1, 0, 60), symbol_rate=8
    )  # Some calls give nothing.
    sender = stock_pdu.tagged_stream_to_pdu(gr.types.byte_t, "length")
    graph.connect(source(np.ones((3, 1), np.uint8), [tag(0, "length", 3)]), sender)
    graph.connect(slow, sink := blocks.vector_sink_c())
    graph.msg_connect(sender, "pdus", slow, "user")
    graph.start()
    wait_until(lambda: slow.report()[0]["pdus_waiting"])
    count = len(sink.data())
    wait_until(lambda: len(sink.data()) >= count + 3)
    graph.stop()
    graph.wait()


def test_the_symbol_rate_is_not_exceeded():
    start = time.monotonic()
    sent = run(ob.packet_transmitter(ob.frame_format(1, 900, 100), frames=4, symbol_rate=1e4))
    # The block may run ahead by 0.1 s, and by the piece that it is sending.
    assert len(sent.items) == 4000 and time.monotonic() - start > 0.4 - 0.13


@pytest.mark.parametrize("code", ["none", "conv-1/2"])
def test_under_back_pressure_a_pdu_waits_behind_few_idle_frames(code):
    format = ob.frame_format(1, 0, 1000)
    graph, transmitter = gr.top_block(), ob.packet_transmitter(format, code=code)
    throttle = blocks.throttle(8, 1e5)
    throttle.set_max_noutput_items(500)
    receiver = ob.packet_receiver(format, code=code)
    detector = ob.receiver(format, 16, estimator="perfect", llr=code != "none")
    graph.connect(transmitter, throttle, ob.channel(format, 16, 20), detector, blocks.null_sink(8))
    graph.connect((detector, int(code != "none")), receiver)
    inbox = Inbox(graph, receiver, "user")
    for runs in (1, 2):
        graph.start()
        wait_until(lambda: throttle.nitems_read(0) > 10_000)
        transmitter.send(0, b"x")
        frames_gone = throttle.nitems_read(0) // 1000
        wait_until(lambda runs=runs: len(inbox) == runs)
        graph.stop()
        graph.wait()
        assert pmt.to_python(pmt.car(inbox.messages[-1]))["frame"] - frames_gone <= 13


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("name", ["coded", "flat", "ofdm, coded, radio", "radio"])
def test_lock_and_unlock_lose_nothing(name):
    link, contents = Link(**LINKS[name], symbol_rate=1e5), [bytes([i]) * 150 for i in range(12)]
    with link:
        for number, content in enumerate(contents):
            link.graph.lock()
            link.send([content])
            link.graph.unlock()
            wait_until(lambda number=number: len(link.inboxes[0]) >= number - 1)
        link.transmitter.finish()
        link.graph.wait()
    assert link.inboxes[0].contents == contents
    assert link.transmitter.report()[0]["pdus_sent"] == 12
    assert link.receiver.report()[0]["pdus_received"] == 12
    assert link.receiver.report()[0]["frames_damaged"] == 0


def test_the_ports_work_through_a_hierarchical_block_and_after_unlock():
    class Modem(gr.hier_block2):
        def __init__(self):
            gr.hier_block2.__init__(self, "modem", *[gr.io_signature(0, 0, 0)] * 2)
            self.link = Link(graph=self, symbol_rate=1e5)
            self.message_port_register_hier_in("in")
            self.message_port_register_hier_out("out")
            self.msg_connect(self, "in", self.link.transmitter, "user1")
            self.msg_connect(self.link.receiver, "user1", self, "out")

    graph, modem = gr.top_block(), Modem()
    sender = stock_pdu.pdu_set(pmt.intern("key"), pmt.PMT_T)
    graph.msg_connect(sender, "pdus", modem, "in")
    inbox = Inbox(graph, modem, "out")
    graph.start()
    for count, content in enumerate([b"before", b"after"], 1):
        sender._post(pmt.intern("pdus"), pdu(content))
        wait_until(lambda count=count: len(inbox) >= count)
        graph.lock()
        graph.unlock()
    graph.stop()
    graph.wait()
    assert inbox.contents == [b"before", b"after"]


def test_the_blocks_can_be_freed():
    with scoped_graph() as graph:
        link = Link(graph=graph, code="conv-1/2")
        link.run()
    ends = [link.transmitter, link.receiver]
    parts = [weakref.ref(part) for end in ends for part in end._parts]
    names = [end._parts[index].alias() for end, index in zip(ends, (1, 0), strict=True)]
    for end in ends:
        end.disconnect_all()
    del link, graph, ends, end
    gc.collect()
    assert not any(part() for part in parts)
    # GNU Radio gives a new block the lowest number that no living block of its kind has.
    format = ob.frame_format(**FLAT)
    assert [ob.encoder(format).alias(), ob.decoder(format).alias()] == names


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"queue_size": 0}, "queue_size"),
        ({"frames": 0}, "frames"),
        ({"symbol_rate": 0}, "symbol_rate"),
        ({"code": "turbo"}, "conv-1/2"),
        ({"format": ob.frame_format(2, 2, 59)}, "at least 60"),
    ],
)
def test_bad_settings_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        ob.packet_transmitter(**{"format": ob.frame_format(2)} | options)


def test_send_refuses_an_unknown_user_and_text():
    transmitter = ob.packet_transmitter(ob.frame_format(2))
    with pytest.raises(ValueError, match="use 0 to 1"):
        transmitter.send(2, b"")
    with pytest.raises(TypeError, match="bytes-like"):
        transmitter.send(0, "text")
