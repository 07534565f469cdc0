# SPDX-License-Identifier: GPL-3.0-or-later
"""Users of unequal power: learning each user's power from the pilots, and using it."""

import numpy as np
import pytest
from gnuradio import onebitmimo as ob

from support import numpy_model
from support.streams import run

METHODS = ["ls", "blmmse", "map", "ep"]
POWERS = 10 ** (np.array([0, 0, 0, 0, 3, -5, -10, -10]) / 10)


def pilot_response(antennas, powers, pilots, snr_db):
    rng = np.random.default_rng(antennas)
    x = numpy_model.qpsk(rng, pilots, len(powers))
    h = numpy_model.gaussian(rng, antennas, len(powers)) * np.sqrt(powers)
    return numpy_model.sign(numpy_model.received(rng, x, h, snr_db)), x, h


@pytest.mark.parametrize("given_snr_db", [5, None])
@pytest.mark.parametrize("method", METHODS)
def test_each_users_power_is_learned(method, given_snr_db):
    y, x, _ = pilot_response(400, POWERS, 80, 5)
    _, info = ob.estimate_channel(
        y, x, method, given_snr_db, channel_power=POWERS.mean(), return_info=True
    )
    assert info["user_powers"] == pytest.approx(POWERS, rel=0.3)


@pytest.mark.parametrize(("method", "pilots"), [("blmmse", 40), ("ep", 40)])
def test_learning_is_nearly_as_good_as_known_powers(method, pilots):
    y, x, h = pilot_response(200, POWERS, pilots, 5)
    learned, given, equal = (
        numpy_model.rms(ob.estimate_channel(y, x, method, 5, channel_power=power) - h) ** 2
        for power in (POWERS.mean(), POWERS, [POWERS.mean()] * 8)
    )
    assert learned < 1.04 * given < 0.95 * equal


def test_learning_helps_with_fewer_pilots_than_users_too():
    y, x, h = pilot_response(200, POWERS, 7, 5)
    learned, equal = (
        numpy_model.rms(ob.estimate_channel(y, x, "ep", 5, channel_power=power) - h) ** 2
        for power in (POWERS.mean(), [POWERS.mean()] * 8)
    )
    assert learned < 0.95 * equal


@pytest.mark.parametrize("method", METHODS)
def test_equal_users_stay_equal_and_given_powers_are_kept(method):
    y, x, _ = pilot_response(64, np.ones(8), 40, 0)
    for given in (1, POWERS):
        _, info = ob.estimate_channel(y, x, method, 0, channel_power=given, return_info=True)
        assert info["user_powers"] == pytest.approx(given * np.ones(8), rel=1e-5)


@pytest.mark.parametrize("method", METHODS[1:])
def test_the_given_mean_power_is_kept_for_signs(method):
    y, x, _ = pilot_response(200, POWERS, 60, 15)
    _, info = ob.estimate_channel(y, x, method, -5, channel_power=2, return_info=True)
    assert info["user_powers"].mean() == pytest.approx(2)


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize("adc_bits", [1, 3, None])
@pytest.mark.parametrize(
    ("estimator", "detector"), [("ls", "zf"), ("ls", "bmmse"), ("blmmse", "bzf"), ("ep", "ep")]
)
def test_a_weak_users_qam_lands_on_the_constellation(estimator, detector, adc_bits):
    if estimator == "ep" and adc_bits != 1:
        estimator, detector = "blmmse", "zf"
    format = ob.frame_format(8, 40, 200, modulation="16qam")
    receiver = ob.receiver(
        format,
        256,
        estimator=estimator,
        detector=detector,
        adc_bits=adc_bits,
        snr_db=0,
        channel_power=POWERS.mean(),
    )
    channel = ob.channel(format, 256, 0, gains_db=10 * np.log10(POWERS))
    soft = run(ob.user_source(format, frames=80), channel, receiver).items
    sent = format.points()[np.vstack([format.data_labels(frame) for frame in range(80)])]
    gains = np.sum(soft * sent.conj(), axis=0) / np.sum(abs(sent) ** 2, axis=0)
    assert abs(gains - 1).max() < 0.12  # With equal powers assumed, the weakest are at 0.6.


@pytest.mark.parametrize("powers", [[], [1, 2], [1, 1, 0], [1, 1, np.nan]])
def test_powers_that_do_not_fit_are_refused(powers):
    with pytest.raises(ValueError, match="channel_power"):
        ob.channel_estimator(ob.frame_format(3), 8, channel_power=powers)


@pytest.mark.parametrize(("antennas", "users"), [(32, 4), (8, 1), (400, 20)])
def test_nmse_stays_sensible_when_a_very_low_snr_is_estimated(antennas, users):
    known, estimated = (
        ob.simulate(antennas=antennas, users=users, snr_db=-20, data=1, receiver_snr_db=knowledge)[
            "nmse"
        ]
        for knowledge in ("known", "estimated")
    )
    assert estimated < 2 * known
