# SPDX-License-Identifier: GPL-3.0-or-later
"""antenna_delays="auto" removes the lags of several radios, and again after one drops samples."""

import dataclasses
import functools
import json
import re
import sys

import numpy as np
import pytest
from gnuradio import blocks
from gnuradio import onebitmimo as ob
from gnuradio.onebitmimo._blocks.python_block import scoped_graph
from gnuradio.onebitmimo._radio.link.settings import AirSettings
from gnuradio.onebitmimo._radio.reception import alignment
from gnuradio.onebitmimo._radio.reception.aligner import antenna_aligner

from support import bench as lab
from support.bench import Radio, User
from support.commands import execute
from support.grc import Flowgraph, home_environment
from support.mock_radio import RECEIVE_TIMEOUT_SECONDS, Bench

FRAMES = 16
LINKS = {
    "single": {"pilots": 64, "data": 400, "sps": 2},
    "ofdm": {"waveform": "ofdm", "data": 8},
    "null_dc": {"waveform": "ofdm", "data": 8, "null_dc": True},
}


@functools.cache
def sent(kind, users=1, frames=FRAMES):
    """Silence follows the frames, so that a radio that drops samples does not end them early."""
    signal = lab.send(frames, users=users, **LINKS[kind])
    return dataclasses.replace(
        signal, samples=np.pad(signal.samples, [(0, 6 * signal.frame), (0, 0)])
    )


def final_delays(radios):
    lags = [radio.lag - sum(count for _, count in radio.drops) for radio in radios]
    return np.repeat(np.subtract(lags, min(lags)), [radio.antennas for radio in radios]).tolist()


def receive(signal, samples, **flags):
    """Leaves out the warnings on antennas that the Rayleigh channel has made weak."""
    result, said, error = lab.receive(signal, samples, antenna_delays="auto", **flags)
    return result, [text for text in said if "is dead or weak:" not in text], error


@functools.cache
def max_ser(kind, antennas, taps=1):
    """A little above the error floor of aligned signs."""
    signal = sent(kind)
    return 1.2 * lab.receive(signal, lab.heard(signal, None, antennas, taps=taps))[0]["ser"] + 1e-3


def aligned(signal, samples, chunk=None):
    """The aligner and its output, when the samples come `chunk` at a time."""
    antennas = samples.shape[1]
    source = blocks.vector_source_f(samples.view(np.float32).ravel(), False, 2 * antennas)
    aligner = antenna_aligner(AirSettings.of(signal.link), antennas)
    sink = blocks.vector_sink_f(2 * antennas)
    for block in (source, aligner) if chunk else ():
        block.set_max_noutput_items(chunk)
    with scoped_graph() as graph:
        graph.connect(source, aligner.inlet, aligner, sink)
        graph.run()
    assert not aligner.fault()
    return aligner, np.array(sink.data(), np.float32).view(np.complex64).reshape(-1, antennas)


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize("kind", LINKS)
def test_five_radios_of_one_antenna_are_aligned_without_losing_a_frame(kind):
    signal = sent(kind)
    radios = [Radio(1, lag) for lag in (2 * signal.frame, 128, 0, 70_001, 40)]
    samples = lab.heard(signal, [User(cfo=2e-3)], radios) + np.arange(5) * 0.2j
    result, said, _ = receive(signal, samples)
    assert result["antenna_delays"] == final_delays(radios)
    assert (result["frames_found"], result["realignments"], said) == (FRAMES, [], [])
    assert result["ser"] < max_ser(kind, 5)


@pytest.mark.quick_cases(3)
@pytest.mark.parametrize("frames, samples", [(0, 1), (0, 128), (1, 0), (4, 55)])
@pytest.mark.parametrize("kind, taps", [("single", 1), ("null_dc", 6)])
def test_the_frames_of_a_drop_count_as_lost_and_not_as_errors(kind, taps, frames, samples):
    signal, dropping = sent(kind), samples % 2
    count, first = frames * signal.frame + samples, round(6.9 * signal.frame)
    radios = [Radio(4), Radio(4)]
    radios[dropping] = Radio(4, drops=((first, count),))
    result, said, _ = receive(signal, lab.heard(signal, radios=radios, taps=taps))
    assert result["antenna_delays"] == final_delays(radios)
    (event,) = result["realignments"]
    assert (event["antennas"], event["samples"]) == ([4 * dropping + m for m in range(4)], count)
    assert 0 <= first - event["sample"] < 2 * signal.frame
    assert result["ser"] < max_ser(kind, 8, taps)
    assert result["frames_found"] + result["frames_lost"] == FRAMES
    assert 0 < result["frames_lost"] <= frames + 3
    (warning,) = said
    assert "aligned again" in warning and f"lost {count:,} sample" in warning


def test_drops_in_quick_succession_let_no_misaligned_frame_through():
    signal = sent("single")
    drops = tuple((round(at * signal.frame), 100) for at in (5, 6.3, 8))
    radios = [Radio(4), Radio(4, 777, drops)]
    result, _, _ = receive(signal, lab.heard(signal, radios=radios))
    assert result["antenna_delays"] == final_delays(radios)
    assert result["ser"] == 0 and result["frames_found"] + result["frames_lost"] == FRAMES


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize(
    "kind, taps, users",
    [
        ("ofdm", 24, [User(), User(start_frame=3)]),
        ("ofdm", 1, [User(cfo=-0.234 / 128), User(cfo=0.234 / 128)]),
        ("single", 1, [User(), User(delay=500)]),
        ("single", 1, [User(gain_db=-np.inf)] * 2),
    ],
)
def test_aligned_antennas_pass_unchanged_whatever_the_users_do(kind, taps, users):
    signal = sent(kind, 2, 8)
    samples = lab.heard(signal, users, 6, taps=taps)
    aligner, output = aligned(signal, samples)
    assert np.array_equal(output, samples) and not aligner.status()["realignments"]


@pytest.mark.parametrize(
    "kind, user", [("ofdm", User(cfo=0.468 / 128)), ("single", User(delay=1500))]
)
def test_a_user_out_of_range_is_not_taken_for_a_lag(kind, user):
    signal = sent(kind, 2)
    result, said, _ = lab.receive(signal, lab.heard(signal, [User(), user]))
    assert not any(result["antenna_lag"]) and not any(" lag" in text for text in said)


def test_the_output_does_not_depend_on_chunks_or_on_where_the_stream_ends():
    signal = sent("single")
    samples = lab.heard(signal, radios=[Radio(2, 900), Radio(1, drops=((9000, 333),))])
    _, whole = aligned(signal, samples)
    assert np.array_equal(aligned(signal, samples, chunk=173)[1], whole)
    assert np.array_equal(whole[:5000], np.hstack([samples[900:5900, :2], samples[:5000, 2:]]))
    for length in 0, 1, 2500, 9100, 11_000:
        assert length - 1233 <= len(aligned(signal, samples[:length])[1]) <= length


def test_a_dead_antenna_is_named_and_the_others_are_aligned():
    signal = sent("single")
    samples = lab.heard(signal, radios=[Radio(3, 5000), Radio(3)])
    samples[:, 0] = np.random.default_rng(0).normal(size=len(samples))
    result, said, _ = receive(signal, samples)
    assert result["antenna_delays"] == [None, 5000, 5000, 0, 0, 0]
    assert (result["frames_found"], result["ser"]) == (FRAMES, 0)
    assert "no lag was found, as antenna 0 shares too little signal" in said[0]


def test_a_drop_between_transmissions_costs_no_frame():
    signal = sent("single")
    parts = [lab.heard(signal, radios=[Radio(2), Radio(2, lag)]) for lag in (800, 100)]
    pause = lab.heard(signal, [User(gain_db=-np.inf)], 4)
    result, _, _ = receive(signal, np.vstack([pause, parts[0], pause, parts[1]]))
    assert [event["samples"] for event in result["realignments"]] == [700]
    assert (result["frames_found"], result["ser"]) == (2 * FRAMES, 0)


@pytest.mark.slow
@pytest.mark.parametrize(
    "radio, cause",
    [
        (Radio(2, 150_000), "radios that are more than 65,536 samples apart"),
        (Radio(2, drops=((9000, 4000),)), "68,000 samples apart, and at most 65,536"),
    ],
)
def test_a_lag_beyond_the_limit_is_named(monkeypatch, radio, cause):
    monkeypatch.setattr(alignment, "_MAX_LAG_SAMPLES", 2**16)
    signal = sent("single", frames=80)
    radios = [Radio(2, 64_000 * bool(radio.drops)), radio]
    _, said, _ = receive(signal, lab.heard(signal, radios=radios))
    assert cause in said[0]


def test_a_file_arrives_from_raw_files_of_mirrored_signs(tmp_path):
    payload = np.random.default_rng(0).bytes(150)
    signal = lab.send(FRAMES, [payload], users=1, **LINKS["single"])
    radios = [Radio(2, 3000, ((12_000, 1500),)), Radio(2)]
    signs = np.sign((1j * lab.heard(signal, radios=radios).conj() + 0.1).view(np.float32))
    files = [tmp_path / "first", tmp_path / "second"]
    for path, part in zip(files, np.hsplit(signs, 2), strict=True):
        part.astype(np.int8).tofile(path)
    flags = {"datatype": "ci8", "antennas": 4, "swap_iq": True, "antenna_delays": "auto"}
    with pytest.warns(UserWarning, match="antennas 0, 1 lost 1,500 samples"):
        ob.receive(files, out=tmp_path / "out", **flags, **signal.link)
    assert (tmp_path / "out/user0.bin").read_bytes() == payload


@pytest.mark.slow
def test_live_radios_and_their_recording_are_aligned(bench):
    (folder := bench.folder / "second").mkdir()
    other = Bench(bench.kind, folder, bench.env)
    signal = lab.send(40, users=2, pilots=64, data=400)
    samples = np.pad(lab.heard(signal, radios=12, seed=1), [(30_000, 50_000), (0, 0)])
    samples[:, :6].tofile(other.air), samples[:, 6:].tofile(bench.air)
    flags = f"--antennas 12 --json --{other.kind} {other.device(channels=6)}"
    flags += f" --timeout {RECEIVE_TIMEOUT_SECONDS} --duration 0.15"
    habits = "start_lag=20000 overflow_at=80000 overflow_size=300"
    live = bench.run(f"receive --antenna-delays auto {flags}", habits, 6)
    result = json.loads(live.stdout)
    lost = sum(gap["lost"] for gap in result["radios"][1]["gaps"])
    assert result["antenna_delays"] == [20_000 + lost] * 6 + [0] * 6 and lost >= 300
    assert "aligned again" in live.stderr and result["ser"] < 0.01
    assert result["frames_found"] + result["frames_lost"] == 40 and result["frames_found"] > 34
    if bench.kind == "soapy":
        bench.run(f"record --out r {flags}", habits, 6)
        with pytest.warns(UserWarning, match="aligned again"):
            stored = ob.receive(bench.folder / "r", antenna_delays="auto")
        assert all(stored[key] == result[key] for key in ("ser", "frames_found", "realignments"))


@pytest.mark.slow
def test_the_grc_block_takes_auto_and_16_bit_samples(tmp_path):
    signal = sent("single")
    samples = lab.heard(signal, radios=[Radio(2), Radio(2, 4000, ((14_000, 50),))])
    (1000 * samples).view(np.float32).astype(np.int16).tofile(tmp_path / "in")
    graph = Flowgraph(generate_options="no_gui", run_options="run")
    graph.add("frame", users=1, pilots=64, data=400, pilot_kind="fixed")
    graph.add(
        "source", "blocks_file_source", file=tmp_path / "in", type="short", vlen=8, repeat=False
    )
    graph.add("radio_receiver", antennas=4, sps=2, sc16=True, antenna_delays='"auto"')
    graph.add("sink", "blocks_file_sink", file=tmp_path / "out")
    program = graph.connect("source", "radio_receiver", "sink").compiled(tmp_path)
    done = execute([sys.executable, program], home_environment(tmp_path))
    assert "antennas 2, 3 lost 50 samples" in done.stdout + done.stderr
    assert FRAMES - 3 <= len(np.fromfile(tmp_path / "out", np.complex64)) / 400 < FRAMES


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("kind", LINKS)
@pytest.mark.parametrize("size", [10, 150])
def test_a_repeated_coded_file_is_aligned_by_its_frame_numbers(kind, size):
    payload = [np.random.default_rng(0).bytes(size)]
    signal = lab.send(30, payload, users=1, code="conv-1/2", **LINKS[kind])
    drop = (12 * signal.frame, round(2.7 * signal.frame))
    radios = [Radio(2, round(4.6 * signal.frame), (drop,)), Radio(1), Radio(1, signal.frame + 900)]
    samples = lab.heard(signal, radios=radios, seed=1)[round(5.2 * signal.frame) :]
    result, _, error = receive(signal, samples)
    assert result["antenna_delays"] == final_delays(radios)
    assert (result["payloads"][0]["frames_damaged"], error) == (0, "")


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("count", [500, 4096])
@pytest.mark.parametrize("kind, taps", [("single", 1), ("null_dc", 4)])
def test_equal_drops_of_both_radios_between_two_checks_are_found(kind, taps, count):
    signal = sent(kind, 2, 70)
    radios = [Radio(4, 900 * i, ((at * signal.frame, count),)) for i, at in enumerate((35, 41))]
    result, _, _ = receive(signal, lab.heard(signal, None, radios, 15, taps))
    assert [e["samples"] for e in result["realignments"]] == pytest.approx([count] * 2, abs=1)
    whole = lab.receive(signal, lab.heard(signal, None, 8, 15, taps))[0]
    assert result["ser"] < 1.1 * whole["ser"] + 1e-3


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("lag", [5000, 0])
@pytest.mark.parametrize("kind", LINKS)
def test_a_tone_on_all_antennas_gives_no_false_lag(kind, lag):
    signal, radios = sent(kind, 2), [Radio(4), Radio(4, lag)]
    samples = lab.heard(signal, radios=radios)
    phases = 0.0731 * np.arange(len(samples))[:, None] + np.random.default_rng(0).random(8)
    result, _, _ = receive(signal, samples + 0.7 * np.exp(2j * np.pi * phases))
    assert (result["antenna_delays"], result["frames_found"]) == (final_delays(radios), FRAMES)


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("delays", ["auto", ()])
@pytest.mark.parametrize("hertz", [700, 5000])
@pytest.mark.parametrize("kind", LINKS)
def test_a_radio_on_another_clock_is_named_with_its_offset(kind, hertz, delays):
    signal = sent(kind, 2)
    samples = lab.heard(signal, snr_db=15, taps=1 if kind == "single" else 4)
    samples[:, 4:] *= np.exp(2e-6j * np.pi * hertz * np.arange(len(samples)))[:, None]
    result, said, error = lab.receive(signal, samples, antenna_delays=delays, sample_rate=1e6)
    found = re.search(r"another clock than antenna .*\([+-](\d+) Hz\)", " ".join([*said, error]))
    assert found and float(found[1]) == pytest.approx(hertz, abs=15)
    assert result["users_out_of_range"] == []


def test_a_repeated_coded_file_is_aligned_after_a_drop_of_nearly_whole_frames():
    signal = lab.send(30, [b"one frame"], users=1, code="conv-1/2", **LINKS["single"])
    radios = [Radio(2), Radio(2, 0, ((12 * signal.frame, 2 * signal.frame + 5),))]
    result, _, error = receive(signal, lab.heard(signal, radios=radios, seed=1))
    assert (result["antenna_delays"], error) == (final_delays(radios), "")
