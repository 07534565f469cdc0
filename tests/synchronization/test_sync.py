# SPDX-License-Identifier: GPL-3.0-or-later
"""Single-carrier synchronization under CFO, SFO, phase noise, DC offset and lost samples."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio import onebitmimo as ob

from support import numpy_model
from support.radio import received, transmitted
from support.streams import Sink, run, source, tag

FORMAT = ob.frame_format(4, 128, 1000, pilot_kind="fixed")
FRAME = 4 * (128 + 96 + 128 + 1000)
USER_CFOS = [0.001, -0.001, 0.001, -0.001]
ALL_IMPAIRMENTS = {
    "delay": 3456.37,
    "clock_drift_ppm": 20,
    "frequency_offset": 0.01,
    "user_offsets": USER_CFOS,
    "dc": 1,
    "dead_antennas": [5],
}


@pytest.fixture(scope="module")
def impaired():
    return transmitted(FORMAT, 200, 16, 0, **ALL_IMPAIRMENTS)


@pytest.fixture(scope="module")
def clean():
    """12 frames in which no symbol is wrong, so that any error is the synchroniser's."""
    samples = transmitted(FORMAT, 12, 32, 15, frequency_offset=-0.02, clock_drift_ppm=-30)
    assert received(FORMAT, samples, sign_rate="none")[1].ser() == 0
    return samples


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("sign_rate", ["sample", "symbol"])
def test_all_impairments_at_once(impaired, sign_rate):
    status, probe = received(FORMAT, impaired, sign_rate=sign_rate)
    assert status["frames_found"] >= 198
    assert probe.ser_interval()[1] <= 0.10
    assert status["clock_drift_ppm"] == pytest.approx(20, abs=3)
    assert status["user_offset"] == pytest.approx(0.01 + np.array(USER_CFOS), abs=3e-5)
    assert np.argmin(status["antenna_level_db"]) == 5
    assert abs(np.array(status["antenna_bias"])).max() < 0.05


def test_the_sign_at_the_symbol_rate_is_the_papers_model():
    ideal = ob.simulate(antennas=16, users=4, pilots=128, pilot_kind="fixed", snr_db=0)
    _, probe = received(FORMAT, transmitted(FORMAT, 200, 16, 0, delay=0.5), sign_rate="symbol")
    assert probe.ser() == pytest.approx(ideal["ser"], rel=0.05)


def test_signals_that_numpy_impaired_are_received_too():
    rng = np.random.default_rng(0)
    x = transmitted(FORMAT, 20, pulse={"sps": 16})
    times = np.arange(-801.3, len(x), 4 * (1 + 50e-6))
    x = np.column_stack([np.interp(times, np.arange(len(x)), user) for user in x.T])
    x *= np.exp(2j * np.pi * np.outer(np.arange(len(x)) / 4, -0.03 + np.array(USER_CFOS)))
    x *= np.exp(1j * np.cumsum(rng.normal(0, 0.002, x.shape), axis=0))  # Phase noise.
    r = numpy_model.received(rng, x, numpy_model.gaussian(rng, 24, 4), 5) + 3
    status, probe = received(FORMAT, np.round(r.view(float) * 3).view(complex))
    assert (status["frames_found"], status["frames_lost"]) == (20, 0)
    assert status["clock_drift_ppm"] == pytest.approx(-50, abs=3)
    assert probe.ser() < 2e-3


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    ("estimator", "detector", "refine"),
    [
        ("ls", "mrc", 0),
        ("ls", "direct", 0),
        ("ls", "zf", 1),
        ("blmmse", "bmmse", 0),
        ("map", "bzf", 0),
        ("ep", "ep", 1),
        ("ep", "ml", 0),
    ],
)
def test_every_receiver_does_as_well_behind_frame_sync_as_in_the_simulation(
    impaired, estimator, detector, refine
):
    options = {"estimator": estimator, "detector": detector, "refine": refine}
    _, probe = received(FORMAT, impaired[: 42 * FRAME], sign_rate="symbol", **options)
    ideal = ob.simulate(
        antennas=15, users=4, pilots=128, pilot_kind="fixed", snr_db=0, frames=100, **options
    )
    assert probe.frames() == 41
    assert probe.ser_interval()[0] < ideal["ser_interval"][1]


def test_a_python_detector_works_behind_frame_sync(impaired):
    class Zf(ob.detector_block):
        def detect(self, y):
            return numpy_model.zf(y, self.h)

    def output(detector):
        front = [ob.front_end(16), ob.frame_sync(FORMAT, 16, packed=True)]
        return run(
            source(impaired[: 4 * FRAME]), *front, ob.channel_estimator(FORMAT, 16), detector
        ).items

    assert numpy_model.worst_error(output(Zf(FORMAT, 16)), output(ob.combiner(FORMAT, 16))) < 1e-4


@pytest.mark.quick_cases(3)
@pytest.mark.parametrize(
    ("users", "pilots", "data", "options", "sps"),
    [
        (1, 5, 20, {}, 2),
        (2, 10, 300, {"pilot_kind": "dft", "modulation": "8psk"}, 3),
        (2, 64, 2000, {"modulation": "64qam"}, 8),
        (2, 32, 60_000, {"pilot_kind": "hadamard", "modulation": "16qam"}, 4),
        (40, 200, 300, {}, 2),
    ],
)
@pytest.mark.parametrize("scale", [1e-5, 1e3])
def test_other_formats_and_levels(users, pilots, data, options, sps, scale):
    format = ob.frame_format(users, pilots, data, **options)
    samples = transmitted(
        format, 4, 4 * users, 25, {"sps": sps}, clock_drift_ppm=100, frequency_offset=0.04
    )
    status, probe = received(
        format, scale * samples, sps=sps, sign_rate="none", estimator="blmmse", detector="bmmse"
    )
    assert (status["frames_found"], status["frames_lost"]) == (4, 0)
    assert probe.ser() < 0.01


@pytest.mark.quick_cases(5)
@pytest.mark.parametrize("count", [2, 3, 4, 1000, FRAME, 3 * FRAME + 17])
@pytest.mark.parametrize(
    "position",
    [40, 600, 1100, 3000, FRAME - 10],
    ids=["preamble", "header", "pilots", "data", "end"],
)
def test_lost_samples_cost_at_most_two_more_frames_and_no_errors(clean, position, count):
    first = 3 * FRAME + 24 + position
    status, probe = received(
        FORMAT, np.delete(clean, slice(first, first + count), axis=0), sign_rate="none"
    )
    assert status["frames_found"] + status["frames_lost"] == 12
    assert 1 <= status["frames_lost"] <= count // FRAME + 3
    assert (probe.frames(), probe.ser()) == (status["frames_found"], 0)


@pytest.mark.parametrize("sign_rate", ["sample", "symbol"])
@pytest.mark.parametrize("users", [1, 2])
def test_timing_holds_when_the_signs_are_noise_free(users, sign_rate):
    format = ob.frame_format(users, 16, 96)
    samples = transmitted(format, 200, 4, 40, {"sps": 2}, delay=10.5)
    status, _ = received(format, samples, sps=2, sign_rate=sign_rate)
    assert (status["frames_found"], status["frames_lost"]) == (200, 0)


def test_a_late_start_counts_against_the_right_data(clean):
    status, probe = received(
        FORMAT, clean[5 * FRAME + 2000 : -3000], sign_rate="none", max_items=777
    )
    assert (status["frames_found"], status["frames_lost"], probe.ser()) == (5, 0, 0)
    assert status["locked"]


def test_time_and_retune_tags_lose_no_frame_and_pass_once(clean):
    def time(whole, fraction):
        return pmt.make_tuple(pmt.from_uint64(whole), pmt.from_double(fraction))

    tags = [
        tag(0, "rx_time", time(7, 0.0)),
        tag(9000, "rx_time", time(7, 0.009)),
        tag(12_000, "rx_time", time(2, 0.5)),
    ]
    tags += [tag(15_000, "rx_time", "garbage"), tag(FRAME + 24 + 4 * (352 + 500), "rx_freq", 2.4e9)]
    out = Sink(ob.combiner(FORMAT, 4))
    status, _ = received(FORMAT, clean[: 5 * FRAME, :8], tags, extra_sink=out.block)
    assert (status["frames_found"], status["frames_lost"]) == (4, 0)
    assert out.tags("rx_freq") == [(1500, 2.4e9)]
    assert len(out.tags("rx_time")) == 4


def test_the_lock_is_regained_after_a_pause_and_a_restart(clean):
    noise = numpy_model.gaussian(np.random.default_rng(0), 20_000, 32)
    status, probe = received(
        FORMAT, np.vstack([clean[: 5 * FRAME - 900], noise, clean, noise]), sign_rate="none"
    )
    assert (status["frames_found"], status["frames_lost"], probe.ser()) == (16, 1, 0)
    assert not status["locked"]


def test_a_silent_user_does_not_disturb_the_others():
    results = [
        received(
            FORMAT, transmitted(FORMAT, 40, 16, 0, gains_db=[0, 0, gain, 0], **ALL_IMPAIRMENTS)
        )
        for gain in (0, -300)
    ]
    (_, active), (status, silent) = results
    assert status["frames_found"] == 40
    assert all(silent.ser(user) < active.ser(user) for user in (0, 1, 3))
    assert status["user_sinr_db"][2] < -5 < 3 < status["user_sinr_db"][3]


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("kind", ["noise", "constant", "zeros", "tone", "nan"])
def test_no_frame_is_found_where_there_is_none(kind):
    rng, shape = np.random.default_rng(0), (1_000_000, 4)
    makers = {
        "noise": lambda: numpy_model.gaussian(rng, *shape),
        "tone": lambda: np.exp(0.02j * np.arange(shape[0]))[:, None] * np.ones(4),
    }
    constant = {"constant": 0.3 - 1j, "zeros": 0, "nan": np.nan}.get(kind)
    status, probe = received(
        FORMAT, makers[kind]() if constant is None else np.full(shape, constant)
    )
    assert (status["frames_found"], status["frames_lost"], status["locked"], probe.frames()) == (
        0,
        0,
        False,
        0,
    )


@pytest.mark.parametrize(
    "other",
    [{"seed": 1}, {"modulation": "16qam"}, {"pilots": 100, "data": 1028}, {"pilot_kind": "random"}],
)
def test_another_format_finds_no_frame_rather_than_errors(clean, other):
    format = ob.frame_format(4, **{"pilots": 128, "data": 1000, "pilot_kind": "fixed"} | other)
    assert received(format, clean)[0]["frames_found"] == 0


@pytest.mark.parametrize("bad", [np.nan, np.inf, 1e12])
def test_an_outlier_corrupts_at_most_its_own_frame(clean, bad):
    samples = clean.copy()
    samples[2 * FRAME + 3000] = bad
    status, probe = received(FORMAT, samples)
    assert status["frames_found"] == 12
    assert probe.symbol_tally().errors <= received(FORMAT, clean)[1].symbol_tally().errors + 20


@pytest.mark.parametrize("take_sign", [True, False])
def test_front_end_leaves_no_bias_from_zeros_or_dc(take_sign):
    r = numpy_model.gaussian(np.random.default_rng(0), 100_000, 3) * [4, 1, 0]
    r[:, 0] = np.round(r[:, 0].real) + 1j * np.round(r[:, 0].imag)
    r[:, 1] += 5 - 2j
    assert np.mean(r[:, 0].real == 0) > 0.1
    front = ob.front_end(3, take_sign=take_sign)
    y = numpy_model.sign(run(source(r), front).items)
    assert abs(y.mean(axis=0).view(float)).max() < 0.015
    assert front.antenna_level_db() == pytest.approx([12, 0, -200], abs=0.2)


def test_status_also_comes_as_messages(clean):
    graph, receiver, log = gr.top_block(), ob.radio_receiver(FORMAT, 8), blocks.message_debug()
    graph.connect(source(clean[: 6 * FRAME, :8]), receiver, blocks.null_sink(32))
    graph.msg_connect(receiver, "status", log, "store")
    graph.run()
    first = pmt.to_python(log.get_message(0))
    assert (first["locked"], first["frames_found"], len(first["user_offset"])) == (True, 1, 4)
