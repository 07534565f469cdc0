# SPDX-License-Identifier: GPL-3.0-or-later
"""`receive` names the real cause of damaged packets and of a corrupted DC subcarrier."""

import dataclasses
import functools

import numpy as np
import pytest
from gnuradio import onebitmimo as ob
from gnuradio.onebitmimo._radio.diagnosis import notes

from support import bench
from support.bench import Radio, User

CAUSES = {
    "noise": "raise the SNR",
    "floor": "error floor",
    "dc": "is corrupted",
    "range": "out of range",
    "absent": "never heard",
    "silent": "fell silent",
    "weak": "User 1 is too weak",
    "lag": "--antenna-delays",
    "code": "sent with --code",
    "frames": "send more",
}
NO_SIGN = {"sign_rate": "none"}


@functools.cache
def sent(waveform="ofdm", users=2, packets=6, **link):
    data = 400 if waveform == "single" else 6
    payload = [np.random.default_rng(0).bytes(60 * packets)] * users
    return bench.send(12, payload, users=users, waveform=waveform, data=data, **link)


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    ("cause", "link", "channel", "flags"),
    [
        ("floor", {"users": 1}, {"radios": 1, "snr_db": 60}, {}),
        ("floor", {"waveform": "single", "modulation": "16qam"}, {"radios": 4}, {}),
        ("noise", {"code": "conv-1/2"}, {"radios": 32, "snr_db": -13, "taps": 6}, {}),
        ("noise", {"waveform": "single"}, {"snr_db": -10}, NO_SIGN),
        ("code", {"code": "conv-1/2", "modulation": "16qam"}, {}, {"code": "conv-3/4"} | NO_SIGN),
        ("code", {"waveform": "single"}, {"radios": 16}, {"code": "conv-1/2"}),
        ("range", {}, {"users": [User(), User(delay=900, gain_db=-3)]}, NO_SIGN),
        ("absent", {}, {"users": [User(), User(gain_db=-np.inf)]}, NO_SIGN),
        ("silent", {"packets": 12}, {"users": [User(), User(stop_frame=3)]}, NO_SIGN),
        ("weak", {"waveform": "single"}, {"users": [User(), User(gain_db=-22)]}, {}),
        ("lag", {}, {"radios": [Radio(5), Radio(3, lag=300)], "taps": 4}, {}),
        ("dc", {"modulation": "16qam"}, {"users": [User(0.01, leakage_db=-25)] * 2}, NO_SIGN),
    ],
)
def test_the_cause_of_missing_bytes_is_named_and_no_other(cause, link, channel, flags):
    link = sent(**link)
    error = bench.receive(link, bench.heard(link, **channel), **flags)[2]
    assert [name for name, words in CAUSES.items() if words in error] == [cause], error


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    ("link", "cfo", "leakage_db", "dc_blocker", "advice"),
    [
        ({"waveform": "dft-ofdm"}, 1.3, -25, None, "LO leakage does that: give --null-dc"),
        ({}, 0, None, 0.996, "DC blocker does that: give --null-dc"),
        ({}, -2, None, 0.99, "+2.0 subcarrier spacings from the users' carrier"),
        ({"null_dc": True}, 1, None, 0.99, "give the receiver --lo-offset"),
        ({"null_dc": True}, 1.3, -25, None, None),
        ({}, 0, None, None, None),
    ],
)
def test_a_corrupted_dc_subcarrier_is_named_with_its_remedy(
    link, cfo, leakage_db, dc_blocker, advice
):
    link = bench.send(10, **{"waveform": "ofdm", "users": 2, "modulation": "16qam"} | link)
    users = [User(cfo / 128, leakage_db=leakage_db)] * 2
    samples = bench.heard(link, users, 4, snr_db=20, taps=12, dc_blocker=dc_blocker)
    warnings = bench.receive(link, samples, **NO_SIGN)[1]
    assert [advice in text for text in warnings] == [True] if advice else not warnings, warnings


@pytest.mark.slow
def test_each_flag_that_is_advised_for_an_error_floor_removes_it():
    def error(link, flags):
        link = sent(**link)
        return bench.receive(link, bench.heard(link, radios=16, taps=4), **flags)[2]

    remedies = {
        "--code conv-1/2": ({"code": "conv-1/2"}, {}),
        "--modulation qpsk": ({"modulation": "qpsk"}, {}),
        "--estimator ep --detector ep": ({}, {"estimator": "ep", "detector": "ep"}),
        "--sign-rate none": ({}, NO_SIGN),
    }
    advice = error({"modulation": "16qam"}, {})
    assert "error floor" in advice and "--sign-rate none" in advice
    for words, (link, flags) in remedies.items():
        assert words not in advice or not error({"modulation": "16qam"} | link, flags), advice


def test_a_lag_that_is_left_after_auto_does_not_advise_delays():
    (text,) = notes.lag_warnings([0, 0, 40], 1, None)
    assert text.startswith("antenna 2 lags by 40") and "--antenna-delays" not in text


@pytest.mark.slow
@pytest.mark.parametrize(("null_dc", "cfo"), [(True, 0), (False, 0), (True, 0.1)])
def test_ends_that_differ_in_null_dc_are_told_so(null_dc, cfo):
    link = sent(null_dc=null_dc)
    error = bench.receive(link, bench.heard(link, [User(cfo)] * 2), null_dc=not null_dc)[2]
    assert f"sent {'with' if null_dc else 'without'} --null-dc" in error
    assert "out of range" not in error


@pytest.mark.slow
@pytest.mark.parametrize(
    "link",
    [
        {"users": 1, "antennas": 8, "snr_db": 20, "frames": 20, "data": 100, "seed": 20},
        {"users": 1, "antennas": 8, "snr_db": 20, "frames": 20, "seed": 23},
        {"users": 2, "antennas": 64, "snr_db": -12, "frames": 12, "data": 400, "seed": 0},
    ],
)
def test_fading_and_noise_are_neither_another_clock_nor_multipath(link, tmp_path, recwarn):
    ob.record(tmp_path / "air", **link)
    assert ob.receive(tmp_path / "air")["frames_found"] > 0
    said = " ".join(str(warning.message) for warning in recwarn)
    assert "another clock" not in said and "multipath" not in said


def test_frames_of_test_data_before_a_file_are_no_error_floor():
    file = sent("single", packets=12)
    test_data = bench.send(4, **file.link).samples[: 4 * file.frame]
    both = dataclasses.replace(file, samples=np.vstack([test_data, file.samples[: 4 * file.frame]]))
    error = bench.receive(both, bench.heard(both, radios=16, seed=1))[2]
    assert "Test data came in 4 of the frames" in error and "floor" not in error
