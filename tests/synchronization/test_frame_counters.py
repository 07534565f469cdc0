# SPDX-License-Identifier: GPL-3.0-or-later
"""Users that count their own frames, and so join, close and restart at any frame boundary."""

import functools

import numpy as np
import pytest
from gnuradio import blocks, gr
from gnuradio import onebitmimo as ob

from support import bench
from support.numpy_model import gaussian
from support.radio import received, transmitted
from support.streams import Sink, source

FRAMES = 10
METHODS = {"estimator": "blmmse", "detector": "bmmse", "sign_rate": "none"}  # They make no error.
# A user's transmissions: the frame in which each starts, its frames, and whether it is closed.
ALWAYS = [(0, FRAMES, True)]
SCHEDULES = {
    "joins": [ALWAYS, [(4, 6, True)], [(7, 3, True)]],
    "closes": [[(0, 3, True)], [(0, 6, True)], ALWAYS],
    "restarts": [[(0, 3, True), (5, 5, True)], ALWAYS, [(0, 6, False), (6, 4, True)]],
    "hands over": [[(0, 5, False)], [(5, 5, True)], []],
    "restarts alone": [[], [(0, 4, False), (4, 6, True)], []],
}


def format_of(waveform, pilot_kind="fixed"):
    if waveform == "single":
        return ob.frame_format(3, 32, 300, pilot_kind=pilot_kind)
    return ob.frame_format(3, 8, 6, waveform=waveform, null_dc=True, pilot_kind=pilot_kind)


def on_air(format, schedule):
    """The samples of 32 antennas at 15 dB, a frame's length, and the numbers (frames, users)."""
    sent = functools.cache(lambda frames: transmitted(format, frames))
    length = len(sent(2)) - len(sent(1))
    x, numbers = np.zeros(((FRAMES + 2) * length, 3), complex), np.full((FRAMES, 3), -1)
    pulse_delay = 6 * 4 if format.waveform() == "single" else 0
    for user, runs in enumerate(schedule):
        for first, frames, is_closed in runs:
            samples = sent(frames)[: None if is_closed else frames * length + pulse_delay, user]
            x[first * length :, user][: len(samples)] += samples
            numbers[first:, user][:frames] = range(frames)
    rng = np.random.default_rng(0)
    x /= np.sqrt(np.mean(abs(sent(1)[:length]) ** 2))
    y = x @ gaussian(rng, 3, 32) + 10 ** (-15 / 20) * gaussian(rng, len(x), 32)
    return np.roll(y, 300, axis=0), length, numbers


@pytest.mark.quick_cases(7)
@pytest.mark.parametrize("name", SCHEDULES)
@pytest.mark.parametrize("pilot_kind", ["fixed", "random", "dft"])
@pytest.mark.parametrize("waveform", ["single", "ofdm", "dft-ofdm"])
def test_each_user_is_counted_in_the_frames_that_it_sends(waveform, pilot_kind, name):
    format = format_of(waveform, pilot_kind)
    samples, _, numbers = on_air(format, SCHEDULES[name])
    status, probe = received(format, samples, **METHODS)
    frames = (numbers >= 0).sum(axis=0)
    assert (status["frames_found"], status["frames_lost"]) == (FRAMES, 0)
    assert status["user_frames"] == frames.tolist()
    assert status["user_frames_silent"] == [5 * (name == "hands over"), 0, 0]
    for user in range(3):
        assert probe.symbol_tally(user).trials == frames[user] * format.data_vectors()
    assert probe.ser() < 1e-3
    assert np.isnan(status["user_offset"]).tolist() == (frames == 0).tolist()
    assert "not heard" in probe._active_warning()


@pytest.mark.parametrize("waveform", ["single", "ofdm"])
def test_the_tag_has_the_users_numbers_unless_they_agree(waveform):
    format = format_of(waveform)
    samples, _, numbers = on_air(format, SCHEDULES["restarts"])
    receiver = ob.radio_receiver(format, 32, llr=True)
    symbols, llrs = Sink(receiver), Sink(receiver, np.float32, port=1)
    graph = gr.top_block()
    graph.connect(source(samples.astype(np.complex64)), receiver, symbols.block)
    graph.connect((receiver, 1), llrs.block)
    graph.run()
    expected = [(i * format.data_vectors(), numbers[i].tolist()) for i in range(3, FRAMES)]
    for sink in (symbols, llrs):
        assert [(at, list(value)) for at, value in sink.tags("user_frame_numbers")] == expected
        assert [number for _, number in sink.tags("frame_start")] == list(range(FRAMES))


@pytest.mark.parametrize("waveform", ["single", "ofdm"])
@pytest.mark.parametrize("lost_frames", [2, 2.2])
def test_lost_frames_are_counted_when_the_numbers_differ(waveform, lost_frames):
    format = format_of(waveform)
    samples, length, _ = on_air(format, [[(2, 8, True)], ALWAYS, [(1, 9, True)]])
    lost = np.arange(round(lost_frames * length)) + round(3.7 * length)
    status, probe = received(format, np.delete(samples, lost, axis=0), **METHODS)
    assert (status["frames_found"], status["frames_lost"]) == (FRAMES - 3, 3)
    assert probe.ser() == 0


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize("code", ["none", "conv-1/2"])
@pytest.mark.parametrize("waveform", ["single", "ofdm", "dft-ofdm"])
def test_the_file_of_a_user_who_joins_late_arrives(waveform, code, tmp_path):
    files = [np.random.default_rng(user).bytes(600) for user in range(2)]
    sent = bench.send(payload=files, users=2, waveform=waveform, code=code)
    samples = bench.heard(sent, [bench.User(), bench.User(start_frame=1)], radios=8)
    result, said, error = bench.receive(sent, samples, out=tmp_path, sign_rate="none")
    assert (said, error) == ([], "")
    assert [(tmp_path / f"user{user}.bin").read_bytes() for user in range(2)] == files
    assert [file["frames_damaged"] for file in result["payloads"]] == [0, 0]


def test_a_run_with_an_absent_user_ends_at_the_probes_limit():
    format = format_of("single")
    samples, _, _ = on_air(format, [ALWAYS, [], []])
    probe = ob.error_probe(format, max_symbols=4 * 3 * format.data_vectors())
    graph = gr.top_block()
    endless = blocks.vector_source_c(samples.ravel().tolist(), True, 32)
    graph.connect(endless, ob.radio_receiver(format, 32), probe)
    graph.run()
    assert probe.frames() == 4


def test_a_lone_user_with_a_small_cfo_keeps_the_lock():
    sent = bench.send(frames=30, users=1)
    samples = bench.heard(sent, [bench.User(cfo=3.4e-4)], radios=8, snr_db=15, seed=11)
    result, _, _ = bench.receive(sent, samples)
    assert (result["frames_found"], result["frames_lost"], result["ser"]) == (30, 0, 0)
