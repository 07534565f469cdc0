# SPDX-License-Identifier: GPL-3.0-or-later
"""The diagnostics of `receive` on captures with known faults: SINR, antenna lags and causes."""

import json
import re

import numpy as np
import pytest
from gnuradio import blocks, gr
from gnuradio import onebitmimo as ob
from gnuradio.onebitmimo._radio.diagnosis import excerpt, lags, no_frames
from gnuradio.onebitmimo._radio.link.settings import AirSettings
from scipy import signal, special

from support import numpy_model
from support.commands import cli
from support.radio import received, transmitted
from support.streams import run_into, source

LINK = {"users": 2, "pilots": 128, "data": 500}
FLAGS = "--users 2 --pilots 128 --data 500 --datatype cf32_le"
AIR = AirSettings.of(LINK)
FRAME = AIR.frame_samples()


def capture(air=AIR, antennas=8, snr_db=10, frames=20, **channel):
    return transmitted(
        air.format(), frames, antennas, snr_db, air.pulse, **{"delay": 300} | channel
    )


def noise(*shape):
    return numpy_model.gaussian(np.random.default_rng(0), *shape)


def receive(folder, samples, flags=""):
    for m, column in enumerate(samples.T):
        column.astype(np.complex64).tofile(folder / f"{m}.bin")
    return cli(f"receive {FLAGS} {flags}", *(folder / f"{m}.bin" for m in range(samples.shape[1])))


def excerpt_of(air, samples):
    sink = excerpt.excerpt_sink(samples.shape[1], air)
    run_into(source(samples), sink)
    return sink.signs(False, [])


def with_cfo(samples, cfo, sps=4):
    """Adds a carrier frequency offset, which is given over the symbol rate."""
    return samples * np.exp(2j * np.pi * cfo / sps * np.arange(len(samples)))[:, None]


def delayed(samples, antenna_lags):
    return np.column_stack(
        [
            np.roll(np.append(y, y[-20:].repeat(max(antenna_lags) // 20)), lag)
            for y, lag in zip(samples.T, antenna_lags, strict=True)
        ]
    )


def labels_of(format, frames):
    """A source of the test data, since a probe does not assume it in frames that deny it."""
    return source(np.vstack([format.data_labels(n) for n in range(frames)]))


@pytest.mark.parametrize("test_data", [True, False])
@pytest.mark.parametrize("snr_db", [-6, 0])
def test_the_sinr_predicts_the_error_rate(snr_db, test_data):
    format = ob.frame_format(4, 256, 8000, pilot_kind="fixed")
    samples = transmitted(format, 1, 16, snr_db, test_data=test_data)
    status, probe = received(
        format, samples, sent=labels_of(format, 1), estimator="blmmse", detector="bmmse"
    )
    for user, sinr_db in enumerate(status["user_sinr_db"]):
        assert sinr_db == pytest.approx(20 * np.log10(-special.ndtri(probe.ber(user))), abs=1)


@pytest.mark.parametrize("test_data", [True, False])
@pytest.mark.parametrize("fault", ["oscillators", "interference"])
def test_the_sinr_falls_when_only_the_data_is_corrupted(fault, test_data):
    samples = transmitted(AIR.format(), 4, 8, 10, test_data=test_data)
    if fault == "oscillators":
        samples[:, 4:] = with_cfo(samples[:, 4:], 2e-3)
    else:
        in_data = np.arange(len(samples)) % FRAME > 4 * 360
        samples[in_data] += 4 * signal.lfilter([0.5] * 4, 1, noise(in_data.sum(), 8), axis=0)
    status, probe = received(AIR.format(), samples, sent=labels_of(AIR.format(), 4))
    assert probe.ser() > 0.3
    assert max(status["user_sinr_db"]) < (3 if test_data else 6)  # Without the fault it is 12.


def test_custom_labels_under_the_flag_of_test_data_keep_their_sinr():
    untagged = blocks.copy(8 * 2)
    untagged.set_tag_propagation_policy(gr.TPP_DONT)
    labels = np.random.default_rng(0).integers(0, 4, (3 * 500, 2), np.uint8)
    samples = transmitted(AIR.format(), [source(labels), ob.framer(AIR.format()), untagged], 8, 10)
    assert min(received(AIR.format(), samples)[0]["user_sinr_db"]) > 7


def test_the_match_is_the_share_of_an_antennas_power_that_is_signal():
    format = ob.frame_format(1, 288, 100, pilot_kind="fixed")
    gains = np.array([0, 0.5, 1, 3])
    samples = transmitted(format, 1, 4, 0, matrices=gains[:, None] + 0j)
    status, _ = received(format, samples, sign_rate="none")
    assert status["antenna_match"] == pytest.approx(gains**2 / (1 + gains**2), abs=0.07)


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    ("settings", "snr_db", "antenna_lags"),
    [
        ({}, 10, [0] * 8),
        ({}, 10, [0, 0, 0, 0, 40, 40, 40, 40]),
        ({}, 10, [0, 0, 0, 0, 2, 2, 2, 2]),
        ({"sps": 2}, 10, [0, 0, 0, 0, 1, 1, 1, 1]),
        ({"sps": 8}, 10, [0, 0, 0, 0, 4, 4, 4, 4]),
        ({}, 10, [0, 0, 0, 0] + [20_000] * 4),
        ({"pilots": 512, "data": 200, "pilot_kind": "dft"}, 10, [0, 0, 0, 0, 0, 40, 40, 40]),
        ({}, 0, [0, 0, -3, 0, 0, 2, 0, 0]),
        ({}, 10, [0, 0, 0, 0, 0, 0, 5000, 5000]),
        ({}, 10, [0, 0, 0, 0, 0, FRAME + 9, FRAME + 9, -1200]),
        ({}, 10, [0, 17, 90, 300, 555, 700, 1000, 1500]),
        ({"sps": 2, "users": 1, "pilot_kind": "dft"}, 30, [0, 0, 1, 0]),
        ({"sps": 8, "users": 6, "pilot_kind": "random"}, 0, [0] * 30 + [-77] * 10),
    ],
)
def test_each_antennas_lag_is_found(settings, snr_db, antenna_lags):
    air = AirSettings.of(LINK | settings)
    samples = delayed(
        capture(air, len(antenna_lags), snr_db, frequency_offset=0.02, dc=1, delay=300.4),
        antenna_lags,
    )
    assert lags.antenna_lags(air, excerpt_of(air, samples), [], []) == antenna_lags


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    ("sps", "antennas", "snr_db", "channel"),
    [
        (2, 64, -12, {"delay": 10.5}),
        (4, 8, 10, {"user_delays": [0, 6]}),
        (4, 16, 30, {"clock_drift_ppm": 200}),
        (16, 4, -5, {}),
    ],
)
def test_no_lag_is_found_where_there_is_none(sps, antennas, snr_db, channel):
    air = AirSettings.of(LINK | {"sps": sps})
    signs = excerpt_of(air, capture(air, antennas, snr_db, frames=10, **channel))
    assert all(abs(lag or 0) <= sps / 4 for lag in lags.antenna_lags(air, signs, [], []))


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["zeros", "lost samples", "none"])
def test_a_radio_that_fails_for_a_while_is_named(tmp_path, fault):
    samples = capture(dc=1)
    if fault == "zeros":
        samples[30_000:31_000, 4:] = 0
    elif fault == "lost samples":
        samples[30_000:-40, 4:] = samples[30_040:, 4:]
    done = receive(tmp_path, samples, "--json")
    assert [bool(n) for n in json.loads(done.stdout)["antenna_frames_off"]] == [False] * 4 + [
        fault != "none"
    ] * 4
    assert re.search("antennas 4, 5, 6, 7 ", done.stderr) if fault != "none" else not done.stderr


def test_fading_alone_marks_no_antenna_as_off():
    format = ob.frame_format(1, 16, 50, pilot_kind="fixed")
    assert not any(received(format, transmitted(format, 300, 16, 3))[0]["antenna_frames_off"])


@pytest.mark.slow
def test_the_delays_that_receive_suggests_align_the_capture(tmp_path):
    aligned = capture()
    done = receive(tmp_path, delayed(aligned, [0, 0, 0, 0, 0, 40, 40, -7]), "--json")
    assert json.loads(done.stdout)["antenna_lag"] == [0, 0, 0, 0, 0, 40, 40, -7]
    assert "antennas 5, 6, 7 lag by 40, 40, -7 samples" in done.stderr
    flag = re.search(r"--antenna-delays=\S+", done.stderr)[0]
    done = receive(
        tmp_path,
        1j * delayed(aligned, [0, 0, 0, 0, 0, 40, 40, -7]).conj(),
        f"{flag} --swap-iq --json",
    )
    assert json.loads(done.stdout)["antenna_lag"] == [0] * 8
    assert json.loads(done.stdout)["ser"] == pytest.approx(
        received(AIR.format(), aligned)[1].ser(), abs=2e-4
    )
    assert done.stderr == ""


@pytest.mark.slow
def test_antennas_without_the_signal_and_a_lost_lock_are_named(tmp_path):
    samples = capture()
    samples[:, 2] = samples[:, 2].std() * noise(len(samples))
    samples[:, 6] *= 1e-3
    samples[10 * FRAME :] = 0
    samples[3 * FRAME + 2000 :][:500] = 0
    done = receive(tmp_path, samples)
    assert done.returncode == 0
    for text in [
        "antenna 2 does not match",
        "Antenna 6 is dead or weak",
        "lock was lost",
        "in 1 of",
    ]:
        assert text in done.stdout + done.stderr
    assert len(done.stderr.splitlines()) == 4


def resampled(samples, factor):
    return signal.resample(samples, round(len(samples) * factor))


def other_format(**settings):
    return lambda y: capture(AirSettings.of(LINK | settings))


WORDS = (
    "mirrored",
    "carrier",
    "sample rate",
    "--pilots",
    "--seed",
    "no signal",
    "lost",
    "frame takes",
)
CAUSES = {
    "swapped": (lambda y: 1j * y.conj(), "mirrored"),
    "conjugated": (lambda y: with_cfo(y, 0.03).conj(), "mirrored"),
    "just off": (lambda y: with_cfo(y, -0.07), r"carrier is -0\.070"),
    "far off": (lambda y: with_cfo(y, 0.9), r"carrier is \+0\.900"),
    "an alias": (lambda y: with_cfo(y, 0.125), r"carrier is \+0\.125"),
    "both": (lambda y: with_cfo(y.conj(), 0.3), r"mirrored.*carrier is \+0\.300"),
    "fast": (lambda y: resampled(y, 1.001), r"sample rate is \+(9[5-9]|10[0-5])\d ppm"),
    "slow": (lambda y: resampled(y, 0.99), r"sample rate is -(99|100)\d\d ppm"),
    "2.048 for 2": (lambda y: resampled(y, 1.024), r"takes 4\.09\d samples.*sample rate"),
    "sps 2": (other_format(sps=2), "takes 2 samples.*sample rate"),
    "sps 8": (other_format(sps=8), "takes 8 samples.*sample rate"),
    "data": (other_format(data=700), "--pilots.*about 82[789] symbols"),
    "modulation": (other_format(modulation="16qam"), "--pilots"),
    "seed": (other_format(seed=5), "--seed"),
    "users": (other_format(users=3), "--seed and --users"),
    "noise": (lambda y: noise(*y.shape) + 2, "no signal"),
    "zeros": (lambda y: 0 * y, "no signal"),
    "tone": (lambda y: with_cfo(np.ones(y.shape), 0.4) + 0.3 * noise(*y.shape), "no signal"),
    "real": (lambda y: y.real + 0j, "real-valued"),
    "overflows": (lambda y: y[np.arange(len(y)) % 3000 > 200], "samples are lost"),
    "short": (lambda y: y[:3000], "one frame takes"),
    "beside a tone": (lambda y: y.conj() + with_cfo(0.3 * np.ones(y.shape), 1.3), "mirrored"),
    "before a tone": (
        lambda y: np.vstack(
            [y.conj(), with_cfo(np.ones((150_000, 8)), 0.2) + 0.1 * noise(150_000, 8)]
        ),
        "mirrored",
    ),
    "late": (lambda y: np.vstack([0.1 * noise(200_000, 8), y.conj(), 0 * y]), "mirrored"),
}


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("snr_db", [-3, 20])
@pytest.mark.parametrize("name", CAUSES)
def test_the_cause_is_named_and_no_other(name, snr_db):
    impair, expected = CAUSES[name]
    samples = impair(
        capture(snr_db=snr_db, dc=0 if "off" in name or name in ("both", "an alias") else 0.5)
    )
    message = no_frames.cause(AIR, excerpt_of(AIR, samples), len(samples), False, None)
    assert re.search(expected, message), message
    assert [word for word in WORDS if word in message and word not in expected] == [], message


@pytest.mark.slow
def test_receive_ends_with_the_cause(tmp_path):
    done = receive(tmp_path, capture(), "--swap-iq")
    assert done.returncode == 1
    assert "leave out --swap-iq" in done.stderr
