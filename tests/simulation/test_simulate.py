# SPDX-License-Identifier: GPL-3.0-or-later
"""`simulate` as a function and as a command: its defaults, its output and its refusals."""

import numpy as np
import pytest
from gnuradio import onebitmimo as ob

from support.commands import cli, cli_json, refusal


@pytest.mark.slow
def test_without_arguments_it_shows_the_papers_receivers():
    done = cli("")
    assert (done.returncode, done.stderr) == (0, "")
    for words in ("400 antennas, 20 users", "ls + mrc", "ls + zf", "direct"):
        assert words in done.stdout


def test_json_is_what_python_returns():
    result = cli_json("simulate --antennas 16 --users 2 --snr-db=-5 --detector ZF --frames 1e1")
    assert result == ob.simulate(antennas=16, users=2, snr_db=-5, frames=10)
    assert (result["symbols"], result["bits"]) == (20_000, 40_000)
    assert result["ser_interval"][0] < result["ser"] < result["ser_interval"][1]
    assert result["mi_hard"] < result["mi_soft"] < 2
    assert ob.simulate(**result["scenario"]) == result


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("antennas", [300, 401])
@pytest.mark.parametrize("flags", ["", "--adc-bits none", "--dither 1 --users 37"])
def test_a_normal_run_prints_no_warning(antennas, flags):
    done = cli(f"simulate --antennas {antennas} --frames 3 {flags}")
    assert (done.returncode, done.stderr) == (0, "")
    assert "SER" in done.stdout


@pytest.mark.parametrize(
    ("given", "pilots"),
    [
        ({}, 15),
        ({"estimator": "perfect"}, 0),
        ({"detector": "direct"}, 40),
        ({"pilot_kind": "hadamard"}, 16),
    ],
)
def test_default_pilots(given, pilots):
    assert ob.simulate(antennas=8, users=3, frames=1, **given)["scenario"]["pilots"] == pilots


def test_short_frames_have_no_mutual_information():
    result = cli_json("simulate --antennas 8 --users 2 --data 1 --frames 50")
    assert (result["symbols"], result["mi_hard"], result["mi_soft"]) == (100, None, None)


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        ("--antennas 0", "antennas='0' is out of range"),
        ("--users 2.5", "not a whole number"),
        ("--snr-db nan", "not a finite number"),
        ("--antennas 8", "antennas=8 and users=20"),
        ("--pilots 5", "pilots=5 and users=20"),
        ("--detector direct --pilots 399", "pilots=399 and antennas=400"),
        ("--adc-bits 9", "1 to 8, or none"),
        ("--channel [bold]x", "'[bold]x' is neither a file nor a model"),
        ("--correlation 0.9", "needs channel=exponential"),
        ("--antenas 3", "--antennas"),
    ],
)
def test_bad_input_exits_2_with_one_message(flags, reason):
    message = refusal(f"simulate --json {flags}")
    assert reason in message
    assert message.count("\n") == 1


@pytest.mark.parametrize("link", [{}, {"code": "conv-1/2"}, {"channel": np.eye(16, 4) + 1j}])
def test_a_long_run_has_the_same_counts_on_any_number_of_cores(monkeypatch, link):
    module = "gnuradio.onebitmimo._simulation.runner.simulate"
    monkeypatch.setattr(f"{module}._MIN_PARALLEL_WORK", 0)
    results = []
    for cores in (1, 2, 7):
        monkeypatch.setattr(f"{module}.usable_cores", lambda cores=cores: cores)
        results.append(ob.simulate(antennas=16, users=4, snr_db=-5, frames=45, data=100, **link))
    for key in ("frames", "symbol_errors", "user_ber", "coded_bit_errors", "ser_interval"):
        assert results[0][key] == results[1][key] == results[2][key]
    assert results[0]["mi_soft"] == pytest.approx(results[2]["mi_soft"], rel=1e-9)
