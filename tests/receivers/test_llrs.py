# SPDX-License-Identifier: GPL-3.0-or-later
"""Log-likelihood ratios (LLRs) and variances. tests/link/test_coded_links.py decodes them."""

import numpy as np
import pytest
from gnuradio import blocks
from gnuradio import onebitmimo as ob
from scipy import special

from support import numpy_model
from support.streams import Sink, run, run_into, source

EP = {"estimator": "ep", "detector": "ep"}
OFDM = {"waveform": "ofdm", "fft_size": 32}


def bits_of(labels, count):
    return np.asarray(labels, int)[..., None] >> np.arange(count)[::-1] & 1


def reference_llrs(soft, variance, points):
    """The LLRs and the variance v of one user's span, in the model soft = g s + CN(0, v).

    EM fits g and v to convergence, with the priors of docs/background/receivers.md.
    """
    gain, fitted = 1, variance
    for _ in range(300):
        distances = abs(soft[:, None] - gain * points) ** 2
        posterior = special.softmax(-distances / fitted, axis=1)
        fitted = ((posterior * distances).sum() + 16 * variance) / (len(soft) + 16)
        prior = fitted / 0.05**2
        gain = (np.vdot(posterior @ points, soft) + prior) / (
            (posterior @ abs(points) ** 2).sum() + prior
        )
    scores = -(abs(soft[:, None] - gain * points) ** 2) / fitted
    ones = bits_of(range(len(points)), int(np.log2(len(points)))).T == 1
    llrs = [special.logsumexp(scores[:, o], 1) - special.logsumexp(scores[:, ~o], 1) for o in ones]
    is_erased = (
        ones.T[numpy_model.nearest(soft, points)]
        != ones.T[numpy_model.nearest(soft / gain, points)]
    )
    return np.where(is_erased, 0, np.transpose(llrs).clip(-100, 100)), fitted


@pytest.mark.parametrize(
    ("modulation", "snr_db"), [("qpsk", 8), ("8psk", 14), ("16qam", 17), ("64qam", 25)]
)
@pytest.mark.parametrize(("gain", "excess"), [(1, 1), (0.97 * np.exp(0.04j), 1.5)])
def test_llrs_are_those_of_the_documented_fit(modulation, snr_db, gain, excess):
    rng = np.random.default_rng(snr_db)
    points, noise_variance = ob.frame_format(modulation=modulation).points(), 10 ** (-snr_db / 10)
    y = gain * rng.choice(points, (200, 1)) + np.sqrt(
        excess * noise_variance
    ) * numpy_model.gaussian(rng, 200, 1)
    soft, variances, llrs = ob.detect(
        y, [[1 + 0j]], "zf", snr_db, modulation, return_variances=True, return_llrs=True
    )
    expected, variance = reference_llrs(soft[:, 0], noise_variance, points)
    assert variances == pytest.approx(variance, rel=0.02)
    assert llrs[:, 0] == pytest.approx(expected, rel=0.03, abs=0.2)


@pytest.mark.parametrize("detector", ["mrc", "zf", "bzf", "bmmse"])
def test_a_single_vector_gets_the_variance_of_the_linear_model(detector):
    rng = np.random.default_rng(1)
    h, points = numpy_model.gaussian(rng, 64, 8), ob.frame_format(modulation="16qam").points()
    sent = rng.choice(points, (400, 1, 8))
    y = numpy_model.sign(numpy_model.received(rng, sent[:, 0], h, -3))[:, None]
    soft, variances = ob.detect(y, h, detector, -3, "16qam", return_variances=True)
    assert variances.mean() == pytest.approx(np.mean(abs(soft - sent) ** 2), rel=0.15)


def received_bits(antennas, snr_db, frames, shape, options):
    """The bits that were sent, those of the hard decisions, and the LLRs."""
    format = ob.frame_format(**shape)
    known_snr = {} if options.get("detector") == "direct" else {"snr_db": snr_db}
    receiver = ob.receiver(format, antennas, llr=True, **known_snr | options)
    soft, llrs = Sink(receiver, np.complex64), Sink(receiver, np.float32, port=1)
    link = [ob.user_source(format, frames=frames), ob.channel(format, antennas, snr_db), receiver]
    run_into(*link, soft.block, also=[((receiver, 1), llrs.block)])
    sent = [format.data_labels(frame) for frame in range(frames)]
    decided = numpy_model.nearest(soft.items, format.points())
    count = format.bits_per_symbol()
    return bits_of(sent, count).ravel(), bits_of(decided, count).ravel(), llrs.items.ravel()


@pytest.mark.quick_cases(4)
@pytest.mark.parametrize(
    ("antennas", "snr_db", "shape", "options"),
    [
        (8, 20, {"users": 1}, EP | {"refine": 1}),
        (16, 30, {"users": 1}, {}),
        (32, 0, {"users": 4}, {"detector": "mrc", "refine": 2}),
        (32, 0, {"users": 4, "pilots": 160}, {"detector": "direct", "refine": 1}),
        (32, 0, {"users": 4}, EP | {"detector": "ml"}),
        (64, 3, {"users": 4, "modulation": "8psk"}, EP),
        (64, 5, {"users": 4, "modulation": "16qam"}, {"adc_bits": 3, "detector": "bmmse"}),
        (128, 10, {"users": 4, "modulation": "64qam", "pilots": 60}, EP),
        (32, 0, {"users": 4, "data": 8} | OFDM, EP | {"refine": 1}),
        (32, 0, {"users": 4, "data": 8} | OFDM | {"waveform": "dft-ofdm"}, {}),
    ],
    ids=str,
)
def test_an_llr_has_the_sign_of_the_hard_decision(antennas, snr_db, shape, options):
    sent, decided, llrs = received_bits(antennas, snr_db, 10, {"data": 200} | shape, options)
    differs = (llrs > 0) != decided
    # Near a boundary, the bitwise MAP decision can differ from the symbolwise one.
    assert differs.sum() <= np.sum(decided != sent) / 2
    assert np.all(abs(llrs[differs]) < 1)


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    ("shape", "options"),
    [
        ({"pilots": 16, "data": 20}, {}),
        ({"pilots": 16, "data": 20}, EP),
        ({"pilots": 160, "data": 40}, {"detector": "direct"}),
        ({"pilots": 16, "data": 4} | OFDM, {}),
    ],
    ids=str,
)
def test_with_refine_cross_fitting_keeps_the_llrs_consistent(shape, options):
    """On short frames, a wrong decision that served as its own pilot would get a large LLR."""
    sent, _, llrs = received_bits(64, -2, 40, {"users": 8} | shape, options | {"refine": 2})
    assert np.mean((llrs > 0) != sent) < 1.6 * special.expit(-abs(llrs)).mean()


@pytest.mark.parametrize("max_items", [7, 1000, None])
def test_llrs_of_a_long_frame_do_not_depend_on_the_size_of_work_calls(max_items):
    format = ob.frame_format(2, 10, 4500)
    y = ob.sign(run(ob.user_source(format, frames=2), ob.channel(format, 8, 0, doppler=2e-5)).items)
    y = y[:-100]  # The stream ends within a window.
    estimator = ob.channel_estimator(format, 8, packed=False, snr_db=0)
    combiner = ob.combiner(format, 8, packed=False)
    out = Sink(combiner, np.float32, port=1)
    chain = source(y), estimator, combiner, blocks.null_sink(16)
    run_into(*chain, max_items=max_items, also=[((combiner, 1), out.block)])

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
    h = numpy_model.gaussian(rng, 128, 4)
    y = numpy_model.sign(numpy_model.received(rng, points[labels], h, 0))
    llrs = ob.detect(y, h, detector, 0, "16qam", return_llrs=True)[1][:, 0]
    assert np.mean((llrs > 0) != [0, 1, 0, 1]) < 0.02


@pytest.mark.parametrize("vectors", [4, 8])
def test_a_short_frame_of_padding_keeps_the_signs_of_its_llrs(vectors):
    rng = np.random.default_rng(0)
    point = ob.frame_format(modulation="16qam").points()[5]
    wrong = []
    for _ in range(20):
        h = numpy_model.gaussian(rng, 128, 4)
        y = numpy_model.sign(numpy_model.received(rng, np.full((vectors, 4), point), h, 0))
        llrs = ob.detect(y, h, "zf", 0, "16qam", return_llrs=True)[1]
        wrong.append(np.mean((llrs > 0) != [0, 1, 0, 1]))
    assert np.mean(wrong) < 0.2  # Hard decisions give 0.15.
