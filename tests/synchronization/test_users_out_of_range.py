# SPDX-License-Identifier: GPL-3.0-or-later
"""`receive` measures and names users that are out of range, and no others."""

import dataclasses
import functools
import json
import re

import numpy as np
import pytest
from gnuradio import onebitmimo as ob
from gnuradio.onebitmimo._cli import testbed
from gnuradio.onebitmimo._radio.diagnosis.snapshots import snapshot_sink

from support import bench
from support.bench import Radio, User
from support.commands import cli
from support.streams import run_into, source

TUNING = {"sample_rate": 1e6, "frequency": 5.8e9}
PPM = 5.8e-3  # Cycles a sample.
SCALES = {"single": 4, "ofdm": 128, "dft-ofdm": 128}


@functools.cache
def sent(waveform, users=2, frames=8):
    return bench.send(
        frames, users=users, waveform=waveform, data=400 if waveform == "single" else 6
    )


def receive(link, users, flags=TUNING, **channel):
    return bench.receive(link, bench.heard(link, users, **channel), **flags)


def corrections(text):
    return [float(ppm) for ppm in re.findall(r"--frequency-correction-ppm (-?[\d.]+\d)", text)]


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    ("waveform", "ppm", "delay"),
    [
        ("ofdm", -30, 901),
        ("single", 0, 1000.5),
        ("single", 4, 0),
        ("single", 0, 4),
        ("ofdm", 0, 100),
        ("ofdm", 0.63, 0),  # The receiver's CFO for it shows a sidelobe, one FFT length late.
        ("dft-ofdm", 0.98, 0),  # One cycle per OFDM symbol, which the receiver takes for none.
    ],
)
def test_a_user_out_of_range_is_measured_and_has_no_error_rate(waveform, ppm, delay):
    late = User(cfo=(ppm + 1) * PPM, clock_ppm=ppm, delay=1000 + delay, gain_db=-6)
    link = sent(waveform)
    result, (warning, note), error = receive(link, [User(cfo=PPM, delay=1000), late], radios=16)
    assert result["users_out_of_range"] == [1] and not error
    assert result["user_offset"][1] / SCALES[waveform] / PPM == pytest.approx(ppm + 1, abs=0.03)
    assert result["user_delay"] == pytest.approx([0, delay], abs=1)
    assert np.isnan([result["user_ser"][1], result["user_ber"][1]]).all()
    assert (result["ser"], result["ber"]) == (result["user_ser"][0], result["user_ber"][0])
    vectors = 400 if waveform == "single" else 600
    assert result["symbols"] == result["user_frames"][0] * vectors
    assert result["ser_interval"][0] <= result["ser"] <= result["ser_interval"][1]
    assert warning.startswith("user 1 is out of range") and "leave out user 1" in note
    assert corrections(warning) == pytest.approx([ppm] * bool(ppm), abs=0.03)
    assert ("--start-at" in warning) == bool(delay)
    assert not any(result["antenna_lag"])


@pytest.mark.slow
@pytest.mark.parametrize(("waveform", "ppms"), [("single", [30]), ("ofdm", [-28, 17])])
def test_the_offsets_are_measured_when_no_frame_is_found(waveform, ppms):
    users = [User(cfo=ppm * PPM, clock_ppm=ppm, delay=500 * k) for k, ppm in enumerate(ppms)]
    result, _, error = receive(sent(waveform, len(ppms)), users, radios=2 * len(ppms))
    assert error.startswith("no frame was found") and "--subcarriers" not in error
    assert corrections(error) == pytest.approx(ppms, abs=0.03)
    assert result["users_out_of_range"] == list(range(len(ppms)))
    assert np.ptp(result["user_delay"]) == pytest.approx(500 * (len(ppms) - 1), abs=1.5)


@pytest.mark.slow
@pytest.mark.parametrize(("waveform", "ppms"), [("single", [-29, 25]), ("dft-ofdm", [1, 20, -9])])
def test_the_advised_corrections_heal_the_bench(waveform, ppms):
    link, users = sent(waveform, len(ppms)), [User(cfo=ppm * PPM, clock_ppm=ppm) for ppm in ppms]
    flags = TUNING | {"sign_rate": "none"}
    result, warnings, error = receive(link, users, flags)
    advised = np.zeros(len(ppms))
    advised[result["users_out_of_range"]] = corrections(" ".join([*warnings, error]))
    retuned = [User((ppm - a) * PPM, clock_ppm=ppm) for ppm, a in zip(ppms, advised, strict=True)]
    result, warnings, error = receive(link, retuned, flags)
    assert result["user_frames"] == [8] * len(ppms) and result["ser"] < 0.01
    assert not warnings and not error


@pytest.mark.slow
def test_a_user_whose_sample_clock_differs_drifts_out_of_range():
    link = sent("single", frames=60)
    result, (warning, _), _ = receive(link, [User(), User(clock_ppm=-30, gain_db=-6)])
    assert result["users_out_of_range"] == [1]
    assert result["user_delay"][1] == pytest.approx(30e-6 * len(link.samples), abs=1)
    assert "drifted" in warning and "sample clocks" in warning and "--start-at" not in warning


@pytest.mark.slow
def test_a_user_that_starts_long_after_the_other_is_found():
    link = sent("ofdm", frames=100)
    users = [User(), User(start_frame=70, delay=700, cfo=-0.1, gain_db=-3)]
    result, (warning, _), _ = receive(link, users, flags={})
    assert result["user_offset"][1] == pytest.approx(-12.8, abs=0.02)
    assert "-12.8 subcarrier spacings from user 0's" in warning and "ppm)" not in warning


@pytest.mark.slow
@pytest.mark.parametrize(
    ("waveform", "other", "channel", "expected"),
    [
        ("ofdm", User(cfo=0.35 / 128), {}, None),
        ("ofdm", User(delay=40), {"radios": 32}, "more than prefix"),
        ("single", User(delay=1.5), {"radios": 32}, None),
        ("single", User(gain_db=-22), {}, None),
        ("dft-ofdm", User(gain_db=-np.inf), {}, "user 1 was never heard"),
        ("single", User(stop_frame=4), {}, "user 1 fell silent in 4 of 8 frames"),
        ("ofdm", User(start_frame=3), {"snr_db": -3, "taps": 4}, None),
        ("ofdm", User(), {"radios": [Radio(5), Radio(3, lag=300)], "taps": 4}, "lag by"),
    ],
)
def test_other_users_keep_their_error_rates(waveform, other, channel, expected):
    result, warnings, _ = receive(sent(waveform), [User(), other], **channel)
    assert result["users_out_of_range"] == []
    warnings = [text for text in warnings if "dead or weak" not in text]
    assert [expected in text for text in warnings] == [True] if expected else not warnings


@pytest.mark.slow
def test_the_command_takes_the_tuning_from_the_recording_and_shows_no_rate(tmp_path):
    link = sent("ofdm")
    samples = bench.heard(link, [User(), User(cfo=-12 * PPM, gain_db=-3)])
    sink = ob.recording_sink(tmp_path / "r", samples.shape[1], **TUNING)
    run_into(source(samples), sink)
    line = "receive --waveform ofdm --users 2 --data 6"
    done = cli(line, tmp_path / "r")
    assert corrections(done.stderr) == pytest.approx([-12], abs=0.03)
    assert re.search(r"^1 .* - +- *$", done.stdout, re.M) and "Frames" in done.stdout
    assert json.loads(cli(f"{line} --json", tmp_path / "r").stdout)["user_ser"][1] is None


@pytest.mark.parametrize(
    ("drift", "uncertainty", "text"),
    [(0, 0.4, ""), (None, None, ""), (-20.04, 0.31, "; clock drift -20.0 ± 0.3 ppm")],
)
def test_a_clock_drift_is_shown_only_beyond_its_uncertainty(drift, uncertainty, text):
    result = {"clock_drift_ppm": drift, "clock_drift_uncertainty_ppm": uncertainty}
    assert testbed._clock_drift(result) == text


def test_snapshots_are_spread_over_the_whole_stream():
    run_into(source(np.arange(1005, dtype=np.complex64)[:, None]), sink := snapshot_sink(1, 10, 8))
    assert [part.items[:, 0].tolist() for part in sink.snapshots()] == [
        list(range(first, first + 10)) for first in range(0, 1000, 160)
    ]


@pytest.mark.slow
@pytest.mark.parametrize("waveform", ["single", "ofdm"])
def test_a_restart_between_frame_boundaries_is_a_jump(waveform):
    link = sent(waveform, frames=30)
    samples, cut = link.samples.copy(), round(15.4 * link.frame)
    samples[cut:, 1] = link.samples[:-cut, 1]
    link = dataclasses.replace(link, samples=samples)
    result, (warning, _), _ = receive(link, None, radios=16)
    assert result["users_out_of_range"] == [1] and "restarted between" in warning
    assert result["user_delay"][1] == pytest.approx(0.4 * link.frame, abs=1)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize("taps", [8, 16])
def test_multipath_on_a_single_carrier_is_neither_a_delay_nor_a_lag(taps, seed):
    result, warnings, _ = receive(sent("single"), None, radios=16, taps=taps, seed=seed)
    assert result["users_out_of_range"] == [] and not any(result["antenna_lag"])
    assert "use --waveform ofdm" in warnings[-1]
