# SPDX-License-Identifier: GPL-3.0-or-later
"""How the run of a flowgraph from GRC ends: its summaries, its failures and its exit status."""

import copy
import re
import sys

import pytest
from gnuradio import onebitmimo as ob

from support.commands import ROOT, execute
from support.grc import Flowgraph, compile_flowgraphs, drive

EXAMPLES = ROOT / "examples"
STOP_WHEN_READ = """
import os, signal, time
while self.radio_receiver._sync.nitems_read(0) < 200_000:
    time.sleep(0.01)
os.kill(os.getpid(), signal.SIGINT)
"""
REPORTING = """
from gnuradio import gr
import numpy as np
class own(gr.sync_block):
    def __init__(self):
        gr.sync_block.__init__(self, "own", [(np.complex64, 8)], None)
        self.changes = 0
    def work(self, items, _):
        return len(items[0])
    def _summary(self):
        return [f"{self.nitems_read(0)} items", "second line"]
    def _failure(self):
        return "a byte is missing"
    def _link_changed(self):
        self.changes += 1
"""


def headless():
    return Flowgraph(generate_options="no_gui", run_options="run")


@pytest.fixture(scope="module")
def with_hier_block(tmp_path_factory):
    """A folder with flowgraphs whose whole link, and a block that reports, are in a hier block."""
    folder = tmp_path_factory.mktemp("hier")
    (library := folder / ".grc_gnuradio").mkdir()
    env = {"GRC_HIER_PATH": str(library)}
    inner = Flowgraph(generate_options="hb").add("frame").add("snr", "parameter", value=0)
    inner.add("count", "parameter", value=3).add("transmitter", frames="count", symbol_rate=1e5)
    inner.add("channel", snr_db="snr").add("own", "epy_block", _source_code=REPORTING)
    inner.connect("transmitter", "channel", "receiver", "own").connect("receiver", "error_probe")
    inner.add("out", "pad_sink", type="float").connect("error_probe", "out")
    compile_flowgraphs([inner.save(folder, "inner")], library, env=env, throttled=False)
    graphs = {"headless": headless(), "windowed": Flowgraph()}
    for graph in graphs.values():
        graph.add("link", "inner").add("sink", "blocks_null_sink", type="float")
        graph.connect("link", "sink")
    graphs["windowed"].add("snr", "variable_qtgui_range", value=-15, start=-20)
    graphs["windowed"].set("link", snr="snr", count=None)
    paths = [graph.save(folder, name) for name, graph in graphs.items()]
    compile_flowgraphs(paths, folder, env=env, throttled=False)
    return folder, env


@pytest.mark.slow
def test_a_block_in_a_hier_block_gives_its_summary_and_its_failure(with_hier_block):
    folder, env = with_hier_block
    done = execute([sys.executable, folder / "headless.py"], env)
    assert "link.own: 3000 items\n    second line\n" in done.stdout
    assert "link.error_probe: 3 frames\n" in done.stdout
    assert (done.returncode, done.stderr) == (1, "Error: link.own: a byte is missing\n")


@pytest.mark.slow
def test_a_window_tells_of_a_change_and_prints_summaries_on_closing(with_hier_block):
    folder, env = with_hier_block
    code = """
    wait_for(lambda: graph.link.error_probe.frames() > 2)
    assert graph.link.own.changes == 0
    graph.set_snr(20)
    wait_for(lambda: graph.link.own.changes and graph.link.error_probe.frames())
    wait_for(lambda: "is running" in shown("summaries") and "95%" in shown("summaries"))
    assert not shown("notices")
    """
    done = drive(folder / "windowed.py", code, env=env)
    assert done.stdout.count("    SER ") == 1 and "second line" in done.stdout
    assert done.returncode == 0 and done.stderr.count("Error: link.own: a byte is missing") == 1


@pytest.fixture(scope="module")
def radios(tmp_path_factory):
    """A folder with a recording of 16-QAM, and with flowgraphs whose receivers expect QPSK."""
    folder = tmp_path_factory.mktemp("radios")
    link = {"antennas": 8, "users": 2, "pilots": 128, "snr_db": 10, "frames": 8}
    ob.record(folder / "16qam", modulation="16qam", **link)
    by_hand = headless().add("frame", users=2, pilots=128, pilot_kind="fixed")
    by_hand.add("recording_source", files=folder / "16qam", antennas=8)
    by_hand.add("receiver", adc_bits=None).add("frame_sync").add("log", "blocks_message_debug")
    by_hand.connect("recording_source", "front_end", "frame_sync", "receiver", "error_probe")
    by_hand.connect("frame_sync:status", "log:store")
    noise = headless().add("frame", users=2).add("radio_receiver", antennas=1)
    noise.add("noise", "analog_noise_source_x").set("radio_receiver", detector="mrc")
    noise.add("interrupt", "snippet", section="main_after_start", code=STOP_WHEN_READ)
    noise.connect("noise", "radio_receiver", "error_probe")
    crashing = copy.deepcopy(noise).set("interrupt", code="raise OSError('in a snippet')")
    short = headless().add("frame").add("head", "blocks_head", vlen=8, num_items=999)
    short.connect("transmitter", "channel", "receiver", "head", "information_probe")
    window = Flowgraph(EXAMPLES / "radio_loopback.grc").set("radio_receiver", swap_iq=True)
    graphs = {"by_hand": by_hand, "stopped": noise, "short": short, "mirrored": window}
    graphs["crashing"] = crashing
    paths = [graph.save(folder, name) for name, graph in graphs.items()]
    compile_flowgraphs([EXAMPLES / "playback.grc", *paths], folder, throttled=False)
    return folder


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "error"),
    [
        ("playback", 'radio_receiver: no frame was found. .*"Modulation" = 16qam'),
        ("by_hand", 'frame_sync: no frame was found. .*"Modulation" = 16qam'),
        ("stopped", "radio_receiver: .* before the run was stopped. .* look like noise"),
        ("short", "information_probe: no frame came: its input ended after 999 items"),
    ],
)
def test_a_run_without_a_frame_says_why_and_exits_1(radios, name, error):
    flags = ["--recording", radios / "16qam"] * (name == "playback")
    done = execute([sys.executable, radios / f"{name}.py", *flags])
    assert done.returncode == 1 and re.fullmatch(f"Error: {error}.*\n", done.stderr)


@pytest.mark.slow
def test_a_program_that_crashes_while_a_receiver_searches_does_not_hang(radios):
    done = execute([sys.executable, radios / "crashing.py"])
    assert done.returncode == 1 and done.stderr.endswith("OSError: in a snippet\n")


@pytest.mark.slow
def test_a_window_says_why_a_receiver_has_no_lock(radios):
    code = """wait_for(lambda: 'change "Swap I and Q"' in shown("notices"))"""
    done = drive(radios / "mirrored.py", code)
    assert done.returncode == 0 and re.search("^Error: radio_receiver.*mirrored", done.stderr, re.M)
