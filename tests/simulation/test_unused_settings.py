# SPDX-License-Identifier: GPL-3.0-or-later
"""A setting without effect gets a warning, and no other does."""

import itertools
import warnings

import numpy as np
import pytest
from gnuradio import onebitmimo as ob

from support import numpy_model

SMALL = {"antennas": 8, "users": 2, "snr_db": -3, "frames": 3, "data": 600}
H = numpy_model.gaussian(np.random.default_rng(0), 8, 2)


def run_with_warnings(function, **settings):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = function(**settings)
    return result, [str(w.message).split()[0] for w in caught if "no effect" in str(w.message)]


@pytest.mark.quick_cases(7)
@pytest.mark.parametrize(
    ("function", "settings", "key"),
    [
        (ob.simulate, {"detector": "direct", "estimator": "ep"}, "estimator"),
        (ob.simulate, {"detector": "direct", "estimator": "ls"}, None),
        (ob.simulate, {"estimator": "perfect", "pilot_kind": "dft"}, "pilot_kind"),
        (ob.simulate, {"estimator": "perfect", "pilots": 9}, "pilots"),
        (ob.simulate, {"estimator": "perfect", "pilots": 9, "doppler": 1e-4}, None),
        (ob.simulate, {"detector": "direct", "receiver_snr_db": "estimated"}, "receiver_snr_db"),
        (ob.simulate, {"estimator": "perfect", "receiver_snr_db": 0}, "receiver_snr_db"),
        (ob.simulate, {"adc_bits": 2, "receiver_snr_db": -13}, None),
        (ob.simulate, {"channel": H, "channel_variable": "h"}, "channel_variable"),
        (ob.sweep, {"detector": "direct", "estimator": ["ls", "ep"]}, "estimator"),
        (ob.sweep, {"detector": ["zf", "direct"], "estimator": "blmmse"}, None),
        (ob.sweep, {"estimator": ["ls", "perfect"], "pilots": [4, 8]}, None),
        (ob.sweep, {"min_errors": 5}, "min_errors"),
        (ob.theory.mrc, {"channel": H, "seed": 1}, "seed"),
        (ob.theory.mrc, {"channel": H, "seed": 1, "channel_users": "random", "users": 1}, None),
        (
            ob.theory.mrc,
            {"antennas": 1, "channel": "exponential", "correlation": 0.9},
            "correlation",
        ),
    ],
)
def test_the_warning_names_the_setting(function, settings, key):
    small = {k: v for k, v in SMALL.items() if k != "data"}
    assert run_with_warnings(function, **small | settings)[1] == [key] * bool(key)


@pytest.mark.parametrize("settings", [{"estimator": "perfect"}, {"detector": "direct"}])
def test_a_results_scenario_runs_again_without_a_warning(settings):
    result = ob.simulate(**SMALL, **settings)
    assert ob.simulate(**result["scenario"]) == result


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize(
    ("estimator", "snr_db"), [("perfect", 3), ("ls", 3), ("ls", "estimated"), ("blmmse", 3)]
)
def test_the_receivers_snr_warns_exactly_where_it_changes_nothing(estimator, snr_db):
    wrong = []
    for detector, modulation, adc_bits in itertools.product(
        ["mrc", "zf", "bzf", "bmmse"], ["qpsk", "16qam"], [1, 3, "none"]
    ):
        link = SMALL | {"estimator": estimator, "detector": detector}
        link |= {"modulation": modulation, "adc_bits": adc_bits}
        default, _ = run_with_warnings(ob.simulate, **link)
        changed, warned = run_with_warnings(ob.simulate, **link, receiver_snr_db=snr_db)
        # A few bits' gain is found by iteration, so the SNR moves its fifth digit.
        same = all(
            changed[key] == pytest.approx(default[key], rel=1e-4 if warned else 1e-6)
            for key in ("ser", "ber", "mi_hard", "mi_soft", "nmse")
        )
        if same != bool(warned):
            wrong.append((detector, modulation, adc_bits, same))
    assert wrong == []
