# SPDX-License-Identifier: GPL-3.0-or-later
"""The best receivers against the simple ones, on links that nobody chose."""

import pytest
from gnuradio import onebitmimo as ob

from support.links import random_link

pytestmark = pytest.mark.filterwarnings(
    "ignore:.*more frames are needed", "ignore:pilot.* has no effect here"
)


def check_link(number):
    link = random_link(number)

    def errors(estimator, detector, refine=0):
        result = ob.simulate(**link, estimator=estimator, detector=detector, refine=refine)
        return result["symbol_errors"]

    ep = errors("ep", "ep")
    assert ep <= 1.25 * errors("ls", "zf") + 30, link
    assert ep <= 1.25 * errors("blmmse", "bmmse") + 30, link
    assert errors("ep", "ep", 1 + number % 2) <= 1.25 * ep + 30, link
    assert errors("perfect", "ep") <= 1.25 * ep + 30, link


@pytest.mark.parametrize("number", range(60))
def test_ep_is_never_much_worse(number):
    check_link(number)


@pytest.mark.slow
@pytest.mark.parametrize("number", range(60, 1060))
def test_ep_is_never_much_worse_on_a_thousand_more(number):
    check_link(number)


@pytest.mark.parametrize("modulation", ["8psk", "16qam", "64qam"])
@pytest.mark.parametrize(("pilots", "snr_db"), [(1, 35), (11, 20), (5, 10)])
def test_ep_is_no_worse_with_one_user(modulation, pilots, snr_db):
    link = {"antennas": 40, "users": 1, "pilots": pilots, "snr_db": snr_db, "data": 100}
    ep, linear = (
        ob.simulate(**link, modulation=modulation, estimator=estimator, detector=detector)["ser"]
        for estimator, detector in [("ep", "ep"), ("blmmse", "bmmse")]
    )
    assert ep < 1.1 * linear + 1e-3
