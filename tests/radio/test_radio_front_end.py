# SPDX-License-Identifier: GPL-3.0-or-later
"""AGC, the analog filter, the LO offset and the boards' sources are set, and read back."""

import json
import sys
import time
import types
from unittest import mock

import pytest
from gnuradio import uhd
from gnuradio.onebitmimo._radio.devices.settings import Radio
from gnuradio.onebitmimo._radio.devices.usrp_device import UsrpDevice

from support.commands import execute

RECORD = "record --antennas 2 --out r --duration 1e-3 --json"
# Opens the radio once for each case, in one process, and prints what came of it.
CASES = """
import dataclasses, json, sys, warnings
from gnuradio.onebitmimo._radio.devices.driver_process import device_class
from gnuradio.onebitmimo._radio.devices.settings import Radio

for receives, settings in json.loads(sys.argv[1]):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            radio = Radio(**{"sample_rate": 2e6, "frequency": 2.4e9, **settings}).checked(1)
            outcome = dataclasses.asdict(device_class(radio)(radio, receives).tuning)
        except (ValueError, RuntimeError) as error:
            outcome = {"error": f"{type(error).__name__}: {error}"}
    print(json.dumps(outcome | {"warnings": " ".join(str(w.message) for w in caught)}))
"""
HACKRF = "bandwidths=1.75e6/2.5e6/3.5e6/5e6/28e6"
LIME = "bandwidth_ranges=5e6/40e6/50e6/130e6 baseband=1e7 reports_lo=1"
PLUTO = "bandwidths=0.2e6/1e6/2e6/3e6/10e6 echoes_bandwidth=1 no_sources=1"
RTL_SDR = "bandwidth_ranges=0/8e6 agc=1 hides_agc=1 correction=1"
RX, TX = True, False
# The direction, the driver's arguments, the settings, and the outcome. Text is a part of a message.
OUTCOMES = [
    (RX, "", {}, {"bandwidth": 2e6, "lo_offset": 0, "clock_source": ["internal"]}),
    (TX, HACKRF, {}, {"bandwidth": 2.5e6}),
    (TX, HACKRF, {"bandwidth": 4e6}, {"bandwidth": 5e6, "warnings": "5 MHz for bandwidth=4000000"}),
    (TX, LIME, {}, {"bandwidth": 5e6}),
    (TX, LIME, {"sample_rate": 45e6}, {"bandwidth": 5e7}),
    (TX, LIME, {"lo_offset": -2e6}, {"frequency": 2.4e9, "lo_offset": -2e6, "bandwidth": 6e6}),
    (RX, PLUTO, {"sample_rate": 2.5e6}, {"bandwidth": 3e6, "clock_source": [None]}),
    (RX, RTL_SDR, {"gain_db": 10}, {"gain_db": 10, "frequency": 2.4e9}),
    (RX, RTL_SDR, {"lo_offset": 1.5e6}, {"error": "lo_offset=1500000 back"}),
    (RX, "filters=1.75e6/2.5e6/28e6", {}, {"bandwidth": 2.5e6}),
    (RX, "", {"sample_rate": 6e7}, {"bandwidth": 5e7}),
    (TX, "", {"sample_rate": 1e4}, {"bandwidth": 1e5}),
    (TX, "", {"sample_rate": 8e7}, {"bandwidth": 5e7, "warnings": "edges of the band"}),
    (TX, "", {"bandwidth": 5}, {"error": "ValueError: bandwidth=5 is out of"}),
    (RX, "", {"bandwidth": 5}, {"bandwidth": 1e5, "warnings": "0.1 MHz for bandwidth=5"}),
    (RX, "", {"bandwidth": 1e6}, {"bandwidth": 1e6, "warnings": "edges of the band"}),
    (TX, "no_bandwidth=1", {}, {"bandwidth": None}),
    (RX, "no_bandwidth=1", {"bandwidth": 3e6}, {"warnings": "does not report its bandwidth"}),
    (TX, "ignores=bandwidth", {}, {"bandwidth": 18e6, "warnings": "though it was set to 2 MHz"}),
    (RX, "agc=1 ignores=agc", {"gain_db": 10}, {"gain_db": 30, "warnings": "gain of 30 dB"}),
    (RX, "", {"agc": True}, {"warnings": "AGC"}),
    (RX, "", {"lo_offset": 1.5e6}, {"error": "lo_offset=1500000 back"}),
    (RX, "", {"lo_offset": 1e3}, {"error": "lo_offset=1000 back"}),
    (TX, "baseband=1e6", {"lo_offset": 1.5e6}, {"error": "cannot shift lo_offset"}),
    (RX, "baseband=9e6 ignores=baseband", {"lo_offset": 1e5}, {"error": "cannot shift lo_offset"}),
    (RX, "baseband=9e6", {"lo_offset": 2e6, "bandwidth": 3e6}, {"error": "blocks a signal"}),
    (
        TX,
        "baseband=9e6 tuning_step=1e6",
        {"lo_offset": 1.2e6},
        {"frequency": 2.4e9, "lo_offset": 1e6, "warnings": "LO is 1 MHz off"},
    ),
    (RX, "ignores=sources", {"clock_source": "external"}, {"warnings": "reports 'internal'"}),
    (RX, "", {"clock_source": "internal,mimo"}, {"error": "2 sources for 1 board"}),
    (RX, "", {"clock_source": "mimo"}, {"error": "use internal, external"}),
    (RX, "mimo=1", {"time_source": ["internal"]}, {"time_source": ["none"]}),
    (
        RX,
        "mimo=1",
        {"clock_source": "mimo", "time_source": "mimo"},
        {"clock_source": ["mimo"], "time_source": ["mimo"]},
    ),
]
SOAPY_OUTCOMES = [
    (RX, "agc=1", {"gain_db": 10}, {"agc": False, "gain_db": 10}),
    (RX, "agc=1", {"agc": True}, {"agc": True}),
    (RX, "agc=1 ignores=agc", {}, {"agc": True, "warnings": "did not turn its AGC off"}),
    (TX, PLUTO, {"sample_rate": 2e7}, {"bandwidth": 2e7}),
    (RX, PLUTO, {"clock_source": "internal", "time_source": "internal"}, {"time_source": [None]}),
    (RX, PLUTO, {"clock_source": "external"}, {"error": "offers no choice"}),
]


def test_each_setting_is_confirmed_or_else_named(bench):
    table = OUTCOMES + SOAPY_OUTCOMES * (bench.kind == "soapy")
    cases = [
        (receives, {bench.kind: bench.device(f"{driver_args} case={number}", 1), **settings})
        for number, (receives, driver_args, settings, _) in enumerate(table)
    ]
    done = execute([*bench.prefix, sys.executable, "-c", CASES, json.dumps(cases)], bench.env)
    outcomes = [json.loads(line) for line in done.stdout.splitlines() if line.startswith("{")]
    assert len(outcomes) == len(table), done.stderr
    for (*case, expected), outcome in zip(table, outcomes, strict=True):
        assert "error" in expected or "error" not in outcome, (case, outcome)
        assert {"error", "warnings"} & set(expected) or not outcome["warnings"], (case, outcome)
        for key, value in expected.items():
            found = outcome.get(key, "")
            assert value in found if isinstance(value, str) else value == found, (case, outcome)


@pytest.mark.slow
def test_a_receiver_is_set_as_its_result_and_recording_say(bench):
    bench.put_on_air(1000)
    flags = "--lo-offset 7e5 --clock-source external"
    done = bench.run(f"{RECORD} {flags}", "agc=1 baseband=1e7")
    names = ("agc1", "gain1", "frequency1", "lo1", "bandwidth1")
    assert bench.settings(*names) == (0, 10, 2.4e9, 2.4007e9, 2.4e6)
    assert "arning" not in done.stderr
    result = json.loads(done.stdout)
    stored = json.loads((bench.folder / "r.sigmf-meta").read_text())["global"]
    expected = {"bandwidth": 2.4e6, "lo_offset": 7e5, "clock_source": ["external"]}
    for key, value in expected.items():
        assert result[key] == stored[f"onebitmimo:{key}"] == value


def test_agc_and_the_filter_hold_though_the_stream_changes_the_clock(uhd_bench):
    uhd_bench.put_on_air(1000)
    assert "not confirmed" in uhd_bench.run(f"{RECORD} --agc", "agc=1 halves_clock=1").stderr
    assert uhd_bench.settings("agc0", "agc1", "gain0", "bandwidth1") == (1, 1, 10, 1e6)


@pytest.mark.slow
def test_a_transmitter_is_set_as_its_result_says(bench):
    done = bench.run("transmit --frames 1 --lo-offset -1e6 --bandwidth 4e6 --json", "baseband=1e7")
    assert bench.settings("frequency1", "lo1", "bandwidth1") == (2.4e9, 2.399e9, 4e6)
    result = json.loads(done.stdout)
    assert (result["frequency"], result["lo_offset"], result["bandwidth"]) == (2.4e9, -1e6, 4e6)


class TwoBoards:
    """Stands in for gr-uhd's block on two N2x0, since uhd-soapysdr never has a second board.

    The first board has no pulse per second. The second shows the first's time if it follows it.
    """

    def __init__(self, is_cabled):
        self.sources, self.origin = {}, time.time()
        usrp = self.usrp = mock.Mock()
        usrp.get_num_mboards.return_value = 2
        usrp.get_clock_sources.return_value = ["internal", "external", "mimo"]
        usrp.get_time_sources.return_value = ["none", "external", "mimo"]
        usrp.set_clock_source = lambda name, board: self.sources.update({("clock", board): name})
        usrp.set_time_source = lambda name, board: self.sources.update({("time", board): name})
        usrp.get_clock_source = lambda board: self.sources["clock", board]
        usrp.get_time_source = lambda board: self.sources["time", board]
        usrp.get_mboard_sensor_names.return_value = ["ref_locked", "mimo_locked"]
        usrp.get_mboard_sensor = lambda name, board: types.SimpleNamespace(
            to_bool=lambda: (name, board) == ("mimo_locked", 1) and is_cabled
        )
        usrp.get_sensor_names.return_value = []
        usrp.get_samp_rate.return_value = 1e6
        usrp.get_center_freq.return_value, usrp.get_gain.return_value = 1e9, 0
        usrp.get_freq_range.return_value = uhd.meta_range(4e8, 4e9, 0)
        usrp.get_gain_range.return_value = uhd.meta_range(0, 30, 0)
        usrp.get_bandwidth_range.return_value = uhd.meta_range(4e7, 4e7, 0)
        usrp.get_bandwidth.return_value = 4e7
        usrp.set_time_now, usrp.get_time_now = self.set_time_now, self.get_time_now

    def set_time_now(self, now, board):
        if board == 0:
            self.origin = time.time() - now.get_real_secs()

    def get_time_now(self, board):
        follows = board == 0 or self.sources["time", board] == "mimo"
        return uhd.time_spec(time.time() - self.origin if follows else 0.0)


def open_two_boards(monkeypatch, is_cabled=True, sources="internal,mimo"):
    boards = TwoBoards(is_cabled)
    monkeypatch.setattr(uhd, "usrp_source", lambda *_: boards.usrp)
    radio = Radio(
        uhd="addr0=a,addr1=b",
        sample_rate=1e6,
        frequency=1e9,
        clock_source=sources,
        time_source=sources,
    )
    return UsrpDevice(radio.checked(2), receives=True), boards


def test_two_boards_on_a_mimo_cable_get_their_own_sources_and_one_time(monkeypatch):
    device, boards = open_two_boards(monkeypatch)
    assert device.tuning.clock_source == ["internal", "mimo"]
    assert device.tuning.time_source == ["none", "mimo"]
    assert boards.origin == pytest.approx(0, abs=1)


def test_a_mimo_cable_that_is_out_or_has_no_leader_is_named(monkeypatch):
    monkeypatch.setattr("gnuradio.onebitmimo._radio.devices.device._LOCK_TIMEOUT_SECONDS", 0)
    with pytest.raises(RuntimeError, match=r"board 1 of the radio did not lock.*mimo_locked"):
        open_two_boards(monkeypatch, is_cabled=False)
    with pytest.raises(ValueError, match="like internal,mimo"):
        open_two_boards(monkeypatch, sources="mimo")
