# SPDX-License-Identifier: GPL-3.0-or-later
"""The uniform quantizer, dither before the sign, and error rates against the ADC resolution."""

import numpy as np
import pytest
from gnuradio import onebitmimo as ob

from support import numpy_model
from support.streams import run, source


@pytest.mark.parametrize(
    ("bits", "step", "distortion"),
    [(2, 0.9957, 0.1188), (3, 0.5860, 0.03744), (4, 0.3352, 0.01154)],
)
def test_uniform_quantizer_has_the_mmse_step_and_its_distortion(bits, step, distortion):
    r = 3 * numpy_model.gaussian(np.random.default_rng(0), 20_000, 10)
    y = run(source(r), ob.uniform_quantizer(10, bits, rms=3)).items
    levels = (np.arange(2**bits) - (2**bits - 1) / 2) * step * 3 / np.sqrt(2)
    assert np.allclose(np.unique(y.real), levels, rtol=1e-4)
    assert (numpy_model.rms(y - r) / 3) ** 2 == pytest.approx(distortion, rel=0.02)


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    ("estimator", "detector"), [("ls", "zf"), ("blmmse", "bmmse"), ("perfect", "bzf")]
)
def test_more_bits_approach_no_quantizer(estimator, detector):
    scenario = {"antennas": 32, "users": 4, "snr_db": 0, "modulation": "16qam", "frames": 60}
    sers = [
        ob.simulate(**scenario, estimator=estimator, detector=detector, adc_bits=bits)["ser"]
        for bits in (1, 2, 3, 4, 8, None)
    ]
    assert sers[:5] == sorted(sers[:5], reverse=True)
    assert sers[4] == pytest.approx(sers[5], rel=0.02)


@pytest.mark.parametrize("bits", [2, 3, None])
def test_receivers_for_signs_refuse_other_adcs(bits):
    with pytest.raises(ValueError, match="on signs"):
        ob.simulate(estimator="map", adc_bits=bits)


def test_dither_has_its_variance_and_differs_between_branches():
    level = np.full((20_000, 1), 0.5 - 1j)
    a, b = (
        run(source(level), ob.sign_quantizer(1, packed=False, dither=2, branch=n)).items
        for n in (0, 1)
    )
    assert a.mean() == pytest.approx(0.3829 - 0.6827j, abs=0.025)  # 2 Phi(x) - 1
    assert abs(np.corrcoef(a.real.T, b.real.T)[0, 1]) < 0.03


def test_dither_corrects_16qam_with_one_user_at_high_snr():
    scenario = {"antennas": 200, "users": 1, "snr_db": 40, "modulation": "16qam", "frames": 20}
    undithered, dithered = (
        ob.simulate(**scenario, estimator="perfect", detector="bmmse", dither=d)["ser"]
        for d in (0, 0.5)
    )
    # Without noise, inner and outer corners give the same signs.
    assert undithered == pytest.approx(0.25, abs=0.01)
    assert dithered < 0.025
