# SPDX-License-Identifier: GPL-3.0-or-later
"""The keys for mixed arrays, gain control, geometry and covariances, in runs and in sweeps."""

import numpy as np
import pytest
from gnuradio import onebitmimo as ob

from support import numpy_model

pytestmark = pytest.mark.filterwarnings("ignore:.*more frames are needed")
SMALL = {"antennas": 12, "users": 2, "snr_db": 3, "modulation": "16qam", "data": 50, "frames": 6}
EP = {"estimator": "ep", "detector": "ep"}


def test_the_error_rate_with_eight_unquantized_antennas():
    link = {"antennas": 64, "users": 8, "snr_db": 10, "pilots": 40, "data": 200, "frames": 100}
    assert ob.simulate(**link, **EP, modulation="16qam", unquantized_antennas=8)["ser"] <= 0.002


def test_all_antennas_unquantized_is_no_quantizer():
    mixed, plain = (
        ob.simulate(**SMALL, **EP, **adc)
        for adc in ({"unquantized_antennas": 12}, {"adc_bits": "none"})
    )
    assert (mixed["ser"], mixed["nmse"]) == (plain["ser"], plain["nmse"])


@pytest.mark.parametrize("adc", [{}, {"adc_bits": 2}, {"adc_bits": 3, "agc": "frame"}])
def test_the_frames_of_a_mixed_array_are_those_of_its_run(adc):
    link, errors, squares = SMALL | adc | {"unquantized_antennas": 3}, 0, np.zeros(2)
    bits, points = [None] * 3 + [adc.get("adc_bits", 1)] * 9, ob.frame_format(modulation="16qam")
    for f in ob.frames(**link):
        h, info = ob.estimate_channel(
            f.pilot_samples, f.pilot_symbols, "ls", 3, adc_bits=bits, return_info=True
        )
        soft = ob.detect(f.samples, h, "bmmse", modulation="16qam", csi_info=info)
        errors += np.sum(numpy_model.nearest(soft, points.points()) != f.labels)
        unbiased = h / info["antenna_statistics"][:, :1]
        squares += np.sum(abs(unbiased - f.channel) ** 2), np.sum(abs(f.channel) ** 2)
    result = ob.simulate(**link, detector="bmmse")
    assert result["symbol_errors"] == errors
    assert result["nmse"] == pytest.approx(squares[0] / squares[1], rel=1e-4)


@pytest.mark.filterwarnings("ignore:the channels in .* have a mean gain")
@pytest.mark.parametrize(("bits", "pilots"), [(2, 20), (4, 20), (4, 3)])
def test_agc_serves_drops_of_any_power_and_a_fixed_step_warns(bits, pilots):
    h = numpy_model.gaussian(np.random.default_rng(0), 20, 64, 4)
    h[0] *= 100
    link = {"snr_db": 5, "data": 200, "pilots": pilots, "adc_bits": bits, "modulation": "16qam"}
    link |= {"estimator": "blmmse", "detector": "bmmse"}
    with pytest.warns(UserWarning, match="one step of the ADCs cannot serve them"):
        fixed = ob.simulate(**link, channel=h)["ser"]
    one_by_one = np.mean([ob.simulate(**link, channel=drop, frames=4)["ser"] for drop in h])
    with_agc = ob.simulate(**link, channel=h, agc="frame")["ser"]
    assert with_agc < 1.3 * one_by_one + 1e-3 < fixed


def test_an_array_gives_the_number_of_antennas():
    link = {"users": 2, "frames": 1, "channel": "sparse"}
    for given in ("3x4", " 3 X 4", (3, 4), np.array([3, 4])):
        result = ob.simulate(**link, array=given)
        assert (result["antennas"], result["array"], result["paths"]) == (12, "3x4", 3)
    for given, shapes in (((3, 4), ["3x4"]), ([(3, 4), "2x2"], ["3x4", "2x2"])):
        assert [point["array"] for point in ob.sweep(**link, array=given, workers=1)] == shapes
    with pytest.raises(ValueError, match="has 12 antennas, but antennas=16"):
        ob.simulate(**link, array="3x4", antennas=16)
    with pytest.raises(ValueError, match="like 8x8"):
        ob.simulate(**link, array=12)


def test_a_mixed_array_has_no_dither_and_no_closed_form():
    with pytest.raises(ValueError, match="dither cannot be combined"):
        ob.simulate(**SMALL, unquantized_antennas=1, dither=1)
    link = SMALL | {"modulation": "qpsk", "estimator": "perfect", "detector": "mrc", "workers": 1}
    points = ob.sweep(**link, unquantized_antennas=[0, 2])
    assert [point["theory_ser"] is None for point in points] == [False, True]


@pytest.mark.slow
def test_a_sweep_knows_a_covariance_by_its_values(tmp_path):
    covariance = 0.9 ** abs(np.subtract.outer(range(12), range(12)))
    link = SMALL | {"channel": "exponential", "correlation": 0.9, "estimator": ["ep", "ep-spatial"]}
    link |= {"out": tmp_path / "sweep", "workers": 1}
    np.save(file := tmp_path / "c.npy", covariance)
    ep, given = ob.sweep(**link, covariance=file)
    assert ep["covariance"] is None and given["nmse"] < 0.8 * ep["nmse"]
    assert ob.sweep(**link, covariance=covariance)[1]["nmse"] == given["nmse"]
    assert len(ob.load(link["out"])) == 2
    np.save(file, np.eye(12))
    with pytest.raises(ValueError, match="covariance_sha256 differs"):
        ob.sweep(**link, covariance=file)
