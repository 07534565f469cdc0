# SPDX-License-Identifier: GPL-3.0-or-later
"""How simulate, sweep and receive report unconverged frames. The count is faked."""

import csv
import json
import sys

import pytest
from gnuradio import onebitmimo as ob

from support.commands import cli, cli_json, execute

LINK = {"antennas": 16, "users": 2, "data": 50, "frames": 4, "detector": "ep"}
FLAGS = [f"--{key}={value}" for key, value in LINK.items()]


@pytest.fixture
def fake_count(tmp_path):
    """An environment in which every process, workers included, counts 3 unconverged frames."""
    (tmp_path / "sitecustomize.py").write_text(
        "from gnuradio import onebitmimo\nonebitmimo.receiver.frames_unsettled = lambda self: 3\n"
    )
    return {"PYTHONPATH": ":".join([str(tmp_path), *sys.path])}


def test_a_linear_receiver_has_no_unconverged_frames():
    assert ob.simulate(**LINK | {"detector": "zf"})["frames_unsettled"] == 0


def test_simulate_shows_the_count_and_warns_once(fake_count):
    done = cli("simulate", *FLAGS, env=fake_count)
    assert done.stderr.count("Warning: in 3 of 4 frames, an iteration") == 1
    assert ["Unconverged", "frames", "3", "of", "4"] in map(str.split, done.stdout.splitlines())


@pytest.mark.slow
def test_a_sweep_warns_in_the_calling_process_and_stores_the_count(fake_count, tmp_path):
    script = f"""
import json, warnings
from gnuradio import onebitmimo
with warnings.catch_warnings(record=True) as caught:
    onebitmimo.sweep(**{LINK}, snr_db=[-10, -5], workers=2, out="out")
print(json.dumps([str(w.message) for w in caught if w.category is UserWarning]))
"""
    (message,) = json.loads(
        execute([sys.executable, "-c", script], fake_count, cwd=tmp_path).stdout
    )
    assert "in 6 of 8 frames at point 0 (snr_db=-10.0); point 1 (snr_db=-5.0)" in message
    with open(tmp_path / "out/results.csv", newline="") as file:
        assert [row["frames_unsettled"] for row in csv.DictReader(file)] == ["3", "3"]
    lines = cli("sweep --snr-db=-10,-5 --out out", *FLAGS, cwd=tmp_path).stdout.splitlines()
    assert [lines[row].split()[-1] for row in (0, 2, 3)] == ["Unconverged", "3", "3"]


@pytest.mark.slow
def test_receive_reports_the_count(fake_count, tmp_path):
    link = "--users 2 --pilots 64 --data 200 --antennas 16 --snr-db 10 --frames 5"
    cli_json(f"record {link} --out", tmp_path / "r")
    done = cli("receive --json --sign-rate symbol --detector ep", tmp_path / "r", env=fake_count)
    assert json.loads(done.stdout)["frames_unsettled"] == 3
    assert done.stderr.count("did not converge") == 1
