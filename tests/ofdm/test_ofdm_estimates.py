# SPDX-License-Identifier: GPL-3.0-or-later
"""OFDM's channel estimates: the orthogonality principle, and convergence in a narrow band."""

import numpy as np
import pytest
from gnuradio import onebitmimo as ob

from support.streams import run

pytestmark = pytest.mark.filterwarnings("ignore:.*more frames are needed")


@pytest.mark.parametrize("waveform", ["ofdm", "dft-ofdm"])
@pytest.mark.parametrize(
    ("estimator", "detector", "adc_bits", "modulation", "snr_db"),
    [
        ("ep", "ep", 1, "64qam", 20),
        ("ep", "bmmse", 1, "16qam", 0),
        ("blmmse", "bmmse", 1, "qpsk", -8),
        ("blmmse", "bmmse", None, "16qam", -5),
        ("ls", "bmmse", None, "qpsk", -8),
    ],
)
def test_refine_with_unreliable_decisions_keeps_the_scale_and_lowers_the_error(
    estimator, detector, adc_bits, modulation, snr_db, waveform
):
    grid = {"waveform": waveform, "fft_size": 32, "subcarriers": 28, "prefix": 4}
    # ls does not smooth, so it needs more symbols for an estimate that is as good.
    pilots, data = (48, 96) if estimator == "ls" else (12, 16)
    format = ob.frame_format(6, pilots, data, modulation=modulation, **grid)
    link = {"snr_db": snr_db, "packed": adc_bits == 1}
    errors = []
    for refine in (0, 1):
        channel = ob.channel(format, 24, taps=4, **link)
        methods = {"estimator": estimator, "detector": detector, "refine": refine}
        receiver = ob.iterative_receiver(format, 24, **methods, **link)
        tags = run(ob.user_source(format, frames=3), channel, receiver).tags("csi")
        estimate = np.ravel([value for _, value in tags])
        h = np.ravel([channel.matrix(frame) for frame in range(3)])
        errors.append(np.linalg.norm(estimate - h))
    # The error of ls is orthogonal to the channel, and that of a posterior mean to the estimate.
    basis = h if estimator == "ls" else estimate
    assert abs(np.vdot(basis, estimate - h) / np.vdot(basis, basis)) < 0.06
    assert errors[1] < errors[0]


@pytest.mark.parametrize(
    ("users", "pilots", "fft_size", "subcarriers", "snr_db", "first_gain_db"),
    [
        (4, 1, 128, 12, 10, 15),
        (8, 2, 64, 12, 30, 10),
        (8, 2, 64, 12, 30, 0),
        (4, 4, 128, 12, 30, 0),
        (12, 3, 100, 5, 40, 0),
        (2, 3, 32, 8, 60, -13),
    ],
)
def test_ep_converges_and_beats_the_best_linear_estimate_in_a_narrow_band(
    users, pilots, fft_size, subcarriers, snr_db, first_gain_db
):
    link = {"waveform": "ofdm", "fft_size": fft_size, "subcarriers": subcarriers, "prefix": 16}
    link |= {"antennas": 32, "users": users, "pilots": pilots, "data": 1, "taps": 8, "frames": 3}
    link |= {"snr_db": snr_db, "gains_db": [first_gain_db] + [0] * (users - 1), "detector": "bmmse"}
    ep, linear = (ob.simulate(**link, estimator=name) for name in ("ep", "blmmse"))
    assert ep["nmse"] < linear["nmse"] < 1
    assert ep["frames_unsettled"] == 0
