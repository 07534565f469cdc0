# SPDX-License-Identifier: GPL-3.0-or-later
"""transmit, record and receive with OFDM, and with codes."""

import json
import re

import numpy as np
import pytest
from gnuradio import onebitmimo as ob

from support import numpy_model, recordings
from support.commands import cli, shared
from support.mock_radio import RECEIVE_TIMEOUT_SECONDS
from support.radio import transmitted

pytestmark = pytest.mark.filterwarnings("ignore:.*more frames are needed")

FRAME = {"waveform": "ofdm", "users": 2, "pilots": 4}
FORMAT = ob.frame_format(2, 4, waveform="ofdm", subcarriers=100, pilot_kind="fixed")
IMPAIRMENTS = {
    "delay": 500.3,
    "user_delays": [0, 17],
    "frequency_offset": 2.3,
    "clock_drift_ppm": 20,
}
IMPAIRMENTS |= {"user_offsets": [0.1, -0.1], "dc": 1, "delay_profile": "tdl-a"}


@pytest.mark.quick_cases(1)
@pytest.mark.filterwarnings("ignore:Antenna 3 is dead")
@pytest.mark.parametrize("waveform", ["ofdm", "dft-ofdm"])
def test_a_code_delivers_whole_files_in_one_pass(waveform, tmp_path):
    files = [np.random.default_rng(user).bytes(20_000) for user in range(2)]
    link = (
        FRAME
        | IMPAIRMENTS
        | {"waveform": waveform, "antennas": 16, "snr_db": 10, "dead_antennas": [3]}
    )
    ob.record(tmp_path / "coded", payload=files, code="conv-1/2", **link)
    ob.receive(tmp_path / "coded", out=tmp_path)
    assert [(tmp_path / f"user{user}.bin").read_bytes() for user in range(2)] == files
    ob.record(tmp_path / "bare", payload=files, **link)
    with pytest.raises(ob.RunFailed, match="bytes are missing"):
        ob.receive(tmp_path / "bare")


@pytest.mark.slow
@pytest.mark.parametrize("code", ["conv-1/2", "conv-3/4"])
def test_a_code_protects_a_single_carrier_too(code, tmp_path):
    link = {"antennas": 16, "users": 2, "pilots": 64, "snr_db": 0, "payload": [bytes(3000), b"b"]}
    stored = ob.record(tmp_path / "r", code=code, **link)["frame"]
    assert (stored["version"], stored["code"]) == (1, code)
    assert all(user["complete"] for user in ob.receive(tmp_path / "r")["payloads"])
    with pytest.raises(ob.RunFailed, match="--code"), pytest.warns(UserWarning, match="says code"):
        ob.receive(tmp_path / "r", code="none")


def test_a_code_without_a_payload_gets_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="code has no effect"):
        ob.record(tmp_path / "r", code="conv-1/2", antennas=8, snr_db=10, frames=2, **FRAME)
    assert ob.receive(tmp_path / "r")["ser"] < 0.2


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize("suffix", ["npy", "NPZ", "h5", "mat"])
@pytest.mark.parametrize("waveform", ["single", "ofdm"])
def test_saved_channels_become_a_simulation(waveform, suffix, tmp_path):
    link = {"antennas": 24, "users": 3, "snr_db": -3, "frames": 10, "gains_db": [2, 0, -4]}
    frame = {"waveform": waveform, "pilots": 60, "data": 400 if waveform == "single" else 8}
    multipath, path = {"taps": 6} if waveform == "ofdm" else {}, tmp_path / f"h.{suffix}"
    ob.record(tmp_path / "r", **link, **frame, **multipath)
    on_air = ob.receive(tmp_path / "r", estimator="blmmse", save_channels=path)
    with pytest.raises(ValueError, match="exists"):
        ob.receive(tmp_path / "r", save_channels=path)
    simulated = ob.simulate(channel=path, snr_db=-3, frames=10, estimator="blmmse", **frame)
    assert (simulated["antennas"], simulated["users"], simulated["subcarriers"] or 100) == (
        24,
        3,
        100,
    )
    assert np.argmax(simulated["user_ser"]) == 2
    if waveform == "ofdm":
        assert simulated["ser"] == pytest.approx(on_air["ser"], rel=0.25)


def why_no_frame(samples, folder, **flags):
    with pytest.raises(ob.RunFailed, match="no frame was found") as failure:
        ob.receive(recordings.write(folder / "other", samples.astype(complex)), **FRAME | flags)
    assert failure.value.result["frames_found"] == 0
    return str(failure.value)


@pytest.mark.filterwarnings("ignore:[Aa]ntenna")
def test_other_signals_give_no_frame_and_say_so(tmp_path):
    noise = numpy_model.gaussian(np.random.default_rng(0), 60_000, 4)
    tone = np.exp(0.3j * np.arange(60_000))[:, None] * [1, 1j, -1, 2]
    single = transmitted(ob.frame_format(2, 64, 400), 20, 4, 10)
    assert "noise or tones" in why_no_frame(noise, tmp_path)
    assert "never change" in why_no_frame(0 * noise + 1, tmp_path)
    assert "There is no" in why_no_frame(tone + noise / 10, tmp_path)
    assert "--waveform" in why_no_frame(single, tmp_path)


@pytest.mark.filterwarnings("ignore:[Aa]ntenna")
@pytest.mark.parametrize("name", ["V16-beacon-NB-IoT-uplink", "qpsk_01"])
def test_other_peoples_recordings_give_no_frame(name):
    with pytest.raises(ob.RunFailed, match="no frame was found"):
        ob.receive(shared(f"data/sigmf/{name}.sigmf-meta"), waveform="ofdm", users=1)


@pytest.mark.slow
def test_the_cause_of_no_frame_is_named(tmp_path):
    y = transmitted(FORMAT, 8, 8, 10, taps=4)
    shifted = y * np.exp(2j * np.pi * 9.3 / 128 * np.arange(len(y)))[:, None]
    assert "--swap-iq" in why_no_frame(y.conj(), tmp_path)
    assert "+9.3 subcarrier spacings" in why_no_frame(shifted, tmp_path)
    for wrong in ({"seed": 1}, {"data": 15}, {"waveform": "dft-ofdm"}, {"subcarriers": 96}):
        assert "no header of this format" in why_no_frame(y, tmp_path, **wrong)
    assert "--prefix" in why_no_frame(y, tmp_path, prefix=16)


@pytest.mark.filterwarnings("ignore:.*match the pilots")
def test_antennas_that_lag_by_more_than_the_prefix_allows_are_named(tmp_path):
    y = transmitted(FORMAT, 12, 8, 10, taps=4).astype(complex)
    y[:, 6:], y[:, 0] = np.roll(y[:, 6:], 300, axis=0), np.roll(y[:, 0], 5)
    path = recordings.write(tmp_path / "r", y)
    with pytest.warns(UserWarning, match="antennas 6, 7 lag by"):
        lags = ob.receive(path, **FRAME)["antenna_lag"]
    assert lags == pytest.approx([0] * 6 + [300] * 2, abs=3)
    assert ob.receive(path, antenna_delays=lags, **FRAME)["ser"] < 0.1


@pytest.mark.filterwarnings("ignore:.*(match the pilots|lock was lost)")
def test_a_lag_of_a_whole_frame_is_named(tmp_path):
    y = transmitted(FORMAT, 12, 8, 10, taps=4).astype(complex)
    y[:, 2:4] = np.roll(y[:, 2:4], 24 * 176, axis=0)
    with pytest.warns(UserWarning, match="antennas 2, 3 lag by 422"):
        ob.receive(recordings.write(tmp_path / "r", y), **FRAME)


@pytest.mark.parametrize("seed", range(4))
def test_multipath_within_the_prefix_is_no_antenna_lag(seed, tmp_path):
    taps = np.zeros((29, 8, 2), complex)
    taps[[0, 28]] = numpy_model.gaussian(np.random.default_rng(seed), 2, 8, 2)
    y = transmitted(FORMAT, 8, 8, 10, matrices=taps, matrix_axis="taps").astype(complex)
    assert not any(ob.receive(recordings.write(tmp_path / "r", y), **FRAME)["antenna_lag"])


@pytest.mark.slow
def test_the_command_prints_each_users_delay(tmp_path):
    ob.record(tmp_path / "r", antennas=16, snr_db=10, frames=10, **FRAME, **IMPAIRMENTS)
    printed = cli("receive", tmp_path / "r").stdout
    assert (
        "Offset (spacings)" in printed
        and "Spread" in printed
        and re.search(r" 1[67]\.\d +1\.\d ", printed)
    )


@pytest.mark.slow
def test_the_link_runs_through_the_drivers(bench):
    (bench.folder / "a").write_bytes(content := np.random.default_rng(0).bytes(3000))
    flags = "--waveform ofdm --pilots 8 --data 16 --code conv-1/2"
    bench.run(f"transmit {flags} --payload a --payload a")
    mixed = bench.on_air() @ numpy_model.gaussian(np.random.default_rng(0), 2, 8)
    (mixed + numpy_model.gaussian(np.random.default_rng(1), *mixed.shape) / 12).astype("c8").tofile(
        bench.air
    )
    done = bench.run(
        f"receive {flags} --antennas 8 --timeout {RECEIVE_TIMEOUT_SECONDS} --out got --json",
        channels=8,
    )
    assert json.loads(done.stdout)["frames_lost"] == 0
    assert (bench.folder / "got/user1.bin").read_bytes() == content
