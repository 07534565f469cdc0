# SPDX-License-Identifier: GPL-3.0-or-later
"""Saved flowgraphs of the second release. Those of the first are in test_grc_running."""

import sys

import pytest

from support.commands import ROOT, cli, execute
from support.grc import compile_flowgraphs, drive

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    compile_flowgraphs(sorted((ROOT / "tests/samples/flowgraphs-2").glob("*.grc")), folder)
    return folder


@pytest.mark.parametrize("name", ["antenna_branches", "live_link", "ofdm_link", "python_detector"])
def test_a_saved_link_runs_and_its_detector_follows_the_widget(compiled, name):
    code = """
    first = ser(graph.dashboard)
    assert 0 < first < 0.35 and not shown("notices")
    if hasattr(graph, "set_detector"):
        graph.set_detector("mrc")
        assert ser(graph.dashboard) > 1.2 * first
    """
    assert drive(compiled / f"{name}.py", code).returncode == 0


def test_saved_playback_takes_its_waveform_from_the_parameter(compiled, tmp_path):
    flags = "--waveform ofdm --antennas 8 --users 2 --pilots 8 --snr-db 10 --frames 20"
    assert cli(f"record {flags} --out", tmp_path / "r").returncode == 0
    arguments = ["--recording", tmp_path / "r", "--waveform", "ofdm"]
    done = execute([sys.executable, compiled / "playback.py", *arguments])
    assert done.returncode == 0 and "error_probe: 20 frames" in done.stdout
