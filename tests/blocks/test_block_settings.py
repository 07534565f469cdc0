# SPDX-License-Identifier: GPL-3.0-or-later
"""Warnings for block settings that have no effect, and the checks in setters."""

import sys

import numpy as np
import pytest
from gnuradio import onebitmimo as ob

from support.commands import execute

UNUSED = [
    ("k_factor_db", "channel(F, 4, k_factor_db=3)"),
    ("correlation", "channel(F, 4, model='rician', correlation=0.9)"),
    ("angular_spread_deg", "radio_channel(F, 4, angular_spread_deg=2)"),
    ("seed", "sign_quantizer(4, seed=1)"),
    ("branch", "sign_quantizer(4, branch=1)"),
    ("rms", "receiver(F, 4, rms=2)"),
    ("estimator", "receiver(F, 4, detector='direct', estimator='ep')"),
    ("estimator", "receiver(F, 4, detector='direct', estimator='map', refine=1)"),
    ("snr_db", "receiver(F, 4, detector='direct', snr_db=0)"),
    ("snr_db", "iterative_receiver(F, 4, detector='direct', snr_db=0)"),
    ("channel_power", "receiver(F, 4, detector='direct', channel_power=[1, 2])"),
    ("channel_power", "channel_estimator(F, 4, 'perfect', channel_power=2)"),
    ("channel_power", "iterative_receiver(F, 4, estimator='perfect', channel_power=2)"),
]
USED = [
    "channel(F, 4, model='Rician', k_factor_db=3)",
    "sign_quantizer(4, dither=1, seed=1, branch=1)",
    "receiver(F, 4, adc_bits=2, rms=2)",
    "receiver(F, 4, adc_bits=2, detector='direct', snr_db=0, channel_power=2)",
    "simulate(antennas=4, users=2, frames=9, detector='direct', gains_db=[0, -3], refine=1)",
    "simulate(antennas=4, users=2, frames=9, estimator='perfect', gains_db=[0, -3])",
]


def unused_settings_logged_by(calls):
    code = "from gnuradio.onebitmimo import *; F = frame_format(2); " + "; ".join(calls)
    done = execute([sys.executable, "-c", code])
    assert done.returncode == 0, done.stderr
    lines = (done.stdout + done.stderr).splitlines()
    return [line.split(" has no effect")[0].split()[-1] for line in lines if "no effect" in line]


def test_a_setting_without_effect_is_logged():
    assert unused_settings_logged_by([call for _, call in UNUSED]) == [key for key, _ in UNUSED]
    assert unused_settings_logged_by(USED) == []


def test_values_without_effect_give_a_warning():
    with pytest.warns(UserWarning, match="pilot_kind has no effect"):
        ob.frame_format(2, pilot_kind="dft", pilot_symbols=np.eye(2))
    with pytest.warns(RuntimeWarning, match="error_varience in csi_info has no effect"):
        ob.detect(np.ones((1, 2)), np.eye(2), csi_info={"error_varience": 1})


@pytest.mark.parametrize("adc_bits", [None, 3])
@pytest.mark.parametrize("detector", ["ml", "nothing"])
def test_set_detector_refuses_what_the_constructor_does(adc_bits, detector):
    options = {"adc_bits": adc_bits, "snr_db": 0, "refine": 1}
    with pytest.raises(ValueError) as first:
        ob.receiver(ob.frame_format(2), 4, detector=detector, **options)
    with pytest.raises(ValueError) as later:
        ob.receiver(ob.frame_format(2), 4, **options).set_detector(detector)
    assert str(later.value) == str(first.value)


@pytest.mark.parametrize("detector", ["zf", "direct"])
@pytest.mark.parametrize("snr_db", [np.nan, -1e4, None])
def test_a_refused_snr_changes_nothing(detector, snr_db):
    receiver = ob.receiver(ob.frame_format(2), 4, detector=detector, adc_bits=3, snr_db=0)
    with pytest.raises(ValueError, match="snr_db"):
        receiver.set_snr_db(snr_db)
    assert receiver._uniform_quantizer.rms() == pytest.approx(3**0.5)


def test_perfect_csi_can_return_to_the_snr_of_the_channel_tag():
    format = ob.frame_format(2, 0)
    assert ob.receiver(format, 4, estimator="perfect", snr_db=0).set_snr_db(None) is None
    with pytest.raises(ValueError, match="cannot be estimated"):
        ob.receiver(ob.frame_format(2, 2), 4, estimator="ep", snr_db=0).set_snr_db(None)
