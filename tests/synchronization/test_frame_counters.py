# SPDX-License-Identifier: GPL-3.0-or-later
"""Users that count their own frames, and so join, close and restart at any frame boundary."""

import dataclasses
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


def test_a_user_too_weak_for_its_header_is_heard_by_its_test_data():
    sent = bench.send(30, users=2, data=400)
    samples = bench.heard(sent, [bench.User(), bench.User(gain_db=-18)], 8, 10, seed=1)
    result, _, _ = bench.receive(sent, samples)
    assert result["user_frames"][1] > 10 and result["user_ser"][1] < 0.7
    assert result["user_frames"][1] + result["user_frames_silent"][1] == 30


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("faded", [range(5), range(4, 5), range(7, 12)])
@pytest.mark.parametrize("waveform", ["single", "ofdm"])
def test_frames_that_an_error_rate_leaves_out_are_named(waveform, faded):
    sent = bench.send(12, users=2, waveform=waveform, data=400 if waveform == "single" else 6)
    x, rng = sent.samples / sent.samples.std(), np.random.default_rng(0)
    x[faded.start * sent.frame : faded.stop * sent.frame, 1] *= 1e-3
    result, said, _ = bench.receive(
        sent, x @ gaussian(rng, 2, 16) + 0.2 * gaussian(rng, len(x), 16)
    )
    assert result["user_frames_silent"] == [0, len(faded)]
    assert f"user 1 fell silent in {len(faded)} of 12" in said[0] and "too low" in said[0]


def test_a_user_who_joins_during_lost_frames_was_not_silent():
    format = format_of("ofdm")
    samples, length, _ = on_air(format, [ALWAYS, ALWAYS, [(4, 6, True)]])
    status, _ = received(
        format,
        np.delete(samples, np.s_[round(3.5 * length) : round(5.7 * length)], axis=0),
        **METHODS,
    )
    assert (status["user_frames"], status["user_frames_silent"]) == ([7, 7, 4], [0, 0, 0])


def test_a_user_who_joins_after_the_counted_frames_is_named(tmp_path):
    sent = bench.send(8, users=2, data=400)
    samples = bench.heard(sent, [bench.User(), bench.User(start_frame=3)], 16)
    result, said, _ = bench.receive(sent, samples, frames=2, save_channels=tmp_path / "h.npy")
    assert np.isnan(result["user_ser"][1])
    assert "user 1 was not heard in 2 of the 2 frames" in said[0]
    assert "user 1 was" in said[1] and "--frames" in said[1]


def test_a_reference_that_cannot_follow_a_users_numbers_warns():
    format = format_of("single")
    samples, _, _ = on_air(format, [ALWAYS, ALWAYS, [(1, 9, True)]])
    probe, graph = ob.error_probe(format), gr.top_block()
    graph.connect(source(samples.astype(np.complex64)), ob.radio_receiver(format, 32), probe)
    data = (ob.user_source(format), blocks.keep_m_in_n(24, 300, 332, 32), ob.demapper(format))
    graph.connect(*data, (probe, 1))
    graph.run()
    assert "user 2 is at chance level" in probe._active_warning()


def spliced(first, second, frames):
    """`first` for so many frames, and then `second`."""
    samples = np.vstack([first.samples[: frames * first.frame], second.samples])
    return dataclasses.replace(first, samples=samples)


@pytest.mark.parametrize(("first", "frames"), [(0, 2), (1, 5), (0, 6)])
def test_two_files_of_one_size_are_never_spliced(first, frames, tmp_path):
    files = [np.random.default_rng(seed).bytes(2000) for seed in range(2)]
    sent = spliced(
        *(bench.send(6, [file], users=1, waveform="ofdm", data=18) for file in files), frames
    )
    samples, flags = bench.heard(sent)[first * sent.frame :], {"out": tmp_path, "sign_rate": "none"}
    if frames == 2 or first:
        with pytest.raises((ValueError, RuntimeError), match="began another file"):
            bench.receive(sent, samples, **flags)
        assert not (tmp_path / "user0.bin").exists()
    else:
        assert "only the first was kept" in bench.receive(sent, samples, **flags)[1][-1]
        assert (tmp_path / "user0.bin").read_bytes() == files[0]


@pytest.mark.parametrize("order", [1, -1])
def test_a_run_with_test_data_and_a_file_gives_both(order, tmp_path):
    link = {"users": 1, "waveform": "ofdm", "data": 6}
    parts = [bench.send(4, **link), bench.send(4, [b"text"], **link)]
    sent = spliced(*parts[::order], 4)
    result, said, error = bench.receive(sent, bench.heard(sent), out=tmp_path, sign_rate="none")
    assert (result["ser"], result["symbols"], error) == (0, 4 * 600, "")
    assert (tmp_path / "user0.bin").read_bytes() == b"text"
    assert "4 of the 8 frames carry a payload" in said[-1]
