# SPDX-License-Identifier: GPL-3.0-or-later
"""Each variant of expectation propagation (EP), against full EP in NumPy."""

import numpy as np
import pytest
from gnuradio import onebitmimo as ob

from support import numpy_model
from support.commands import shared

QPSK_LEVELS = np.array([-1, 1]) / np.sqrt(2)


def errors_of_ep_and_reference(channels, rows, snr_db):
    rng, errors = np.random.default_rng(0), np.zeros(2)
    for h in channels:
        x = numpy_model.qpsk(rng, rows, h.shape[1])
        y = numpy_model.sign(numpy_model.received(rng, x, h, snr_db))
        both = (
            ob.detect(y, h, "ep", snr_db),
            numpy_model.full_ep(y, h, snr_db, QPSK_LEVELS, iterations=12)[0],
        )
        errors += [np.sum(numpy_model.sign(soft) != numpy_model.sign(x)) for soft in both]
    return errors


@pytest.mark.quick_cases(3)
@pytest.mark.parametrize(
    ("antennas", "users", "frames", "rows", "snr_db", "model"),
    [
        (64, 8, 4, 100, 5, {"gains_db": [20] + [0] * 7}),
        (128, 12, 6, 60, 10, {"gains_db": [20] + [0] * 11}),
        (128, 9, 40, 12, 10, {"model": "rician"}),
        (40, 10, 10, 100, 20, {}),
        (64, 16, 4, 60, 10, {"model": "local_scattering", "angular_spread_deg": 2}),
        (180, 26, 2, 30, 5, {"model": "exponential", "correlation": 0.95}),
        (200, 28, 2, 30, 5, {"model": "exponential", "correlation": 0.95}),
        (256, 65, 1, 8, 10, {"model": "exponential", "correlation": 0.9}),
    ],
)
def test_the_detector_is_as_good_as_full_ep(antennas, users, frames, rows, snr_db, model):
    channel = ob.channel(ob.frame_format(users), antennas, **model)
    actual, reference = errors_of_ep_and_reference(map(channel.matrix, range(frames)), rows, snr_db)
    assert actual <= 1.3 * reference + 5


@pytest.mark.slow
@pytest.mark.parametrize(
    ("antennas", "users", "snr_db", "model"),
    [
        (32, 8, 15, {}),
        (24, 6, 2.5, {}),
        (64, 8, -5, {}),
        (32, 8, 2, {"model": "exponential", "correlation": 0.5}),
    ],
)
def test_screening_by_the_diagonal_variant_adds_no_errors(antennas, users, snr_db, model):
    channel = ob.channel(ob.frame_format(users), antennas, **model)
    actual, reference = errors_of_ep_and_reference(map(channel.matrix, range(60)), 800, snr_db)
    assert reference >= 30 and actual <= 1.03 * reference + 5


def test_at_a_high_snr_no_vector_is_screened():
    """Screening would be overconfident. An antenna less rules it out, and can only lose."""
    link = {"users": 8, "snr_db": 10, "estimator": "perfect", "detector": "ep", "frames": 150}
    fewer, enough = (ob.simulate(antennas=antennas, **link)["mi_soft"] for antennas in (31, 32))
    assert enough > fewer


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("users", [9, 12, 16])
def test_the_detector_is_as_good_as_full_ep_on_measured_channels(users):
    import scipy.io

    measured = scipy.io.loadmat(shared("data/lensfd_channels.mat"))["no-indoor-a2c-chan-sci-cali"].T
    measured = measured / np.sqrt(np.mean(abs(measured) ** 2, axis=0))
    rng = np.random.default_rng(users)
    channels = [measured[:, rng.permutation(measured.shape[1])[:users]] for _ in range(30)]
    actual, reference = errors_of_ep_and_reference(channels, 50, 10 if users > 9 else 0)
    assert reference >= 10 and actual <= 1.5 * reference


def pilot_response(antennas, users, pilots, kind, snr_db, gain_db=0):
    rng = np.random.default_rng(0)
    x = ob.frame_format(users, pilots, pilot_kind=kind).pilot_symbols()
    powers = 10 ** (np.array([gain_db] + [0] * (users - 1)) / 10)
    h = numpy_model.gaussian(rng, antennas, users) * np.sqrt(powers)
    return numpy_model.sign(numpy_model.received(rng, x, h, snr_db)), x, h, powers


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize(
    ("users", "pilots", "kind", "snr_db", "gain_db"),
    [
        (20, 128, "hadamard", 10, 0),
        (16, 512, "hadamard", 20, 0),
        (20, 256, "dft", 10, 0),
        (9, 400, "dft", 30, 0),
        (9, 35, "random", 30, 0),
        (9, 36, "random", 30, 0),
        (12, 1060, "random", 10, 0),
        (12, 1060, "random", 10, 15),
        (7, 890, "random", 20, 0),
        (7, 900, "random", 20, 0),
        (4, 500, "random", 0, 0),
    ],
)
def test_the_estimator_is_as_good_as_full_ep_and_predicts_its_error(
    users, pilots, kind, snr_db, gain_db
):
    y, x, h, powers = pilot_response(48, users, pilots, kind, snr_db, gain_db)
    best = (
        numpy_model.rms(
            numpy_model.full_ep(y.T, x, snr_db, powers=powers.mean(), iterations=30)[0] - h
        )
        ** 2
    )
    for method in ("map", "ep"):
        estimate, info = ob.estimate_channel(
            y, x, method, snr_db, channel_power=powers.mean(), return_info=True
        )
        error = numpy_model.rms(estimate - h) ** 2
        # One dominant user makes rows nearly equal, and EP then underestimates its error.
        assert (0.4 if gain_db else 0.6) < info["error_variance"] / error < 1.5
    assert error < 1.15 * best


@pytest.mark.parametrize(
    ("users", "pilots", "kind"), [(1, 1000, "random"), (2, 512, "hadamard"), (16, 512, "hadamard")]
)
def test_repeated_pilots_without_noise_count_once(users, pilots, kind):
    """Such pilots give one sign for each unknown, which leaves the share 1 - 2/pi of its power."""
    y, x, h, _ = pilot_response(4000 // users, users, pilots, kind, 80)
    estimate, info = ob.estimate_channel(y, x, "ep", 80, return_info=True)
    assert info["error_variance"] == pytest.approx(1 - 2 / np.pi, rel=0.03)
    assert numpy_model.rms(estimate - h) ** 2 == pytest.approx(1 - 2 / np.pi, rel=0.06)


@pytest.mark.parametrize("users", [6, 8, 20])
def test_many_pilots_without_noise_leave_only_a_rows_norm_unknown(users):
    """The norm of a row of K values CN(0, 1) has a variance of nearly 1/4."""
    y, x, h, _ = pilot_response(200, users, 3000, "random", 100)
    assert numpy_model.rms(ob.estimate_channel(y, x, "ep", 100) - h) ** 2 < 1.4 / (4 * users)


def test_the_detector_refits_an_underestimated_noise_variance():
    rng = np.random.default_rng(0)
    points = ob.frame_format(modulation="16qam").points()
    h, sent = numpy_model.gaussian(rng, 128, 6), rng.integers(0, 16, (600, 6))
    y = numpy_model.sign(numpy_model.received(rng, points[sent], h, 0))
    matched, mismatched = (
        np.sum(numpy_model.nearest(ob.detect(y, h, "ep", assumed_snr_db, "16qam"), points) != sent)
        for assumed_snr_db in (0, 30)
    )
    assert matched > 30 and mismatched < 1.3 * matched
