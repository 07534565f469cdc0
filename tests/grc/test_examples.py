# SPDX-License-Identifier: GPL-3.0-or-later
"""Compiles and runs the examples, and checks their error rates and widgets."""

import re
import sys

import numpy as np
import pytest
from gnuradio import onebitmimo as ob
from gnuradio.onebitmimo import theory

from support.commands import ROOT, cli, cli_json, execute
from support.grc import Flowgraph, compile_flowgraphs, drive

EXAMPLES = ROOT / "examples"
HAND_WRITTEN = ["coded_link.py", "headless_link.py", "own_detector.py", "paper_link.py"]
HAND_WRITTEN += ["achievable_rate.py", "cell_rates.py"]
SIMULATED = [
    "live_link",
    "antenna_branches",
    "radio_loopback",
    "python_detector",
    "own_symbols",
    "ofdm_link",
    "ofdm_loopback",
]


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("grcc")
    compile_flowgraphs(sorted(EXAMPLES.glob("*.grc")), folder)
    return folder


def output_of(path, *arguments, env=None):
    done = execute([sys.executable, path, *arguments], env)
    assert (done.returncode, done.stderr) == (0, "")
    assert "warn" not in done.stdout.lower()
    return done.stdout


def rates_in(text):
    return [float(value) for value in re.findall(r"[SB]ER (\S+\d)", text)]


def test_every_flowgraph_compiles(compiled):
    options = (Flowgraph(path).data["options"]["parameters"] for path in EXAMPLES.glob("*.grc"))
    programs = {f"{option['id']}.py" for option in options}
    assert {path.name for path in compiled.glob("*.py")} >= programs
    # Running a flowgraph in GRC writes its program beside it, and must not replace an example.
    assert not programs & {*HAND_WRITTEN}


@pytest.mark.slow
@pytest.mark.parametrize("name", SIMULATED)
def test_a_qt_example_fits_the_screen_and_follows_all_its_widgets(compiled, name):
    code = """
    size = graph.top_widget.minimumSizeHint()
    assert size.width() < 1540 and size.height() < 800
    assert use_all_widgets() >= 7
    baseline = ser(graph.dashboard)
    graph.set_snr_db(-5)
    assert baseline < ser(graph.dashboard) < 0.75
    wait_for(lambda: "95%" in shown("rates") and not shown("notices"))
    """
    done = drive(compiled / f"{name}.py", code)
    assert done.returncode == 0 and "refused" not in done.log and "Warning" not in done.log


@pytest.mark.slow
def test_the_live_link_shows_an_error_floor_for_the_papers_receiver_but_not_for_ep(compiled):
    code = """
    rates = []
    for snr_db in (5, 20):
        graph.set_snr_db(snr_db)
        rates.append((ser(graph.dashboard), ser(graph.ep_dashboard)))
    (paper, ep), (later_paper, later_ep) = rates
    assert later_paper > paper / 3 and later_ep < ep / 3 < paper / 30
    """
    assert ":warning:" not in drive(compiled / "live_link.py", code).log


@pytest.mark.slow
def test_playback_takes_a_waveform(compiled, tmp_path):
    flags = "--waveform ofdm --null-dc --antennas 8 --users 2 --snr-db 10 --taps 5 --frames 20"
    assert cli(f"record {flags} --out", tmp_path / "r").returncode == 0
    output = output_of(
        compiled / "playback.py", "--recording", tmp_path / "r", "--waveform", "ofdm"
    )
    assert rates_in(output)[0] == pytest.approx(
        cli_json("receive", tmp_path / "r")["ser"], rel=0.01
    )


def test_playback_decodes_a_recording(compiled, tmp_path):
    flags = "--antennas 8 --users 2 --pilots 128 --snr-db 10 --frames 30"
    assert cli(f"record {flags} --out", tmp_path / "r").returncode == 0
    output = output_of(compiled / "playback.py", "--recording", tmp_path / "r")
    assert "error_probe: 30 frames" in output and len(output.splitlines()) == 4


@pytest.mark.slow
def test_the_soapy_example_decodes_what_a_device_gives(compiled, tmp_path, soapy_env):
    flags = "--antennas 2 --users 1 --pilots 128 --snr-db 15 --frames 60"
    assert cli(f"record {flags} --out", tmp_path / "r").returncode == 0
    device = f"driver=onebitmimo_test,path={tmp_path}/r.sigmf-data,channels=2"
    code = """
    wait_for(lambda: graph.dashboard.probe().frames() > 20)
    assert graph.dashboard.probe().ser() < 0.1
    wait_for(lambda: "ended" in shown("state") and "95%" in shown("rates"))
    """
    done = drive(compiled / "soapy_receiver.py", code, "--device", device, env=soapy_env)
    assert done.returncode == 0


@pytest.mark.slow
def test_headless_link_gives_the_papers_error_rate():
    assert rates_in(output_of(EXAMPLES / "headless_link.py"))[0] == pytest.approx(
        4.4e-3, abs=2.5e-4
    )


def test_the_papers_link_gives_the_counts_of_simulate_with_and_without_a_window(compiled):
    link = {"antennas": 400, "users": 20, "pilots": 100, "snr_db": -10, "frames": 40}
    results = [ob.simulate(**link, detector=name) for name in ("mrc", "zf")]
    expected = [result[rate] for result in results for rate in ("ber", "ser")]
    printed = rates_in(output_of(EXAMPLES / "paper_link.py", "--frames", "40"))
    assert printed == pytest.approx(expected, rel=1e-3)
    code = f"""
    probes = graph.mrc_errors, graph.zf_errors
    wait_for(lambda: all(probe.frames() >= 40 for probe in probes) and not shown("cover"))
    rates = [rate for probe in probes for rate in (probe.ber(), probe.ser())]
    assert all(0.9 < rate / other < 1.1 for rate, other in zip(rates, {expected}))
    graph.set_snr_db(5)
    wait_for(lambda: graph.zf_errors.ser() < 2e-4 < graph.mrc_errors.ser() < 2e-3)
    """
    assert "warn" not in drive(compiled / "paper_link_qt.py", code).log.lower()


def test_the_custom_detector_beats_zero_forcing():
    zf, custom = rates_in(output_of(EXAMPLES / "own_detector.py"))
    assert custom < zf < 0.5


@pytest.mark.slow
def test_the_best_pilot_length_is_near_that_of_the_closed_form(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shown = re.search(r"(\d+) pilots are best: (\S+)", output_of(EXAMPLES / "achievable_rate.py"))
    pilots = np.arange(8, 200)
    sums = 8 * (1 - pilots / 200) * theory.rate(antennas=64, users=8, pilots=pilots, snr_db=-10)
    assert abs(int(shown[1]) - pilots[sums.argmax()]) < 8
    assert float(shown[2]) == pytest.approx(sums.max(), rel=0.02)
    assert (tmp_path / "achievable_rate.png").exists()


@pytest.mark.slow
def test_each_bit_raises_the_rates_in_a_cell_by_less(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    medians = np.array(re.findall(r"median (\S+)", output_of(EXAMPLES / "cell_rates.py")), float)
    assert len(medians) == 4 and all(np.diff(medians) > 0) and all(np.diff(medians, 2) < 0)
    assert medians[-1] < np.log2(1 + 64)  # One user alone at the target SNR, without a quantizer.
    assert (tmp_path / "cell_rates.png").exists()


def test_the_code_removes_most_errors():
    before, after = rates_in(output_of(EXAMPLES / "coded_link.py"))
    assert 0.02 < before < 0.1
    assert after < before / 20
