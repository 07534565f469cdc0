# SPDX-License-Identifier: GPL-3.0-or-later
"""OFDM synchronization under CFO, SFO, phase noise, multipath, DC offset and lost samples."""

import numpy as np
import pytest
from gnuradio import onebitmimo as ob

from support import numpy_model
from support.links import random_air_link
from support.radio import received, transmitted
from support.streams import run, source

pytestmark = pytest.mark.filterwarnings(
    "ignore:.*more frames are needed", "ignore:.*did not converge", "ignore:Antenna 5 is dead"
)

GRID = {"waveform": "ofdm", "fft_size": 128, "subcarriers": 100, "prefix": 32}
FORMAT = ob.frame_format(2, 4, 16, pilot_kind="fixed", **GRID)
FRAME = 24 * 176
EP = {"estimator": "ep", "detector": "ep"}


def numpy_channel(sent, antennas=16, snr_db=10, cfos=(0.1, -0.1), delays=(0, 9.4), sfo_ppm=20):
    """An independent channel model: SFO and delays by sinc interpolation, CFO, 6 Rayleigh taps,
    noise.

    `cfos` are in subcarrier spacings, on top of a common CFO of -3.7.
    """
    rng, users = np.random.default_rng(0), sent.shape[1]
    times = np.arange(len(sent) + 100)[:, None] / (1 + sfo_ppm * 1e-6) - 40 - np.array(delays)
    neighbors = np.floor(times).astype(int)[..., None] + np.arange(-24, 25)
    distance = times[..., None] - neighbors
    padded = np.pad(sent, ((0, 200), (0, 0)))[neighbors, np.arange(users)[:, None]]
    x = np.sum(padded * np.sinc(distance) * np.cos(np.pi * distance / 50) ** 2, axis=-1)
    x *= np.exp(2j * np.pi * (np.array(cfos) - 3.7) * times / 128)
    taps = numpy_model.gaussian(rng, 6, users, antennas) / np.sqrt(6)
    y = sum(np.roll(x, delay, axis=0) @ tap for delay, tap in enumerate(taps))
    return y / 0.25 * np.sqrt(100 / 128) + 10 ** (-snr_db / 20) * numpy_model.gaussian(
        rng, *y.shape
    )


@pytest.fixture(scope="module")
def sent():
    return transmitted(FORMAT, 8)


@pytest.fixture(scope="module")
def air(sent):
    return numpy_channel(sent)


def test_cfo_sfo_and_delays_of_a_numpy_channel_are_tracked(air):
    status, probe = received(FORMAT, air, **EP)
    assert (status["frames_found"], status["frames_lost"]) == (8, 0)
    assert probe.ser() < 2e-4
    assert status["user_offset"] == pytest.approx([-3.6, -3.8], abs=0.003)
    assert status["clock_drift_ppm"] == pytest.approx(20, abs=3)
    assert status["user_delay"] == pytest.approx([0, 9.4], abs=0.5)
    assert status["user_delay_spread"] == pytest.approx([np.std(range(6))] * 2, abs=0.3)


@pytest.mark.slow
@pytest.mark.parametrize("waveform", ["ofdm", "dft-ofdm"])
def test_all_impairments_at_once_cost_little(waveform, tmp_path):
    link = GRID | {"waveform": waveform, "antennas": 64, "users": 4, "pilots": 8, "frames": 20}
    link |= {"modulation": "16qam", "snr_db": 5, "delay_profile": "tdl-a", "delay_spread": 1.5}
    impairments = {
        "delay": 777.7,
        "user_delays": [0, 17, 5.5, 11],
        "frequency_offset": 2.3,
        "dc": 1,
    }
    impairments |= {
        "user_offsets": [0.1, -0.1, 0.1, -0.1],
        "clock_drift_ppm": 20,
        "dead_antennas": [5],
    }
    ob.record(tmp_path / "r", signs=True, **link, **impairments)
    with pytest.warns(UserWarning, match="antenna 5"):
        best, linear = (ob.receive(tmp_path / "r", **methods) for methods in (EP, {}))
    assert best["frames_found"] == 20
    assert best["ber"] < min(5e-3, linear["ber"] / 4)
    assert best["user_delay"] == pytest.approx(impairments["user_delays"], abs=0.2)
    assert best["user_delay_spread"] == pytest.approx([1.5] * 4, abs=0.2)


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("number", range(16))
def test_synchronization_costs_little_on_random_links(number, tmp_path):
    link, impairments = random_air_link(number)
    ob.record(tmp_path / "r", **link, **impairments)
    for estimator, detector in [("blmmse", "bmmse"), ("ep", "ep")]:
        methods = {"estimator": estimator, "detector": detector}
        on_air = ob.receive(tmp_path / "r", **methods)
        assert on_air["frames_found"] == link["frames"], link
        assert on_air["ser"] < 1.5 * ob.simulate(**link, **methods)["ser"] + 0.004, link


@pytest.mark.quick_cases(7)
@pytest.mark.parametrize("count", [1, 2, 7, 48, 128, 176, 1000, FRAME, 2 * FRAME + 1])
@pytest.mark.parametrize("position", [0.01, 0.1, 0.2, 0.5, 0.9, 0.99])
def test_lost_samples_cost_their_frames_and_at_most_one_more(air, position, count):
    first = 40 + round((2 + position) * FRAME)
    status, probe = received(FORMAT, np.delete(air, range(first, first + count), 0), **EP)
    affected = (first + count - 1 - 40) // FRAME - 1
    assert status["frames_found"] + status["frames_lost"] == 8
    assert status["frames_lost"] <= affected + 1
    assert probe.ser() < 1e-3


@pytest.mark.quick_cases(5)
@pytest.mark.parametrize("filler", [0, 0.3])
@pytest.mark.parametrize("sign_rate", ["sample", "none"])
@pytest.mark.parametrize(("position", "count"), [(0.2, 300), (0.5, 200), (0.3, 2500)])
def test_a_dropout_adds_no_errors(air, position, count, sign_rate, filler):
    samples = air.copy()
    gap = samples[round((2 + position) * FRAME) :][:count]
    gap[:] = filler * numpy_model.gaussian(np.random.default_rng(1), *gap.shape)
    status, probe = received(FORMAT, samples, sign_rate=sign_rate, estimator="blmmse")
    assert (status["frames_found"], status["frames_interrupted"]) == (7, 1)
    assert probe.ser() < 1.2 * received(FORMAT, air, estimator="blmmse")[1].ser()


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("methods", [{"estimator": "blmmse", "detector": "bmmse"}, EP])
@pytest.mark.parametrize("silent", [9, 3, 2.5, 2.15])
@pytest.mark.parametrize("user", [0, 1])
def test_a_user_that_is_absent_or_starts_late_does_not_disturb_the_other(
    sent, user, silent, methods
):
    late = sent.copy()
    late[: round(silent * FRAME), user] = 0
    status, probe = received(FORMAT, numpy_channel(late, antennas=32), **methods)
    assert status["frames_found"] == 8
    assert probe.ser(1 - user) < 1e-3
    # A user who starts within a frame counts in it only if it is in time for the pilots.
    assert status["user_frames"][user] == {9: 0, 3: 5, 2.5: 5, 2.15: 6}[silent]
    if silent < 9:
        assert probe.ser(user) < (0.76 / 6 if silent == 2.15 else 1e-3)
    assert (status["user_delay"][user] is None) == (silent == 9)


def test_a_user_with_other_frame_numbers_does_not_take_the_lock(sent):
    late = sent.copy()
    late[:, 1] = np.roll(sent[:, 1], 3 * FRAME) * (np.arange(len(sent)) >= 3 * FRAME)
    status, probe = received(FORMAT, numpy_channel(late, antennas=32), **EP)
    assert status["frames_found"] >= 7
    assert probe.ser(0) < 1e-3


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("methods", [{"estimator": "blmmse", "detector": "bmmse"}, EP])
@pytest.mark.parametrize("before_the_sign", [False, True])
@pytest.mark.parametrize("cfos", [(3.7, 3.7), (0.1, -0.1)])
def test_dc_costs_no_data(cfos, before_the_sign, methods):
    format = ob.frame_format(2, 4, 16, pilot_kind="fixed", modulation="16qam", **GRID)
    y = numpy_channel(transmitted(format, 8), 32, cfos=cfos)
    dc = np.exp(1j * np.arange(32)) * (0.4 if before_the_sign else 5)
    clean, biased = (
        received(format, numpy_model.sign(samples) if before_the_sign else samples, **methods)[
            1
        ].ser()
        for samples in (y, y + dc)
    )
    assert biased < 2 * clean + 5e-4


def test_phase_noise_is_as_stated_and_is_tracked():
    format = ob.frame_format(2, 4, 200, pilot_kind="fixed", **GRID)
    clean, noisy = (
        transmitted(format, 2, 2, 200, matrices=np.eye(2), phase_noise=steps)
        for steps in (0, [0.1, 0.2])
    )
    phasors = noisy[:70_000] * clean[:70_000].conj()
    steps = np.angle(phasors[128:] * phasors[:-128].conj())
    assert steps.std(axis=0) == pytest.approx([0.1, 0.2], rel=0.1)
    status, probe = received(format, transmitted(format, 2, 16, 10, phase_noise=0.1, taps=4), **EP)
    assert status["frames_found"] == 2
    assert probe.ser() < 1e-4


@pytest.mark.parametrize("waveform", ["single", "ofdm"])
def test_the_radio_channel_has_multipath_with_any_waveform(waveform):
    format = ob.frame_format(1, 4, 16, waveform=waveform)
    taps = numpy_model.gaussian(np.random.default_rng(0), 7, 3, 1)
    y = transmitted(format, 2, 3, 200, matrices=taps, matrix_axis="taps")
    x = transmitted(format, 2)[:, 0]
    expected = np.transpose([np.convolve(x, tap)[:1500] for tap in taps[..., 0].T])
    assert numpy_model.worst_error(y[:1500], expected) < 1e-3


@pytest.mark.parametrize("methods", [("ls", "zf", 0), ("blmmse", "bmmse", 0), ("ep", "ep", 1)])
def test_the_blocks_behind_frame_sync_use_its_tag_however_the_stream_is_cut(air, methods):
    estimator, detector, refine = methods
    options = {"estimator": estimator, "detector": detector, "refine": refine}
    whole = run(source(air), ob.radio_receiver(FORMAT, 16, **options)).items
    chain = [ob.front_end(16, memory=2**18), ob.frame_sync(FORMAT, 16, packed=True)]
    if refine:
        chain.append(ob.iterative_receiver(FORMAT, 16, **options))
    else:
        chain += [ob.channel_estimator(FORMAT, 16, estimator), ob.combiner(FORMAT, 16, detector)]
    assert numpy_model.rms(
        run(source(air), *chain, max_items=50).items - whole
    ) < 0.02 * numpy_model.rms(whole)


def test_a_custom_detector_works_behind_frame_sync(air):
    def chain(detector):
        front = [ob.front_end(16), ob.frame_sync(FORMAT, 16, packed=True)]
        receiver = ob.receiver(FORMAT, 16, packed=True, estimator="blmmse", detector=detector)
        return run(source(air), *front, receiver)

    custom = chain(lambda y, h, info: y @ np.linalg.pinv(h).T).items
    assert np.mean(numpy_model.sign(custom) != numpy_model.sign(chain("zf").items)) < 5e-3


@pytest.mark.quick_cases(4)
@pytest.mark.parametrize("waveform", ["ofdm", "dft-ofdm"])
@pytest.mark.parametrize(("data", "count"), [(16, 1), (100, 3), (300, 1), (300, 12)])
@pytest.mark.parametrize("position", [4.5, 10.5, -3.5])
def test_lost_samples_in_the_first_frame_are_not_taken_for_sfo(data, count, position, waveform):
    format = ob.frame_format(2, 4, data, pilot_kind="fixed", **GRID | {"waveform": waveform})
    drops = [(round(position % (data + 8) * 176), count)]
    status, probe = received(format, transmitted(format, 3, 16, 10, drops=drops), sign_rate="none")
    assert (status["frames_found"], status["frames_lost"]) == (2, 1)
    assert probe.ser() < 5e-3


def test_the_same_loss_in_each_frame_is_not_taken_for_sfo():
    drops = [(round((frame + 0.5) * FRAME), 1) for frame in range(2, 7)]
    status, _ = received(FORMAT, transmitted(FORMAT, 10, 16, 10, drops=drops))
    assert (status["frames_found"], status["frames_lost"]) == (5, 5)


@pytest.mark.quick_cases(4)
@pytest.mark.parametrize("waveform", ["ofdm", "dft-ofdm"])
@pytest.mark.parametrize("snr_db", [-3, 30])
@pytest.mark.parametrize(("data", "sfo_ppm"), [(16, 280), (16, -200), (300, 20), (300, -250)])
def test_a_true_sfo_is_tracked_from_the_first_frame(data, sfo_ppm, snr_db, waveform):
    format = ob.frame_format(2, 4, data, modulation="16qam", **GRID | {"waveform": waveform})
    impairments = {"clock_drift_ppm": sfo_ppm, "taps": 8, "user_offsets": [0.1, -0.1]}
    status, _ = received(format, transmitted(format, 3, 32, snr_db, **impairments))
    assert status["frames_found"] == 3
    assert status["clock_drift_ppm"] == pytest.approx(sfo_ppm, abs=10)


def test_the_subcarrier_on_dc_is_as_good_as_the_others():
    format = ob.frame_format(2, 8, 16, pilot_kind="fixed", modulation="64qam", **GRID)
    h = numpy_model.gaussian(np.random.default_rng(0), 8, 2)
    y = transmitted(format, 100, 8, 50, matrices=h, dc=1)
    soft = run(source(y), ob.radio_receiver(format, 8, sign_rate="none")).items
    sent = np.array(format.points())[[format.data_labels(frame) for frame in range(100)]]
    assert numpy_model.rms((soft.reshape(sent.shape) - sent)[50:, :, 50]) < 0.04


@pytest.mark.parametrize("impairment", ["biased signs", "tone", "huge", "tiny"])
def test_frames_are_found_in_spite_of(air, impairment):
    level, times = numpy_model.rms(air), np.arange(len(air))[:, None]
    samples = {
        "biased signs": numpy_model.sign(air + level * np.exp(1j * np.arange(16))),
        "tone": air + 1.3 * level * np.exp(0.4j * times + 1j * np.arange(16) ** 2),
        "huge": air * 1e9,
        "tiny": air * 1e-9,
    }[impairment]
    status, probe = received(
        FORMAT, samples, sign_rate="sample" if "signs" in impairment else "none"
    )
    assert status["frames_found"] == 8
    assert probe.ser() < 0.25


def test_large_cfos_between_users_are_estimated():
    status, _ = received(FORMAT, transmitted(FORMAT, 6, 16, 10, user_offsets=[0.2, -0.2]))
    assert status["user_offset"] == pytest.approx([0.2, -0.2], abs=0.01)


def test_the_rms_delay_spread_of_two_distant_paths():
    format = ob.frame_format(1, 4, 4, **GRID | {"prefix": 64})
    taps = np.zeros((33, 8, 1), complex)
    taps[[0, 32]] = np.exp(2j * np.pi * np.random.default_rng(0).random((2, 8, 1)))
    status, _ = received(format, transmitted(format, 4, 8, 10, matrices=taps, matrix_axis="taps"))
    assert status["user_delay_spread"] == pytest.approx([16], rel=0.1)
