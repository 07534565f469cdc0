# SPDX-License-Identifier: GPL-3.0-or-later
import json
import re
import sys

import pytest

from support.commands import ROOT, cli, execute
from support.grc import compile_flowgraphs

EXAMPLES = ROOT / "examples"
SIMULATED = ["live_link", "antenna_branches", "radio_loopback"]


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
    assert {path.stem for path in compiled.glob("*.py")} >= {p.stem for p in EXAMPLES.glob("*.grc")}


def drive(compiled, name, env=None, *parameters):
    qt = {"QT_QPA_PLATFORM": "offscreen", "HOME": str(compiled), "XDG_RUNTIME_DIR": str(compiled)}
    command = [sys.executable, ROOT / "tests/support/drive_qt.py", compiled / f"{name}.py"]
    done = execute([*command, *parameters], qt | (env or {}))
    assert done.returncode == 0, done.stderr
    assert ":warning:" not in done.stdout + done.stderr
    return json.loads(done.stdout.splitlines()[-1])


@pytest.mark.parametrize("name", SIMULATED)
def test_qt_example_runs_and_follows_its_controls(compiled, name):
    result = drive(compiled, name)
    assert result["ser"] < result["noisier_ser"] < 0.75


def test_playback_decodes_a_recording(compiled, tmp_path):
    flags = "--antennas 8 --users 2 --pilots 128 --snr-db 10 --frames 30"
    assert cli(f"record {flags} --out", tmp_path / "r").returncode == 0
    output = output_of(compiled / "playback.py", "--recording", tmp_path / "r")
    assert "(frames . 10)" in output


def test_the_soapy_example_decodes_what_a_device_gives(compiled, tmp_path, soapy_env):
    flags = "--antennas 4 --users 2 --pilots 128 --snr-db 15 --frames 60"
    assert cli(f"record {flags} --out", tmp_path / "r").returncode == 0
    device = f"driver=onebitmimo_test,path={tmp_path}/r.sigmf-data,channels=4"
    assert drive(compiled, "soapy_receiver", soapy_env, f"device={device}")["ser"] < 0.1


def test_headless_link_gives_the_papers_error_rate():
    assert rates_in(output_of(EXAMPLES / "headless_link.py"))[0] == pytest.approx(
        4.4e-3, abs=2.5e-4
    )


def test_own_detector_beats_zero_forcing():
    zf, own = rates_in(output_of(EXAMPLES / "own_detector.py"))
    assert own < zf < 0.5


def test_the_code_removes_most_errors():
    before, after = rates_in(output_of(EXAMPLES / "coded_link.py"))
    assert 0.02 < before < 0.1
    assert after < before / 20
