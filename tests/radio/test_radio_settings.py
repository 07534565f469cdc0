# SPDX-License-Identifier: GPL-3.0-or-later
"""A radio is set as asked, or the command says what it did instead."""

import json

import numpy as np
import pytest

from support.commands import cli_json, refusal
from support.mock_radio import FRAME


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    ("flags", "driver_args", "reason"),
    [
        ("--frequency 2450 --gain-db 90", "", "70 MHz to 6000 MHz"),
        ("--gain-db 90", "", "0 to 60 dB"),
        ("--frequency 2400.4e6", "tuning_step=1e6", "tunes to 2400 MHz"),
    ],
)
def test_nothing_is_sent_on_another_frequency_or_gain(bench, flags, driver_args, reason):
    assert reason in bench.run(f"transmit --frames 1 {flags}", driver_args, status=2).stderr
    assert not bench.air.exists()


def test_a_frequency_out_of_range_is_not_recorded(bench):
    done = bench.run("record --antennas 2 --out r --frequency 28e9", status=2)
    assert "to 6000 MHz" in done.stderr
    assert not list(bench.folder.glob("r.*"))


def test_a_recording_holds_what_was_read_back(bench):
    bench.put_on_air(5000)
    requested = "--sample-rate 1.92e6 --frequency 2400.04e6 --gain-db 90"
    done = bench.run(
        f"record --antennas 2 --out r --duration 1e-3 {requested}", "master=100e6 tuning_step=1e5"
    )
    for warning in ("1923076.923 samples a second, +1603 ppm", "tunes to 2400 MHz", "gain of 60"):
        assert warning in done.stderr
    meta = json.loads((bench.folder / "r.sigmf-meta").read_text())
    assert meta["global"]["core:sample_rate"] == pytest.approx(100e6 / 52, rel=1e-12)
    assert meta["global"]["onebitmimo:gain_db"] == 60
    assert meta["captures"][0]["core:frequency"] == 2.4e9
    assert len(bench.recorded()) == 1923


@pytest.mark.slow
def test_a_reference_that_never_locks_is_a_failure(bench):
    done = bench.run("transmit --frames 1 --clock-source external", "locks_after=1e9", status=1)
    assert "did not lock to clock_source=external" in done.stderr
    assert not bench.air.exists()


@pytest.mark.slow
def test_a_late_lock_is_waited_for(bench):
    done = bench.run("transmit --frames 1 --clock-source external", "locks_after=0.5")
    assert "1 frames" in done.stdout
    assert "lock" not in done.stderr


@pytest.mark.slow
def test_an_oscillator_that_never_locks_is_a_failure(soapy_bench):
    done = soapy_bench.run("receive --antennas 2", "lo_unlocked=1", status=1)
    assert "lo_locked is false" in done.stderr


@pytest.mark.slow
def test_a_lock_that_is_lost_on_the_way_is_reported(soapy_bench):
    with soapy_bench.running("transmit --clock-source external", "unlocks=1") as process:
        assert any("lost the lock" in line for line in process.stderr)


def test_chosen_channels_are_recorded_in_their_order(bench):
    air = bench.put_on_air(3000, channels=4)
    bench.run("record --channels 2,0 --out r --duration 3e-3", channels=4)
    assert np.array_equal(bench.recorded(), air[:, [2, 0]])


@pytest.mark.slow
def test_users_go_to_the_chosen_channels(bench):
    cli_json(f"transmit {FRAME} --frames 3 --out", bench.folder / "r")
    bench.run("transmit --frames 3 --channels 2,0", channels=3)
    assert np.allclose(bench.sent(len(bench.recorded()), 3)[:, [2, 0]], bench.recorded(), atol=1e-6)
    assert not bench.on_air(3)[:, 1].any()
    events = bench.events()
    assert (events["gain0"], events.get("gain1", "0"), events["gain2"]) == ("10", "0", "10")
    assert events["frequency0"] == events["frequency2"] == "2400000000"


@pytest.mark.slow
def test_a_channel_or_subdevice_that_the_radio_lacks_is_refused(bench):
    assert "channels" in bench.run("transmit --channels 0,2", status=2).stderr
    assert "for subdevice='C:0'" in bench.run("transmit --subdevice C:0", status=2).stderr


@pytest.mark.slow
def test_a_subdevice_reaches_the_radio(soapy_bench):
    soapy_bench.run("transmit --frames 1 --subdevice B")
    assert soapy_bench.events()["mapping"] == "B"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        ("--channels 0,1,2", "lists 3 of the radio's channels, and 2 are needed"),
        ("--channels 1,1", "names a channel twice"),
    ],
)
def test_a_bad_list_of_channels_is_refused(soapy_bench, flags, reason):
    assert reason in soapy_bench.run(f"transmit {flags}", status=2).stderr


def test_channels_need_a_radio(tmp_path):
    assert "without a radio" in refusal("record --channels 0 --out r", cwd=tmp_path)


@pytest.mark.parametrize("flags", ["", "--time-source internal"])
def test_several_boards_need_a_shared_pulse(uhd_bench, flags):
    done = uhd_bench.run(f"receive --antennas 2 {flags}", "serial0=a serial1=b", status=2)
    assert "2 boards" in done.stderr and "--time-source external" in done.stderr
