# SPDX-License-Identifier: GPL-3.0-or-later
"""Pilot contamination: users who send the same pilot."""

import numpy as np
import pytest
from gnuradio import onebitmimo as ob

from support import numpy_model

SHARED = np.fft.fft(np.eye(4))[:, [0, 1, 0]]


@pytest.mark.parametrize("method", ["blmmse", "ep"])
def test_without_a_quantizer_the_estimate_is_the_textbook_lmmse_one(method):
    rng = np.random.default_rng(0)
    powers = np.array([1, 1, 0.25])
    y = numpy_model.received(rng, SHARED, numpy_model.gaussian(rng, 16, 3) * powers**0.5, 3)
    covariance = SHARED * powers @ SHARED.conj().T + 10**-0.3 * np.eye(4)
    expected = (powers[:, None] * SHARED.conj().T @ np.linalg.solve(covariance, y)).T
    h = ob.estimate_channel(y, SHARED, method, 3, channel_power=powers, adc_bits="none")
    assert h == pytest.approx(expected, abs=2e-3)


@pytest.mark.parametrize(
    ("message", "call"),
    [
        ("least squares", lambda f: ob.estimate_channel(np.ones((4, 8)), SHARED, "ls")),
        ("least squares", lambda f: ob.receiver(f, 8)),
        ("SNR cannot be estimated", lambda f: ob.receiver(f, 8, estimator="ep")),
        (
            "SNR cannot be estimated",
            lambda f: ob.receiver(f, 8, estimator="ep", snr_db=0).set_snr_db(None),
        ),
        ("a radio's receiver", ob.radio_transmitter),
    ],
)
def test_what_needs_independent_pilots_refuses_shared_ones(message, call):
    with pytest.raises(ValueError, match=message):
        call(ob.frame_format(3, pilot_symbols=SHARED))
