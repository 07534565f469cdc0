# SPDX-License-Identifier: GPL-3.0-or-later
"""The estimators that model the quantizer, against published MSEs and numerical posteriors."""

import itertools

import numpy as np
import pytest
from gnuradio import onebitmimo as ob
from scipy import special

from support import numpy_model
from support.streams import run, source


@pytest.mark.parametrize(
    ("users", "pilots", "snr_db", "mse"),
    [
        *zip(
            [4] * 4,
            [32] * 4,
            [-10, 0, 10, 20],
            [0.362131, 0.147888, 0.147316, 0.150421],
            strict=True,
        ),
        *zip([16] * 3, [128] * 3, [-10, 0, 10], [0.180778, 0.139161, 0.142332], strict=True),
    ],
)
def test_blmmse_has_the_mse_that_atzeni_and_tolli_publish(users, pilots, snr_db, mse):
    x = ob.frame_format(users, pilots, pilot_kind="dft").pilot_symbols()
    _, info = ob.estimate_channel(
        np.full((pilots, 1), 1 + 1j), x, "blmmse", snr_db, return_info=True
    )
    assert info["error_variance"] == pytest.approx(mse, abs=2e-6)
    link = {"antennas": 200, "users": users, "pilots": pilots, "snr_db": snr_db, "data": 1}
    assert ob.simulate(**link, pilot_kind="dft", estimator="blmmse")["nmse"] == pytest.approx(
        mse, rel=0.01
    )


def log_posterior(grid, y, x, snr_db):
    """For each candidate row h of H: sum log Phi(y z sqrt(2) / sigma) - |h|^2, with z = x h.

    The sum is over I and Q of all pilots: the probit likelihood, with a CN(0, 1) prior.
    """
    z = grid @ x.T * np.sqrt(2 * 10 ** (snr_db / 10))
    likelihood = special.log_ndtr(z.real * y.real) + special.log_ndtr(z.imag * y.imag)
    return likelihood.sum(axis=1) - np.sum(abs(grid) ** 2, axis=1)


def grid_around(center, radius, points):
    axes = itertools.product(np.linspace(-radius, radius, points), repeat=2 * len(center))
    return center + np.array(list(axes)).view(complex)


def pilot_response(antennas, users, pilots, snr_db):
    rng = np.random.default_rng([users, pilots])
    x, h = numpy_model.qpsk(rng, pilots, users), numpy_model.gaussian(rng, antennas, users)
    return numpy_model.sign(numpy_model.received(rng, x, h, snr_db)), x, h


@pytest.mark.parametrize("snr_db", [-10, 0, 20])
@pytest.mark.parametrize("users", [1, 2])
def test_map_is_the_maximum_of_a_grid_search(users, snr_db):
    y, x, _ = pilot_response(4, users, 12, snr_db)
    for antenna, found in enumerate(ob.estimate_channel(y, x, "map", snr_db)):
        best = np.zeros(users, complex)
        for radius in 3 * 0.7 ** np.arange(24):  # Each grid is finer than the one before.
            grid = grid_around(best, radius, 7)
            best = grid[log_posterior(grid, y[:, antenna], x, snr_db).argmax()]
        assert abs(found - best).max() < 2e-3


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("snr_db", [-10, 0, 10])
@pytest.mark.parametrize("users", [1, 2])
def test_ep_is_near_the_posterior_mean_by_quadrature(users, snr_db):
    y, x, _ = pilot_response(3, users, 10, snr_db)
    grid = grid_around(np.zeros(users), 3, 25 if users == 2 else 101)
    for antenna, found in enumerate(ob.estimate_channel(y, x, "ep", snr_db)):
        assert (
            abs(found - special.softmax(log_posterior(grid, y[:, antenna], x, snr_db)) @ grid).max()
            < 0.03
        )


def test_map_shrinks_at_high_snr_where_the_posterior_mean_does_not():
    def nmse_db(estimator, snr_db):
        return 10 * np.log10(
            ob.simulate(estimator=estimator, snr_db=snr_db, data=1, frames=3)["nmse"]
        )

    assert (nmse_db("map", 0), nmse_db("map", 20)) == pytest.approx((-7.9, -2.3), abs=0.2)
    assert nmse_db("ep", 20) < nmse_db("blmmse", 20) < nmse_db("ls", 20)


@pytest.mark.parametrize("method", ["ls", "blmmse", "map", "ep"])
@pytest.mark.parametrize("snr_db", [-10, 0])
def test_noise_and_error_are_estimated_from_the_pilots(method, snr_db):
    y, x, h = pilot_response(400, 8, 200, snr_db)
    estimate, info = ob.estimate_channel(y, x, method, return_info=True)
    assert abs(10 * np.log10(info["noise_variance"]) + snr_db) < 2
    assert info["error_variance"] == pytest.approx(
        numpy_model.rms(estimate / info["gain"] - h) ** 2, rel=0.35
    )


@pytest.mark.parametrize("method", ["blmmse", "map", "ep"])
def test_block_and_array_function_agree_without_any_tag(method):
    format = ob.frame_format(3, 15, 2)
    y = ob.sign(run(ob.user_source(format, frames=1), ob.channel(format, 9, 0)).items)
    out = run(
        source(numpy_model.pack(y)),
        ob.channel_estimator(format, 9, method),
        dtype=np.uint8,
        max_items=1,
    )
    expected = ob.estimate_channel(y[:15], format.pilot_symbols(), method)
    assert np.allclose(out.tags("csi")[0][1].reshape(9, 3), expected, atol=1e-3)


def test_without_a_quantizer_blmmse_is_the_textbook_lmmse():
    rng = np.random.default_rng(0)
    x, y = numpy_model.qpsk(rng, 10, 3), numpy_model.gaussian(rng, 10, 5)
    expected = y.T @ x.conj() @ np.linalg.inv(x.T @ x.conj() + 0.1 * np.eye(3))
    assert numpy_model.worst_error(ob.estimate_channel(y, x, "blmmse", 10), expected) < 1e-5
