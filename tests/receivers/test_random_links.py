# SPDX-License-Identifier: GPL-3.0-or-later
"""Expectation propagation against the linear receivers, on random links and in hard cases."""

import numpy as np
import pytest
from gnuradio import onebitmimo as ob

from support import adc_links
from support.links import assert_ep_is_never_much_worse, error_bound, informative_link, random_link

pytestmark = pytest.mark.filterwarnings(
    "ignore:.*more frames are needed", "ignore:pilot.* has no effect here"
)
KINDS = {
    "few bits": adc_links.few_bit_comparisons,
    "mixed": adc_links.mixed_comparisons,
    "spatial": adc_links.spatial_comparisons,
}
# Hard links may well warn of their steps, their gains or their convergence.
ignoring_warnings = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::RuntimeWarning")


@pytest.mark.quick_cases(5)
@pytest.mark.parametrize("number", range(60))
def test_ep_is_never_much_worse(number):
    assert_ep_is_never_much_worse(random_link, number)


@pytest.mark.slow
def test_guessing_exceeds_the_bound_on_every_link():
    rng = np.random.default_rng(0)
    for number in range(60):
        link, baselines = informative_link(random_link, number)
        order = len(ob.frame_format(modulation=link["modulation"]).points())
        sent, guessed = rng.integers(order, size=(2, link["frames"] * link["data"] * link["users"]))
        assert np.sum(sent != guessed) > error_bound(max(baselines)), link


@pytest.mark.exhaustive
@pytest.mark.parametrize("number", range(60, 1060))
def test_ep_is_never_much_worse_on_a_thousand_more(number, request):
    if number in (176, 195):
        reason = "refine harms these short frames of 64-QAM, as docs/receivers.md says"
        request.applymarker(pytest.mark.xfail(reason=reason, raises=AssertionError, strict=True))
    assert_ep_is_never_much_worse(random_link, number)


@ignoring_warnings
@pytest.mark.quick_cases(6)
@pytest.mark.parametrize("number", range(40))
@pytest.mark.parametrize("kind", KINDS)
def test_finer_adcs_and_spatial_priors_are_never_much_worse(kind, number):
    adc_links.assert_within_bound(KINDS[kind], number)


@ignoring_warnings
@pytest.mark.exhaustive
@pytest.mark.parametrize("number", range(40, 1100))
@pytest.mark.parametrize("kind", KINDS)
def test_finer_adcs_and_spatial_priors_on_a_thousand_more(kind, number, request):
    if number in {"few bits": (362,), "mixed": (), "spatial": (231, 274, 431, 549)}[kind]:
        reason = "one or two users at a high SNR, as docs/receivers.md says"
        request.applymarker(pytest.mark.xfail(reason=reason, raises=AssertionError, strict=True))
    adc_links.assert_within_bound(KINDS[kind], number)


@pytest.mark.quick_cases(4)
@pytest.mark.parametrize("modulation", ["8psk", "16qam", "64qam"])
@pytest.mark.parametrize(("pilots", "snr_db"), [(1, 35), (11, 20), (5, 10)])
def test_ep_is_no_worse_with_one_user(modulation, pilots, snr_db):
    link = {"antennas": 40, "users": 1, "pilots": pilots, "snr_db": snr_db, "data": 100}
    ep, linear = (
        ob.simulate(**link, modulation=modulation, estimator=estimator, detector=detector)["ser"]
        for estimator, detector in [("ep", "ep"), ("blmmse", "bmmse")]
    )
    assert ep < 1.1 * linear + 1e-3


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("estimator", ["ep", "map"])
@pytest.mark.parametrize(
    ("antennas", "gains_db", "pilots", "snr_db"),
    [
        (64, [10, 0, 0], 15, 20),
        (64, [10, -10, -10], 60, 20),
        (128, [10, -10, -10, -10], 80, 30),
        (170, [10, -10, -10, -10], 7, 12),
        (128, [10] + [-10] * 7, 64, 25),
    ],
)
def test_one_strong_user_does_not_make_ep_worse_than_linear(
    estimator, antennas, gains_db, pilots, snr_db
):
    link = {"antennas": antennas, "gains_db": gains_db, "pilots": pilots, "snr_db": snr_db}
    link |= {"users": len(gains_db), "frames": 30, "data": 200}
    ep, linear = (
        ob.simulate(**link, estimator=first, detector=second)["symbol_errors"]
        for first, second in [(estimator, "ep"), ("blmmse", "bmmse")]
    )
    assert ep <= 1.1 * linear


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize(
    ("estimator", "detector", "gains_db", "pilots"),
    [
        ("ep", "ep", [10, 0], 3),
        ("ep", "ml", [10, 0], 4),
        ("map", "ep", [0, 0], 3),
        ("ep", "ep", [10, 0, 0, 0], 6),
    ],
)
def test_correlated_pilots_do_no_harm(estimator, detector, gains_db, pilots):
    link = {"antennas": 256, "gains_db": gains_db, "pilots": pilots, "snr_db": 20}
    link |= {"users": len(gains_db), "frames": 60, "data": 50}
    best, linear = (
        ob.simulate(**link, estimator=first, detector=second)["symbol_errors"]
        for first, second in [(estimator, detector), ("blmmse", "bmmse")]
    )
    assert best <= 1.25 * linear + 30


@pytest.mark.parametrize("users", [1, 2])
def test_ep_decides_as_ml_does_with_few_users_and_little_noise(users):
    link = {"antennas": 64, "users": users, "modulation": "16qam", "snr_db": 40, "data": 50}
    ep, ml = (
        ob.simulate(**link, frames=40, estimator="perfect", detector=name)["symbol_errors"]
        for name in ("ep", "ml")
    )
    assert ep == ml
