# SPDX-License-Identifier: GPL-3.0-or-later
"""How the run of a flowgraph from GRC ends: its summaries, its failures and its exit status."""

import sys

import pytest

from support.commands import execute
from support.grc import Flowgraph, compile_flowgraphs, drive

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
    inner.add("out", "pad_source", type="message", optional=True)
    compile_flowgraphs([inner.save(folder, "inner")], library, env=env, throttled=False)
    graphs = {"headless": headless(), "windowed": Flowgraph()}
    for graph in graphs.values():
        graph.add("link", "inner")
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
    assert not shown("notices")
    """
    done = drive(folder / "windowed.py", code, env=env)
    assert done.stdout.count("    SER ") == 1 and "second line" in done.stdout
    assert done.returncode == 0 and done.stderr.count("Error: link.own: a byte is missing") == 1
