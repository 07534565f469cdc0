# SPDX-License-Identifier: GPL-3.0-or-later
"""Decoding from the receivers' LLRs, on randomly drawn links and at high SNR."""

import itertools

import numpy as np
import pytest
from gnuradio import onebitmimo as ob

from support.coded_links import random_coded_link, snr_for

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def assert_block_errors_do_not_rise(before, after):
    """Block errors rise by at most 3 standard deviations, unless the uncoded error rates rise."""
    old, new = before["block_errors"], after["block_errors"]
    if all(after[rate] <= before[rate] for rate in ("ser", "ber")):
        assert new - old <= 3 * np.sqrt(new + old), (before, after)


def check_link(number):
    link = random_coded_link(number)
    snr_db = snr_for(link, 0.01)
    if snr_db is None:  # The link has an error floor.
        snr_db = snr_for(link, 0.1) or 10
    results = [ob.simulate(**link, snr_db=snr_db + step) for step in (-3, 0, 6, 30)]
    for result in results:
        if result["ber"] < 0.01:
            # One word in a deep fade can have more errors than the code corrects, and then gets up
            # to half of its bits wrong. The interval allows for that chance.
            assert result["coded_ber_interval"][0] <= result["ber"], result
        if result["bit_errors"] == 0:
            assert result["block_errors"] == 0, result
    for before, after in itertools.pairwise(results):
        assert_block_errors_do_not_rise(before, after)
    if link["refine"]:
        assert_block_errors_do_not_rise(
            ob.simulate(**link | {"refine": 0}, snr_db=snr_db - 3), results[0]
        )
    # A run of one frame shows whether that frame had errors before decoding.
    for seed in range(8):
        frame = ob.simulate(**link | {"frames": 1, "seed": seed}, snr_db=snr_db + 4 * seed)
        assert frame["bit_errors"] or not frame["block_errors"], frame


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize("number", range(40))
def test_decoding_helps_on_a_random_link(number, request):
    if number == 39:
        reason = "five frames hold the errors, too many for the rate 3/4: docs/guides/codes.md"
        request.applymarker(pytest.mark.xfail(reason=reason, raises=AssertionError, strict=True))
    check_link(number)


@pytest.mark.exhaustive
@pytest.mark.parametrize("number", range(40, 600))
def test_decoding_helps_on_more_random_links(number):
    check_link(number)


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize(
    "link",
    [
        {"antennas": 8, "snr_db": 20, "estimator": "ep", "detector": "ep", "refine": 1},
        {"antennas": 8, "snr_db": 20, "estimator": "ep", "detector": "ep", "refine": 1, "users": 2},
        {"antennas": 16, "snr_db": 30},
        {"antennas": 24, "snr_db": 34, "modulation": "8psk", "estimator": "perfect", "seed": 534}
        | {"channel": "exponential", "code": "conv-2/3", "frames": 96},
        {"antennas": 64, "snr_db": 60, "data": 1000},
    ],
    ids=str,
)
def test_few_users_at_a_high_snr_lose_no_word(link):
    result = ob.simulate(**{"users": 1, "data": 200, "frames": 60, "code": "conv-1/2"} | link)
    assert result["block_errors"] == 0


@pytest.mark.slow
def test_refine_on_an_ageing_channel_loses_no_more_words_than_without():
    link = {"antennas": 160, "users": 4, "pilots": 32, "data": 240, "modulation": "64qam"}
    link |= {"channel": "rician", "doppler": 9e-4, "snr_db": 16, "code": "conv-2/3", "frames": 10}
    link |= {"estimator": "ep", "detector": "ep"}
    unrefined, refined = (ob.simulate(**link, refine=passes) for passes in (0, 1))
    assert refined["block_errors"] < unrefined["block_errors"]
