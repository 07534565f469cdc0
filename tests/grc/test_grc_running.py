# SPDX-License-Identifier: GPL-3.0-or-later
"""Flowgraphs from GRC, after the changes that a newcomer makes."""

import re
import sys

import pytest
from gnuradio import onebitmimo as ob

from support.commands import ROOT, execute
from support.grc import Flowgraph, compile_flowgraphs, drive

EXAMPLES, RELEASED = ROOT / "examples", ROOT / "tests/samples/flowgraphs-1"
FAILING = """
from gnuradio import onebitmimo
class own(onebitmimo.detector_block):
    frames, fails_after = 0, 30
    def detect(self, y):
        self.frames += len(y) / 1000
        if self.frames > self.fails_after:
            raise ValueError("the cause")
        return y @ self.h.conj()
"""


def headless(**transmitter):
    graph = Flowgraph(generate_options="no_gui", run_options="run").add("frame")
    return graph.add("transmitter", **transmitter)


def with_failing_detector(graph):
    graph.add("own", "epy_block", _source_code=FAILING).add("channel", packed=True)
    return graph.connect("transmitter", "channel", "channel_estimator", "own")


@pytest.mark.slow
def test_probes_print_one_summary(tmp_path):
    graph = headless(frames=7).connect("transmitter", "channel", "receiver", "error_probe")
    graph.connect("receiver", "information_probe").connect("receiver", "estimate_probe")
    done = execute([sys.executable, graph.compiled(tmp_path)])
    assert (done.returncode, len(done.stdout.splitlines()), done.stderr) == (0, 5, "")
    assert re.search(r"7 frames\n +SER \S+ \(95%: .*\), [\d,]+ of 56,000 symbols", done.stdout)


@pytest.mark.slow
def test_a_rate_probe_prints_the_rates_of_simulate(tmp_path):
    graph = headless(frames=20).set("frame", modulation="gaussian", pilot_boost_db=3)
    graph.add("channel", antennas=32, snr_db=-5).add("receiver", antennas=32)
    graph.connect("transmitter", "channel", "receiver", "rate_probe")
    done = execute([sys.executable, graph.compiled(tmp_path)])
    assert (done.returncode, done.stderr) == (0, "")
    link = {"antennas": 32, "users": 8, "snr_db": -5, "frames": 20, "pilot_boost_db": 3}
    result = ob.simulate(**link, modulation="gaussian")
    assert f"rate {result['rate']:.4f} bits" in done.stdout
    assert f"UatF bound {result['rate_uatf']:.4f}" in done.stdout


@pytest.mark.slow
@pytest.mark.parametrize("cause", ["same frame format", "the cause", "nowhere"])
def test_a_run_that_ends_in_a_fault_exits_1_without_an_error_rate(tmp_path, cause):
    graph = headless(frames=99)
    if cause == "the cause":
        with_failing_detector(graph).connect("own", "error_probe")
    else:
        graph.add("other", ".frame", data=900).add("receiver", format="other")
        graph.connect("transmitter", "channel", "receiver", "error_probe")
    if cause == "nowhere":
        graph.add("recording_source", files="nowhere")
        graph.add("sink", "blocks_null_sink", vlen=8).connect("recording_source", "sink")
    done = execute([sys.executable, graph.compiled(tmp_path)])
    assert done.returncode == 1 and "SER" not in done.stdout
    assert re.search(f"^Error: .*{cause}", done.stderr, re.M) and "main()" not in done.stderr


@pytest.mark.slow
def test_a_fault_is_shown_in_the_window_and_clears_the_error_rates(tmp_path):
    graph = with_failing_detector(Flowgraph().add("frame").add("transmitter", symbol_rate=2e4))
    graph.add("number", "qtgui_number_sink", type="float").connect("own", "error_probe", "number")
    code = """
    assert shown("rates") == "SER -\\nBER -"
    wait_for(lambda: "95%" in shown("rates") and not shown("cover"))
    graph.own.fails_after = 0
    wait_for(lambda: "own: the cause" in shown("notices") and "fault" in shown("state"))
    assert (shown("rates"), shown("cover")) == ("SER -\\nBER -", "Stopped by a fault")
    """
    more = "    fails_after = 1e9\n    def _report_of(self, error): return 'logged'"
    graph.set("own", _source_code=FAILING + more)
    assert drive(graph.connect("own", "dashboard").compiled(tmp_path), code).returncode == 1


@pytest.mark.slow
@pytest.mark.parametrize("folder", [EXAMPLES, RELEASED], ids=["dashboard", "stock sinks"])
def test_no_error_rate_is_shown_without_lock(tmp_path, folder):
    code = """
    def has_figures():
        return "95%" in shown("rates") if hasattr(graph, "dashboard") else not shown("cover")
    wait_for(lambda: graph.radio_receiver.status()["frames_found"] > 30 and has_figures())
    graph.set_snr_db(-25)
    wait_for(lambda: "No lock" in shown("state") + shown("cover") and not has_figures())
    graph.set_snr_db(10)
    wait_for(has_figures)
    """
    assert drive(Flowgraph(folder / "radio_loopback.grc").compiled(tmp_path), code).returncode == 0


@pytest.mark.slow
def test_a_bad_value_from_a_widget_is_refused_and_the_run_goes_on(tmp_path):
    graph = Flowgraph().add("frame", users="users").add("transmitter", symbol_rate=1e5)
    for name, kind, value in (("users", "int", 8), ("snr", "real", 0), ("method", "string", "zf")):
        graph.add(name, "variable_qtgui_entry", type=kind, value=value)
    graph.add("estimator", "variable_qtgui_entry", type="string", value="ls")
    graph.add("channel", snr_db="snr").add("receiver", detector="method", estimator="estimator")
    code = """
    def enter(name, text):
        line = getattr(graph, f"_{name}_line_edit")
        line.setText(text)
        line.returnPressed.emit()
        line.editingFinished.emit()
    first = ser(graph.dashboard)
    for name, bad, good, reason in [
        ("method", "direct", "zf", "stays 'zf'"),
        ("method", "what", "zf", "unknown"),
        ("snr", "-1e9", "0", "stays 0"),
        ("estimator", "ep", "ls", "cannot change while the flowgraph runs"),
        ("users", "4", "8", "frame: users=4 is refused"),
        ("snr", "abc", "0.01", "a value from the window is refused"),
    ]:
        enter(name, bad)
        wait_for(lambda: reason in shown("notices"))
        enter(name, good)
        wait_for(lambda: not shown("notices"))
    assert 0.7 < ser(graph.dashboard) / first < 1.4
    enter("method", "ep")
    assert ser(graph.dashboard) < 0.8 * first
    """
    graph.connect("transmitter", "channel", "receiver", "dashboard")
    done = drive(graph.compiled(tmp_path), code)
    assert done.returncode == 0 and "detector='direct' is refused" in done.log


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "parameters", "notice"),
    [
        ("blocks_delay", {"delay": 1}, "antenna_merge: branch 2 is 1 item late"),
        ("blocks_multiply_const_vxx", {"const": "0.1j"}, ""),
        ("fir_filter_xxx", {"type": "ccf", "taps": [0.5, 1, 0.5]}, ""),
    ],
)
def test_the_note_on_antenna_branches(tmp_path, kind, parameters, notice):
    graph = Flowgraph(EXAMPLES / "antenna_branches.grc").add("tried", kind, **parameters)
    code = f"""
    assert 0.08 < ser(graph.dashboard, 40) < 0.35
    assert shown("notices").partition(".")[0] == {notice!r}
    """
    assert drive(graph.insert("tried", "adc_2").compiled(tmp_path), code).returncode == 0


@pytest.mark.slow
def test_the_note_on_custom_symbols(tmp_path):
    graph = Flowgraph(EXAMPLES / "own_symbols.grc").set("dashboard", reference=False)
    next(b for b in graph.data["blocks"] if b["name"] == "sent")["states"]["state"] = "disabled"
    code = "wait_for(lambda: 'carry no test data' in shown('state') and 'SER -' in shown('rates'))"
    assert "to the reference input" in drive(graph.compiled(tmp_path), code).log


@pytest.mark.slow
def test_the_note_on_the_python_detector(tmp_path):
    graph = Flowgraph(EXAMPLES / "python_detector.grc").set("antennas", value=9)
    code = "assert ser(graph.own_dashboard, 30) < 0.9 * ser(graph.dashboard, 30)"
    assert drive(graph.set("frame", users=7).compiled(tmp_path), code).returncode == 0


@pytest.mark.slow
def test_the_note_on_the_hier_block(tmp_path):
    (library := tmp_path / ".grc_gnuradio").mkdir()
    env = {"GRC_HIER_PATH": str(library)}
    compile_flowgraphs([EXAMPLES / "whole_link.grc"], library, env=env)
    graph = Flowgraph().add("rates", "qtgui_number_sink", type="float", nconnections=4)
    for first, modulation in ((0, "qpsk"), (2, "16qam")):
        graph.add(f"f{first}", ".frame", users=4, modulation=modulation)
        graph.add(f"link{first}", "whole_link", frame=f"f{first}", antennas=32)
        for port in range(2):
            graph.connect(f"link{first}:{port}", f"rates:{first + port}")
    compile_flowgraphs([graph.save(tmp_path)], tmp_path, env=env, throttled=False)
    code = """
    wait_for(lambda: graph.link2.error_probe.frames() > 20)
    assert graph.link0.error_probe.ser() < 0.1 < graph.link2.error_probe.ser() < 0.7
    graph.link0.set_antennas(3)
    wait_for(lambda: "antennas=3 is refused" in shown("notices"))
    """
    assert drive(tmp_path / "graph.py", code, env=env).returncode == 0


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("name", ["live_link", "antenna_branches"])
def test_flowgraphs_of_the_first_release_keep_working(tmp_path, name):
    code = """
    wait_for(lambda: graph.error_probe.frames() > 20 and not shown("cover"))
    assert 0 < graph.error_probe.ser() < 0.25 and not shown("notices")
    """
    assert drive(Flowgraph(RELEASED / f"{name}.grc").compiled(tmp_path), code).returncode == 0


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*more frames are needed")
@pytest.mark.parametrize("between", [[], ["same"]], ids=["ours", "stock"])
def test_antennas_that_are_as_connected_follow_a_parameter(tmp_path, between):
    graph = headless(frames=2).add("count", "parameter", type="intx", value=64)
    graph.add("channel", antennas="count", packed=True)
    for name in between:
        graph.add(name, "blocks_copy", type="byte", vlen="(count + 3) // 4")
    graph.connect("transmitter", "channel", *between, "receiver", "error_probe")
    done = execute([sys.executable, graph.compiled(tmp_path), "--count", "23"])
    assert (done.returncode, done.stderr) == (0, "")
    expected = ob.simulate(antennas=23, users=8, snr_db=0, receiver_snr_db="estimated", frames=2)
    assert f"{expected['symbol_errors']:,} of 16,000 symbols" in done.stdout


@pytest.mark.slow
def test_frames_of_an_earlier_setting_do_not_stay_in_the_counts(tmp_path):
    graph = Flowgraph().add("frame").add("snr", "variable_qtgui_range", value=-15, start=-20)
    graph.add("slow", "blocks_throttle", vlen=8, samples_per_second=2e4).add(
        "channel", snr_db="snr"
    )
    code = """
    wait_for(lambda: graph.dashboard.probe().frames() > 2)
    graph.set_snr(20)
    wait_for(lambda: graph.dashboard.probe().ser() < 0.02)
    """
    graph.connect("user_source", "channel", "receiver", "slow", "dashboard")
    assert drive(graph.compiled(tmp_path), code).returncode == 0


@pytest.mark.slow
def test_any_widget_resets_the_counts(tmp_path):
    code = "await_new_counts([graph.own_dashboard.probe()], lambda: graph.set_loading(50))"
    program = Flowgraph(EXAMPLES / "python_detector.grc").compiled(tmp_path)
    assert drive(program, code).returncode == 0
