# SPDX-License-Identifier: GPL-3.0-or-later
"""Expectation propagation behind ADCs of several bits, against exact Bayesian inference."""

import itertools

import numpy as np
import pytest
from gnuradio import onebitmimo as ob
from scipy import special

from support import numpy_adc, numpy_model

pytestmark = pytest.mark.filterwarnings("ignore:.*more frames are needed")
OFDM = {"waveform": "ofdm", "fft_size": 64, "taps": 4, "pilots": 8, "data": 4}


@pytest.mark.parametrize(("bits", "snr_db"), [(2, 0), (2, 12), (3, 10), (5, 15)])
def test_the_estimate_is_the_posterior_mean(bits, snr_db):
    rng, noise = np.random.default_rng(bits), 10 ** (-snr_db / 10)
    x, h = np.exp(2j * np.pi * rng.random((4, 1))), numpy_model.gaussian(rng, 30, 1)
    step = numpy_adc.step_for(bits, 1 + noise)
    y = numpy_adc.quantized(numpy_model.received(rng, x, h, snr_db), bits, step)
    estimate, info = ob.estimate_channel(y, x, "ep", snr_db, adc_bits=bits, return_info=True)

    axis = np.linspace(-3.5, 3.5, 141)
    grid = (axis[:, None] + 1j * axis).ravel()
    logs = numpy_adc.log_likelihood(y.T[..., None], x * grid, bits, step, noise).sum(1)
    weights = special.softmax(logs - abs(grid) ** 2 / info["user_powers"][0], axis=1)
    mean = weights @ grid
    variance = np.mean(weights @ abs(grid) ** 2 - abs(mean) ** 2)
    assert numpy_model.rms(estimate[:, 0] - mean) ** 2 < 0.01 * variance
    assert info["error_variance"] == pytest.approx(variance, rel=0.15)


@pytest.mark.parametrize(("bits", "snr_db"), [(2, 12), (3, 8)])
def test_the_detector_is_close_to_the_optimal_one(bits, snr_db):
    rng, noise = np.random.default_rng(bits), 10 ** (-snr_db / 10)
    points = ob.frame_format(modulation="16qam").points()
    candidates = np.array(list(itertools.product(range(16), repeat=2)))
    errors, step = np.zeros(3), numpy_adc.step_for(bits, 2 + noise)
    for _ in range(12):
        h, sent = numpy_model.gaussian(rng, 6, 2), rng.integers(16, size=(100, 2))
        y = numpy_adc.quantized(numpy_model.received(rng, points[sent], h, snr_db), bits, step)
        logs = numpy_adc.log_likelihood(y[:, None], points[candidates] @ h.T, bits, step, noise)
        decisions = [candidates[logs.sum(-1).argmax(1)]] + [
            numpy_model.nearest(ob.detect(y, h, name, snr_db, "16qam", adc_bits=bits), points)
            for name in ("ep", "bmmse")
        ]
        errors += [np.sum(decided != sent) for decided in decisions]
    optimal, ep, linear = errors
    assert optimal > 100 and ep < 1.1 * optimal and ep < linear


@pytest.mark.parametrize(("bits", "bound"), [(2, 0.14), (3, 0.005)])
def test_the_error_rate_of_64qam(bits, bound):
    link = {"antennas": 64, "users": 8, "snr_db": 15, "pilots": 40, "data": 200, "frames": 100}
    result = ob.simulate(**link, modulation="64qam", adc_bits=bits, estimator="ep", detector="ep")
    assert result["ser"] <= bound


@pytest.mark.parametrize("waveform", [{"data": 200}, OFDM, OFDM | {"waveform": "dft-ofdm"}])
def test_each_stage_gains_on_the_linear_receiver(waveform):
    link = {"antennas": 32, "users": 4, "snr_db": 20, "modulation": "64qam", "adc_bits": 2}
    linear, ep, refined = (
        ob.simulate(**link | waveform, frames=20, estimator=first, detector=second, refine=refine)
        for first, second, refine in [("blmmse", "bmmse", 0), ("ep", "ep", 0), ("ep", "ep", 2)]
    )
    assert refined["ser"] < ep["ser"] < 0.7 * linear["ser"]
    assert refined["nmse"] < ep["nmse"] < 0.8 * linear["nmse"]


@pytest.mark.parametrize("waveform", [{"data": 300}, OFDM])
@pytest.mark.parametrize("refine", [0, 1])
def test_the_llrs_let_a_code_gain(waveform, refine):
    link = {"antennas": 16, "users": 4, "snr_db": 12, "modulation": "64qam", "adc_bits": 2}
    link |= waveform | {"code": "conv-1/2", "frames": 30, "refine": refine}
    linear, ep = (
        ob.simulate(**link, estimator=first, detector=second)["coded_ber"]
        for first, second in [("blmmse", "bmmse"), ("ep", "ep")]
    )
    assert ep < 0.7 * linear


def test_the_detector_takes_the_bits_from_csi_info():
    f = next(ob.frames(antennas=16, users=2, snr_db=5, adc_bits=3, data=50, frames=1))
    h, info = ob.estimate_channel(
        f.pilot_samples, f.pilot_symbols, "ep", 5, adc_bits=3, return_info=True
    )
    told = ob.detect(f.samples, h, "ep", csi_info=info, adc_bits=3)
    assert np.array_equal(ob.detect(f.samples, h, "ep", csi_info=info), told)
