# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rates with OFDM: against a separate NumPy model, and against a published receiver."""

import math

import pytest
from gnuradio import onebitmimo as ob

from support import reference
from support.links import assert_ep_is_never_much_worse, random_ofdm_link

pytestmark = pytest.mark.filterwarnings(
    "ignore:.*more frames are needed", "ignore:pilot.* has no effect", "ignore:.*did not converge"
)

LINK_OF_1BOX = {"waveform": "ofdm", "subcarriers": 100, "taps": 15, "modulation": "16qam"}


@pytest.mark.parametrize("row", reference.table("wideband"))
def test_the_linear_link_agrees_with_the_reference(row):
    link = {key: value for key, value in row.items() if not key.startswith(("ser", "ber"))}
    result = ob.simulate(waveform="ofdm", **link)
    for rate in ("ser", "ber"):
        assert abs(result[rate] - float(row[rate])) < 4 * math.sqrt(2) * float(row[f"{rate}_se"])


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(("antennas", "users"), [(128, 8), (64, 4)])
@pytest.mark.parametrize(
    ("total_snr_db", "max_ber"), [(-5, 0.19), (0, 0.083), (5, 0.023), (10, 3.5e-3), (15, 3e-4)]
)
def test_ep_is_ahead_of_1box(antennas, users, total_snr_db, max_ber):
    link = {"antennas": antennas, "users": users, "frames": 160 // users}
    snr_db = total_snr_db - 10 * math.log10(users * 100 / 128)
    result = ob.simulate(**LINK_OF_1BOX | link, snr_db=snr_db, estimator="ep", detector="ep")
    assert result["ber"] <= max_ber
    assert result["frames_unsettled"] == 0


@pytest.mark.quick_cases(3)
@pytest.mark.parametrize("number", range(40))
def test_ep_is_never_much_worse(number):
    assert_ep_is_never_much_worse(random_ofdm_link, number)


@pytest.mark.exhaustive
@pytest.mark.parametrize("number", range(40, 540))
def test_ep_is_never_much_worse_on_500_more(number):
    assert_ep_is_never_much_worse(random_ofdm_link, number)


@pytest.mark.quick_cases(3)
@pytest.mark.parametrize("waveform", ["ofdm", "dft-ofdm"])
@pytest.mark.parametrize("estimator", ["perfect", "ep"])
@pytest.mark.parametrize(("antennas", "subcarriers"), [(32, 100), (128, 128)])
@pytest.mark.parametrize(("modulation", "snr_db"), [("16qam", 40), ("64qam", 60)])
def test_ep_is_no_worse_where_it_cannot_help(
    modulation, snr_db, antennas, subcarriers, estimator, waveform
):
    link = {"waveform": waveform, "antennas": antennas, "users": 1, "subcarriers": subcarriers}
    link |= {"modulation": modulation, "snr_db": snr_db, "estimator": estimator, "frames": 6}
    ep, linear = (ob.simulate(**link, detector=name)["ser"] for name in ("ep", "bmmse"))
    assert ep <= 1.02 * linear


def test_refining_makes_up_for_too_few_pilots():
    link = LINK_OF_1BOX | {"antennas": 64, "users": 4, "snr_db": 5}
    link |= {"pilots": 2, "data": 48, "frames": 6}
    first, refined = (
        ob.simulate(**link, estimator="ep", detector="ep", refine=refine)["ber"]
        for refine in (0, 1)
    )
    assert refined < first / 3


def test_more_bits_and_an_estimated_snr():
    link = LINK_OF_1BOX | {"antennas": 32, "users": 4, "snr_db": 10, "frames": 20}
    link |= {"estimator": "blmmse", "detector": "bmmse"}
    rates = [ob.simulate(**link, adc_bits=bits)["ser"] for bits in (1, 2, 3)]
    assert rates[0] > 3 * rates[1] > 9 * rates[2]
    for bits, known in zip((1, 2), rates, strict=False):
        estimated = ob.simulate(**link, adc_bits=bits, receiver_snr_db="estimated")["ser"]
        assert estimated == pytest.approx(known, rel=0.1)
