# SPDX-License-Identifier: GPL-3.0-or-later
"""Which changes restart the counts of a running flowgraph from GRC, and which do not."""

import re
import sys

import pytest

from support.commands import ROOT, execute
from support.grc import Flowgraph, compile_flowgraphs, drive

CHANGE_AND_STOP = """
import os, signal, time
def wait_for(condition):
    while not condition():
        time.sleep(0.01)
wait_for(lambda: self.error_probe.frames() > 2)
self.set_snr(20)
read = self.channel.nitems_written(0)
wait_for(lambda: self.error_probe.nitems_read(0) > read + 60_000)
os.kill(os.getpid(), signal.SIGINT)
"""
STEPPING = """
from gnuradio import gr
import numpy as np
class own(gr.sync_block):
    def __init__(self):
        gr.sync_block.__init__(self, "own", [(np.complex64, 2)], None)
        self.changes, self.steps = 0, []
    def work(self, items, _):
        while self.steps:
            self.steps[0]()
            self.steps.pop(0)
        return len(items[0])
    def _link_changed(self):
        self.changes += 1
"""
OTHER_CONTROLS = ["check_box", "chooser", "entry", "msgcheckbox", "push_button"]
OTHER_CONTROLS += ["toggle_button_msg", "toggle_switch"]


def link(**options):
    """Two users whose SER is about 0.4 at -15 dB, and 0 at 20 dB. Many frames wait in buffers."""
    graph = Flowgraph(**options).add("frame", users=2, pilots=64).add("channel", snr_db="snr")
    graph.add("slow", "blocks_throttle", vlen=2, samples_per_second=3e5)
    graph.add("gain", "blocks_multiply_const_vxx", vlen=2, const="[factor] * 2")
    graph.connect("user_source", "channel", "receiver", "gain", "slow", "error_probe")
    return graph.set("channel", antennas=32)


@pytest.fixture(scope="module")
def programs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("restarts")
    window = link().connect("slow", "information_probe").connect("slow", "estimate_probe")
    window.add("turn", "variable_qtgui_dial_control", value=1, minimum=-1)
    for kind in OTHER_CONTROLS:
        window.add(kind, f"variable_qtgui_{kind}")
    window.add("digits", "qtgui_msgdigitalnumbercontrol")
    for name, value in (("snr", -15), ("top", 1)):
        window.add(name, "variable_qtgui_range", value=value, start=-20)
    window.add("factor", "variable", value="1 * turn").add(
        "own", "epy_block", _source_code=STEPPING
    )
    window.add("rates", "qtgui_time_sink_x", type="float", srate=1, ymax="top")
    probe = {"block_id": "error_probe", "function_name": "frames", "poll_rate": 50}
    window.add("polled", "variable_function_probe", **probe)
    window.add("text", "variable_qtgui_label", value="polled")
    window.set("receiver", snr_db="10 + 1e-6 * polled")
    window.connect("error_probe", "rates").connect("slow", "own")
    headless = link(generate_options="no_gui", run_options="run")
    headless.add("snr", "variable", value=-15).add("factor", "variable", value=1)
    headless.add("change", "snippet", section="main_after_start", code=CHANGE_AND_STOP)
    radio = Flowgraph(ROOT / "examples/radio_loopback.grc")
    radio.set("transmitter", symbol_rate=None).set("radio_channel", antennas=32)
    radio.set("radio_receiver", antennas=32).set("snr_db", value=-7)
    radio.connect("radio_receiver", "error_probe")
    tail = link().set("user_source", frames=30).set("slow", samples_per_second=3e4)
    tail.add("snr", "variable_qtgui_range", value=-15, start=-20).add("factor", "variable", value=1)
    graphs = {"tail": tail, "sliders": window, "headless": headless, "radio": radio}
    paths = [graph.save(folder, name) for name, graph in graphs.items()]
    compile_flowgraphs(paths, folder, throttled=False)
    return folder


@pytest.mark.slow
def test_probes_restart_for_the_links_widgets_and_for_nothing_else(programs):
    code = f"""
    from gnuradio.onebitmimo.grc._widgets import widget_variables
    found = sorted(name for _, name in widget_variables(graph))
    assert found == {sorted([*OTHER_CONTROLS, "digits", "snr", "top", "turn"])}, found

    probe, own = graph.error_probe, graph.own
    wait_for(lambda: probe.frames() > 2)
    graph.set_top(2)
    await_ticks(2)
    assert own.changes == 0 and probe.nitems_read(0) < 1000 * (probe.frames() + 2)
    assert probe.ser() > 0.2 and graph.estimate_probe.nmse() > 0.5

    graph.set_snr(20)
    wait_for(lambda: probe.frames() > 5 and probe.ser() == 0)
    wait_for(lambda: graph.information_probe.mi_hard() > 1.98)
    assert own.changes == 1

    graph.findChild(Qt.QDial).setValue(-1)
    wait_for(lambda: probe.frames() > 5 and probe.ser() == 1)
    assert own.changes == 2

    own.steps.append(lambda: graph.set_snr(-15))
    wait_for(lambda: not own.steps and probe.frames() > 5 and probe.ser() < 0.99)
    await_ticks(2)
    assert own.changes == 2

    graph.set_polled = lambda value: None  # A Function Probe's thread outlives the window.
    await_ticks(1)
    """
    done = drive(programs / "sliders.py", code)
    assert done.returncode == 0 and done.log.count("a Function Probe changes this block") == 1


@pytest.mark.slow
def test_a_change_after_the_last_frame_restarts_nothing(programs):
    code = """
    wait_for(lambda: graph.channel.nitems_written(0) == 30 * 1064 and graph.error_probe.frames())
    graph.set_snr(20)
    graph.wait()
    await_ticks(2)
    assert graph.error_probe.frames() == 30
    """
    assert drive(programs / "tail.py", code).returncode == 0


@pytest.mark.slow
def test_a_setter_restarts_the_probes_without_a_window(programs):
    done = execute([sys.executable, programs / "headless.py"])
    assert done.returncode == 0 and re.search(r"SER < .*, 0 of [\d,]+ symbols", done.stdout)


@pytest.mark.slow
def test_no_frame_of_the_earlier_snr_stays_in_the_counts_behind_a_radio_channel(programs):
    code = """
    probes = [graph.error_probe, graph.dashboard.probe()]
    wait_for(lambda: all(probe.ser() > 0.01 for probe in probes))
    graph.set_snr_db(20)
    read = graph.error_probe.nitems_read(0)
    wait_for(lambda: graph.error_probe.nitems_read(0) > read + 40_000)
    wait_for(lambda: all(probe.frames() > 5 and probe.ser() == 0 for probe in probes))
    """
    assert drive(programs / "radio.py", code).returncode == 0
