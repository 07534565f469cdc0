# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import blocks
from gnuradio import onebitmimo as ob
from scipy import special

from support import plain
from support.streams import Sink, run, run_into, source

CASES = [
    # antennas, users, snr_db, modulation, frames, receiver
    (32, 4, -5, "qpsk", 100, {"estimator": "perfect", "detector": "mrc"}),
    (32, 4, 0, "qpsk", 200, {"estimator": "perfect", "detector": "zf"}),
    (32, 4, 0, "qpsk", 200, {}),
    (32, 4, 0, "qpsk", 200, {"detector": "direct"}),
    (32, 4, 0, "qpsk", 200, {"estimator": "blmmse", "detector": "bmmse"}),
    (32, 4, 0, "qpsk", 200, {"estimator": "ep", "detector": "ep"}),
    (32, 4, -3, "qpsk", 100, {"estimator": "ep", "detector": "ep", "refine": 2}),
    (32, 4, 0, "qpsk", 200, {"estimator": "ep", "detector": "ml"}),
    (64, 8, 0, "8psk", 50, {"estimator": "map", "detector": "bzf"}),
    (64, 8, 0, "16qam", 50, {"adc_bits": 3}),
    (400, 20, -10, "qpsk", 50, {"snr_db": None}),
    (400, 20, 5, "16qam", 10, {}),
    (400, 20, 5, "64qam", 10, {"estimator": "ep", "detector": "ep", "snr_db": None}),
    (400, 20, 0, "16qam", 20, {"estimator": "ep", "detector": "ep", "refine": 2}),
]


EP = {"estimator": "ep", "detector": "ep"}
DIRECT = {"detector": "direct"}
RICIAN = {"model": "rician"}
CORRELATED = {"model": "exponential", "correlation": 0.9}
UNEQUAL = {"gains_db": [3, 0, 0, 0, -5, -5, -10, -10]}
AGEING = {"doppler": 4e-4}

HARDER_CASES = [
    # The same, and then the channel.
    (64, 8, 5, "qpsk", 60, {}, RICIAN),
    (32, 4, 5, "qpsk", 100, {"estimator": "ep", "detector": "ml"}, RICIAN),
    (64, 8, 10, "16qam", 20, EP | {"estimator": "perfect"}, CORRELATED),
    (64, 8, 5, "qpsk", 30, {}, UNEQUAL),
    (64, 8, 5, "qpsk", 30, EP | {"refine": 1}, UNEQUAL),
    (64, 8, 5, "qpsk", 30, {"refine": 1}, UNEQUAL),
    (64, 8, 5, "qpsk", 30, EP, AGEING),
    (64, 8, 10, "16qam", 20, {}, AGEING),
    (128, 16, -8, "qpsk", 20, {}, AGEING),
    (32, 4, 5, "qpsk", 240, DIRECT, AGEING),
    (32, 4, 5, "qpsk", 300, {"estimator": "perfect"}, {}),
    (32, 4, 10, "qpsk", 100, {"estimator": "perfect", "detector": "mrc"}, {}),
    (32, 4, 5, "qpsk", 200, EP, {}),
]
CAUTIOUS_CASES = [
    (64, 8, 5, "qpsk", 60, EP, RICIAN),
    (64, 8, 5, "qpsk", 60, EP | {"refine": 1}, RICIAN),
    (64, 8, 5, "qpsk", 40, EP, CORRELATED),
    (64, 8, 10, "16qam", 20, {}, CORRELATED),
    (64, 8, 5, "qpsk", 40, {}, AGEING),
    (4, 1, 5, "qpsk", 600, {}, {}),
    (32, 1, 5, "8psk", 400, {}, {}),
    (32, 1, 10, "16qam", 100, {}, {}),
    (16, 2, 5, "qpsk", 400, {}, {}),
    (32, 2, 10, "16qam", 100, EP, {}),
    (32, 4, 10, "qpsk", 400, DIRECT, {}),
    (96, 6, 5, "qpsk", 40, EP, {"model": "local_scattering", "doppler": 1e-3}),
    (64, 8, 5, "qpsk", 30, {"estimator": "perfect"}, {"doppler": 1e-3}),
    (32, 8, -5, "16qam", 30, {}, {"doppler": 1e-3}),
]


def error_ratios(antennas, users, snr_db, modulation, frames, options, fading):
    """Errors seen over errors promised, for each size of LLR with 30 of either."""
    pilots = 5 * (antennas if options.get("detector") == "direct" else users)
    format = ob.frame_format(users, pilots, 500, modulation=modulation)
    power = np.mean(10 ** (np.array(fading.get("gains_db", 0)) / 10))
    told = {"snr_db": snr_db, "channel_power": power} if options != DIRECT else {}
    receiver = ob.receiver(format, antennas, llr=True, **told | options)
    out = Sink(receiver, np.float32, port=1)
    channel = ob.channel(format, antennas, snr_db, **fading)
    link = [ob.user_source(format, frames=frames), channel, receiver]
    run_into(*link, blocks.null_sink(8 * users), also=[((receiver, 1), out.block)])
    assert [number for _, number in out.tags("frame_start")] == list(range(frames))

    labels = np.vstack([format.data_labels(frame) for frame in range(frames)])
    bits = np.unpackbits(labels[..., None], axis=-1)[..., -format.bits_per_symbol() :].ravel()
    llrs = out.items.ravel()
    bins = np.digitize(abs(llrs), [1, 2, 4, 6, 8, 10])
    predicted = np.bincount(bins, special.expit(-abs(llrs)))
    seen = np.bincount(bins, (llrs > 0) != bits)
    telling = np.maximum(predicted, seen) >= 30
    return seen[telling] / predicted[telling]


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("case", [(*case, {}) for case in CASES] + HARDER_CASES, ids=str)
def test_llrs_predict_their_own_error_rate(case):
    ratios = error_ratios(*case)
    assert len(ratios) >= 3
    assert np.all((ratios > 0.5) & (ratios < 2)), ratios


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("case", CAUTIOUS_CASES, ids=str)
def test_where_llrs_cannot_be_exact_they_are_cautious(case):
    ratios = error_ratios(*case)
    assert 0.5 < ratios.max() < 2, ratios


@pytest.mark.parametrize("most", [7, 1000, None])
def test_llrs_of_a_long_frame_do_not_depend_on_how_it_is_cut(most):
    format = ob.frame_format(2, 10, 4500)
    y = ob.sign(run(ob.user_source(format, frames=2), ob.channel(format, 8, 0, doppler=2e-5)).items)
    y = y[:-100]  # The stream ends within a window.
    estimator = ob.channel_estimator(format, 8, packed=False, snr_db=0)
    combiner = ob.combiner(format, 8, packed=False)
    out = Sink(combiner, np.float32, port=1)
    chain = source(y), estimator, combiner, blocks.null_sink(16)
    run_into(*chain, most=most, also=[((combiner, 1), out.block)])

    h, info = ob.estimate_channel(y[:10], format.pilot_symbols(), snr_db=0, return_info=True)
    _, llrs = ob.detect(y[10:4510], h, csi_info=info, return_llrs=True)
    assert len(out.items) == 8900
    assert np.allclose(out.items[:4500], llrs.reshape(4500, 4), atol=1e-3)


@pytest.mark.parametrize("detector", ["zf", "ep"])
def test_a_user_that_repeats_an_inner_point_keeps_its_llrs(detector):
    rng = np.random.default_rng(0)
    points = ob.frame_format(modulation="16qam").points()
    labels = rng.integers(0, 16, (512, 4))
    labels[:, 0] = 5
    h = plain.gaussian(rng, 128, 4)
    y = plain.sign(plain.received(rng, points[labels], h, 0))
    llrs = ob.detect(y, h, detector, 0, "16qam", return_llrs=True)[1][:, 0]
    assert np.mean((llrs > 0) != [0, 1, 0, 1]) < 0.02


@pytest.mark.parametrize("vectors", [4, 8])
def test_a_short_frame_of_padding_keeps_the_signs_of_its_llrs(vectors):
    rng = np.random.default_rng(0)
    point = ob.frame_format(modulation="16qam").points()[5]
    wrong = []
    for _ in range(20):
        h = plain.gaussian(rng, 128, 4)
        y = plain.sign(plain.received(rng, np.full((vectors, 4), point), h, 0))
        llrs = ob.detect(y, h, "zf", 0, "16qam", return_llrs=True)[1]
        wrong.append(np.mean((llrs > 0) != [0, 1, 0, 1]))
    assert np.mean(wrong) < 0.2  # Hard decisions give 0.15.
