# SPDX-License-Identifier: GPL-3.0-or-later
"""A flowgraph from GRC ends when another module's source throws, but not when that is only slow."""

import sys

import pytest

from support.commands import execute
from support.grc import Flowgraph, compile_flowgraphs, drive

pytestmark = pytest.mark.slow

SOURCE = """
import os, time
import numpy as np
from gnuradio import gr
class source(gr.sync_block):
    def __init__(self):
        gr.sync_block.__init__(self, "source", None, [(np.complex64, 4)])
        self.step, self.calls = os.environ.get("FAILS_IN"), 0
    def reach(self, step):
        print("in", step, flush=True)
        if step == self.step:
            raise OSError("no such device")
        time.sleep(0 if self.step else 1.2)
    def start(self):
        self.reach("start")
        return True
    def work(self, _, items):
        self.calls += 1
        if self.calls > 1:
            return -1
        self.reach("work")
        items[0][0] = 1
        return 1
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("thrown")
    graphs = {
        "headless": Flowgraph(generate_options="no_gui", run_options="run"),
        "windowed": Flowgraph(),
    }
    for graph in graphs.values():
        graph.add("radio", "epy_block", _source_code=SOURCE).add("front_end", antennas=4)
        graph.add("sink", "blocks_null_sink", vlen=4).connect("radio", "front_end", "sink")
    paths = [graph.save(folder, name) for name, graph in graphs.items()]
    compile_flowgraphs(paths, folder, throttled=False)
    return folder


@pytest.mark.parametrize("step", ["start", "work"])
def test_a_source_that_throws_ends_the_run_with_its_cause(folder, step):
    done = execute([sys.executable, folder / "headless.py"], {"FAILS_IN": step})
    assert done.returncode == 1
    assert done.stderr.splitlines()[-1].startswith("Error: radio ")
    assert done.stderr.endswith("no such device\n")
    assert f"in {step}\n" in done.stdout


def test_a_slow_source_runs_to_its_end(folder):
    done = execute([sys.executable, folder / "headless.py"])
    assert (done.returncode, done.stdout, done.stderr) == (0, "in start\nin work\n", "")


def test_a_window_shows_the_cause(folder):
    code = 'wait_for(lambda: "radio failed: OSError: no such device" in shown("notices"))'
    assert drive(folder / "windowed.py", code, env={"FAILS_IN": "work"}).returncode == 1
