# SPDX-License-Identifier: GPL-3.0-or-later
"""Flowgraphs from GRC with packets: the UDP example, and how those without a window end."""

import contextlib
import socket
import sys

import pytest

from support.commands import ROOT, execute
from support.grc import Flowgraph, compile_flowgraphs, drive

pytestmark = pytest.mark.slow


def headless(**format):
    graph = Flowgraph(generate_options="no_gui", run_options="run")
    return graph.add("frame", ".frame", pilots=40, data=400, **format)


def strobed(message="pmt.cons(pmt.PMT_NIL, pmt.make_u8vector(4, 7))", frames=20):
    return (
        headless(users=1)
        .add("strobe", "blocks_message_strobe", msg=message, period=20)
        .add("debug", "blocks_message_debug")
        .add("packet_transmitter", frames=frames, symbol_rate=20_000)
        .connect("packet_transmitter", "channel", "receiver", "packet_receiver")
        .connect("strobe:strobe", "packet_transmitter:user")
        .connect("packet_receiver:user", "debug:store")
    )


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("grcc")
    cut = strobed(frames=None).add("head", "blocks_head", num_items=4000)
    wrong_code = (
        headless(users=2)
        .add("payload_source", code="conv-1/2", frames=5)
        .add("receiver", llr=True)
        .add("decoder", code="conv-3/4")
        .add("payload_sink", code="conv-1/2")
        .add("unused", "blocks_null_sink", type="complex", vlen=2)
        .connect("payload_source", "encoder", "framer", "channel", "receiver", "unused")
        .connect("receiver:1", "decoder")
        .connect("decoder", "payload_sink")
    )
    paths = [cut.insert("head", "packet_receiver").save(folder, "cut")]
    paths += [strobed(message='pmt.intern("TEST")').save(folder, "no_pdus")]
    paths += [strobed().save(folder, "strobed"), wrong_code.save(folder, "wrong_code")]
    compile_flowgraphs([ROOT / "examples/udp_packets.grc", *paths], folder, throttled=False)
    return folder


def test_a_message_strobe_does_not_keep_a_finished_flowgraph_running(compiled):
    done = execute([sys.executable, compiled / "strobed.py"])
    assert "20 packets intact, 0 damaged" in done.stdout, done.stderr


def test_nor_does_it_if_a_later_block_ends_the_stream(compiled):
    done = execute([sys.executable, compiled / "cut.py"])
    assert "10 packets intact, 0 damaged" in done.stdout, done.stderr


def test_a_run_that_has_dropped_messages_says_why_and_fails(compiled):
    done = execute([sys.executable, compiled / "no_pdus.py"])
    assert done.returncode == 1 and "Error: packet_transmitter: dropped" in done.stderr


def test_a_payload_sink_that_gets_no_packet_says_why_and_fails(compiled):
    done = execute([sys.executable, compiled / "wrong_code.py"])
    assert done.returncode == 1
    assert "no packet arrived" in done.stderr and "the same code" in done.stderr


def test_the_example_carries_udp_datagrams(compiled):
    with contextlib.ExitStack() as stack:  # Holding all three at once makes the ports differ.
        sockets = [stack.enter_context(socket.socket(type=socket.SOCK_DGRAM)) for _ in range(3)]
        for unused in sockets:
            unused.bind(("127.0.0.1", 0))
        ports = [str(unused.getsockname()[1]) for unused in sockets]
    code = """
    import socket
    listener, sender = (socket.socket(type=socket.SOCK_DGRAM) for _ in range(2))
    listener.bind(("127.0.0.1", graph.out_port))
    sender.bind(("127.0.0.1", 0))
    for end in (listener, sender):
        end.settimeout(HANG_SECONDS / 2)
    for datagram in (b"hello", bytes(range(256)) * 5, b"last"):
        sender.sendto(datagram, ("127.0.0.1", graph.in_port))
        sender.sendto(datagram[::-1], ("127.0.0.1", graph.echo_port))
        assert (listener.recv(65535), sender.recv(65535)) == (datagram, datagram[::-1])
    wait_for(lambda: shown("state").startswith("Locked"))
    assert not shown("notices")
    """
    flags = zip(("--in-port", "--out-port", "--echo-port"), ports, strict=True)
    done = drive(compiled / "udp_packets.py", code, *map("=".join, flags))
    assert done.returncode == 0 and "packet_receiver :warning:" not in done.log
