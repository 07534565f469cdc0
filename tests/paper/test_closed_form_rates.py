# SPDX-License-Identifier: GPL-3.0-or-later
"""theory.rate, and its place in sweeps and plots."""

import numpy as np
import pytest
from gnuradio import onebitmimo as ob
from gnuradio.onebitmimo import theory

from support import reference

SIZES = {"antennas": 32, "users": 4, "pilots": 8, "snr_db": -10}
LINK = SIZES | {"modulation": "gaussian", "estimator": "blmmse", "pilot_kind": "dft", "workers": 1}


def test_the_reference_values():
    for row in reference.table("rates"):
        found = theory.rate(**{key: row[key] for key in list(row)[:6]})
        assert found == pytest.approx(float(row["closed_form"]), abs=5e-5)


def test_arrays_are_broadcast():
    rates = theory.rate(antennas=[[64], [128]], users=8, pilots=8, snr_db=[-15, -5, 5])
    assert rates[1] == pytest.approx([0.3242, 2.3056, 3.3222], abs=5e-5)
    assert isinstance(theory.rate(), float) and theory.rate() == theory.rate(pilots=100)


@pytest.mark.parametrize(
    ("message", "settings"),
    [
        ("no closed-form rate", {"detector": "bmmse"}),
        ("cannot be orthogonal", {"pilots": [20, 19]}),
        ("too few for zf", {"antennas": 19}),
        ("snr_db=nan", {"snr_db": np.nan}),
    ],
)
def test_links_without_a_closed_form_are_refused(message, settings):
    with pytest.raises(ValueError, match=message):
        theory.rate(**settings)


def test_a_sweep_has_the_closed_forms_and_a_plot_draws_them():
    points = ob.sweep(**LINK, detector="mrc", pilot_boost_db=[0, 3], coherence=100)
    for point in points:
        boost = point["pilot_boost_db"]
        assert point["theory_rate"] == theory.rate(**SIZES, detector="mrc", pilot_boost_db=boost)
        assert point["theory_sum_rate"] == pytest.approx(4 * 0.92 * point["theory_rate"])
        assert point["theory_nmse"] == pytest.approx(point["nmse"], rel=0.03)
    closed = ob.plot(points, y="nmse", theory=True).axes[0].lines[1].get_ydata()
    assert closed == pytest.approx(10 * np.log10([point["theory_nmse"] for point in points]))


@pytest.mark.slow
@pytest.mark.parametrize(
    "other",
    [
        {"modulation": "qpsk"},
        {"estimator": "ep"},
        {"detector": "bzf"},
        {"pilot_kind": "random"},
        {"adc_bits": 2},
        {"unquantized_antennas": 1},
        {"dither": 1},
        {"channel": "exponential"},
        {"gains_db": [0, 0, 0, 3]},
        {"doppler": 0.001},
        {"waveform": "ofdm"},
        {"receiver_snr_db": 0},
    ],
)
def test_other_links_have_none(other):
    (point,) = ob.sweep(**LINK | other, frames=1)
    assert point["theory_rate"] is point["theory_sum_rate"] is None
    assert (point["theory_nmse"] is not None) == (other.keys() <= {"modulation", "detector"})
