# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rates with OFDM: against a separate NumPy model, and against a published receiver."""

import csv
import io
import math

import pytest
from gnuradio import onebitmimo as ob

from support.links import assert_ep_is_never_much_worse, random_wideband_link

pytestmark = pytest.mark.filterwarnings(
    "ignore:.*more frames are needed", "ignore:pilot.* has no effect", "ignore:.*did not settle"
)

TABLE = """\
antennas,users,snr_db,fft_size,subcarriers,taps,pilots,data,estimator,detector,modulation,\
adc_bits,frames,ser,ser_se,ber,ber_se
32,4,-5,64,48,8,0,10,perfect,zf,qpsk,1,1500,4.218e-02,1.4e-04,2.136e-02,7.2e-05
32,4,-5,64,48,8,0,10,perfect,mrc,qpsk,1,1500,7.256e-02,2.2e-04,3.706e-02,1.1e-04
32,4,-5,64,48,8,0,10,perfect,zf,qpsk,none,1500,3.614e-03,4.0e-05,1.809e-03,2.0e-05
32,4,-5,64,48,8,0,10,perfect,mrc,qpsk,none,1500,2.591e-02,1.5e-04,1.306e-02,7.9e-05
32,4,0,64,48,8,8,10,ls,zf,qpsk,1,1000,3.752e-02,1.6e-04,1.897e-02,8.2e-05
32,4,-5,64,48,8,8,10,ls,zf,qpsk,none,1000,3.147e-02,1.9e-04,1.589e-02,9.5e-05
32,4,0,64,48,1,0,10,perfect,zf,qpsk,1,1500,9.345e-03,8.1e-05,4.684e-03,4.1e-05
16,4,20,64,64,8,0,10,perfect,zf,qpsk,1,1500,2.598e-02,1.0e-04,1.313e-02,5.2e-05
8,2,10,64,52,4,4,10,ls,zf,qpsk,1,3000,7.736e-02,2.8e-04,3.974e-02,1.5e-04
128,8,-10,128,100,15,0,8,perfect,zf,qpsk,1,300,1.309e-02,8.1e-05,6.569e-03,4.1e-05
128,8,-5,128,100,15,16,8,ls,zf,qpsk,1,200,9.014e-03,8.7e-05,4.519e-03,4.4e-05
64,16,0,2048,1200,64,0,2,perfect,zf,qpsk,1,40,1.028e-02,7.4e-05,5.158e-03,3.7e-05
32,4,0,64,48,8,0,10,perfect,zf,16qam,none,1000,2.874e-02,1.6e-04,7.255e-03,4.2e-05
"""
BOX = {"waveform": "ofdm", "subcarriers": 100, "taps": 15, "modulation": "16qam"}


@pytest.mark.parametrize("row", list(csv.DictReader(io.StringIO(TABLE))))
def test_the_linear_link_agrees_with_the_reference(row):
    link = {key: value for key, value in row.items() if not key.startswith(("ser", "ber"))}
    result = ob.simulate(waveform="ofdm", **link)
    for rate in ("ser", "ber"):
        assert abs(result[rate] - float(row[rate])) < 4 * math.sqrt(2) * float(row[f"{rate}_se"])


@pytest.mark.parametrize(("antennas", "users"), [(128, 8), (64, 4)])
@pytest.mark.parametrize(
    ("total_snr_db", "most"), [(-5, 0.19), (0, 0.083), (5, 0.023), (10, 3.5e-3), (15, 3e-4)]
)
def test_ep_is_ahead_of_1box(antennas, users, total_snr_db, most):
    link = {"antennas": antennas, "users": users, "frames": 160 // users}
    snr_db = total_snr_db - 10 * math.log10(users * 100 / 128)
    result = ob.simulate(**BOX | link, snr_db=snr_db, estimator="ep", detector="ep")
    assert result["ber"] <= most
    assert result["frames_unsettled"] == 0


@pytest.mark.parametrize("number", range(40))
def test_ep_is_never_much_worse(number):
    assert_ep_is_never_much_worse(random_wideband_link(number), refine=1 + number % 2)


@pytest.mark.slow
@pytest.mark.parametrize("number", range(40, 540))
def test_ep_is_never_much_worse_on_500_more(number):
    assert_ep_is_never_much_worse(random_wideband_link(number), refine=1 + number % 2)


@pytest.mark.parametrize("waveform", ["ofdm", "dft-ofdm"])
@pytest.mark.parametrize("estimator", ["perfect", "ep"])
@pytest.mark.parametrize(("antennas", "tones"), [(32, 100), (128, 128)])
@pytest.mark.parametrize(("modulation", "snr_db"), [("16qam", 40), ("64qam", 60)])
def test_ep_is_no_worse_where_it_cannot_help(
    modulation, snr_db, antennas, tones, estimator, waveform
):
    link = {"waveform": waveform, "antennas": antennas, "users": 1, "subcarriers": tones}
    link |= {"modulation": modulation, "snr_db": snr_db, "estimator": estimator, "frames": 6}
    ep, linear = (ob.simulate(**link, detector=name)["ser"] for name in ("ep", "bmmse"))
    assert ep <= 1.02 * linear


def test_refining_makes_up_for_too_few_pilots():
    link = BOX | {"antennas": 64, "users": 4, "snr_db": 5, "pilots": 2, "data": 48, "frames": 6}
    first, refined = (
        ob.simulate(**link, estimator="ep", detector="ep", refine=refine)["ber"]
        for refine in (0, 1)
    )
    assert refined < first / 3


def test_more_bits_and_an_estimated_snr():
    link = BOX | {"antennas": 32, "users": 4, "snr_db": 10, "frames": 20}
    link |= {"estimator": "blmmse", "detector": "bmmse"}
    rates = [ob.simulate(**link, adc_bits=bits)["ser"] for bits in (1, 2, 3)]
    assert rates[0] > 3 * rates[1] > 9 * rates[2]
    for bits, known in zip((1, 2), rates, strict=False):
        estimated = ob.simulate(**link, adc_bits=bits, receiver_snr_db="estimated")["ser"]
        assert estimated == pytest.approx(known, rel=0.1)
