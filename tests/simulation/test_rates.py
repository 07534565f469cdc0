# SPDX-License-Identifier: GPL-3.0-or-later
"""The achievable rate with Gaussian symbols, in simulations and sweeps."""

import numpy as np
import pytest
from gnuradio import onebitmimo as ob
from scipy import stats

from support import numpy_model, reference
from support.commands import cli, refusal
from support.methods import least_squares

LINK = {"antennas": 16, "users": 3, "snr_db": 0, "data": 64, "modulation": "gaussian"}
OFDM = {"waveform": "ofdm", "fft_size": 16, "subcarriers": 12, "taps": 3, "data": 4}
ROWS = reference.table("rates")


def settings_of(row):
    return {key: row[key] for key in list(row)[:6]}


@pytest.mark.parametrize("row", ROWS, ids=lambda row: "-".join(settings_of(row).values()))
def test_the_reference_rates(row):
    link = {"modulation": "gaussian", "pilot_kind": "dft", "estimator": "blmmse"}
    result = ob.simulate(**settings_of(row), **link, data=500, frames=1000)
    for field in ("rate", "rate_uatf"):
        assert result[field] == pytest.approx(float(row[field]), rel=0.01)


@pytest.mark.parametrize(("antennas", "users", "snr_db"), [(8, 4, 0), (4, 4, 20), (64, 8, -10)])
def test_unquantized_zero_forcing_with_perfect_csi_has_its_exact_rate(antennas, users, snr_db):
    link = LINK | {"antennas": antennas, "users": users, "snr_db": snr_db, "data": 16}
    result = ob.simulate(**link, adc_bits="none", estimator="perfect", frames=10_000)
    snr = 10 ** (snr_db / 10)
    exact = stats.gamma(antennas - users + 1).expect(lambda gain: np.log2(1 + snr * gain))
    assert result["rate"] == pytest.approx(exact, abs=0.003 + 3 * result["rate_se"])
    if antennas > users:
        exact = np.log2(1 + snr * (antennas - users))
        assert result["rate_uatf"] == pytest.approx(exact, abs=3 * result["rate_uatf_se"])


@pytest.mark.parametrize("detector", ["mrc", "zf"])
@pytest.mark.parametrize(
    "more",
    [
        {},
        {"adc_bits": 3, "agc": "frame", "pilot_boost_db": 3},
        {"adc_bits": 2, "unquantized_antennas": 4, "channel": "rician"},
        {"doppler": 0.002, "gains_db": [0, -3, -9], "dither": 0.5},
    ],
)
def test_the_rates_are_those_of_numpy_on_the_same_frames(detector, more):
    link = LINK | more | {"frames": 12}
    result = ob.simulate(**link, detector=detector)
    frames = list(ob.frames(**link))
    combine = getattr(numpy_model, detector)
    z = [
        combine(f.samples, numpy_model.ls_estimate(f.pilot_samples, f.pilot_symbols))
        for f in frames
    ]
    x = [frame.symbols for frame in frames]
    rates = np.array(list(map(numpy_model.gaussian_rate, z, x)))
    assert result["user_rate"] == pytest.approx(rates.mean(0), rel=1e-3)
    assert result["user_rate_se"] == pytest.approx(stats.sem(rates), rel=1e-2)
    assert result["rate_uatf"] == pytest.approx(numpy_model.gaussian_rate(z, x).mean(), rel=1e-3)
    assert result["sum_rate"] == pytest.approx(3 * result["rate"] * 64 / 79)
    assert frames[0].labels is None


@pytest.mark.parametrize("waveform", [{}, OFDM, OFDM | {"waveform": "dft-ofdm"}])
def test_a_custom_detector_keeps_its_scale(waveform):
    link = LINK | waveform | {"frames": 8, "estimator": least_squares, "adc_bits": "none"}
    custom = ob.simulate(**link, detector=lambda y, h, info: numpy_model.zf(y, h))
    built_in = ob.simulate(**link, detector="zf")
    assert custom["rate"] == pytest.approx(built_in["rate"], rel=0.01)
    plain, scaled = (
        ob.simulate(**link, detector=lambda y, h, info, s=s: y @ h.conj() * s**info.frame)
        for s in (1, 2)
    )
    assert scaled["rate"] == pytest.approx(plain["rate"])
    assert scaled["rate_uatf"] < 0.7 * plain["rate_uatf"]


@pytest.mark.parametrize("waveform", ["ofdm", "dft-ofdm"])
def test_ofdm_pools_the_subcarriers(waveform):
    link = LINK | OFDM | {"waveform": waveform, "frames": 500, "antennas": 8}
    result = ob.simulate(**link, estimator="perfect", adc_bits="none")
    h = np.array([frame.channel for frame in ob.frames(**link)])
    noise = np.einsum("fskk->fsk", np.linalg.inv(h.conj().swapaxes(2, 3) @ h)).real
    assert result["rate"] == pytest.approx(np.log2(1 + 1 / noise.mean(1)).mean(), rel=0.01)
    assert result["sum_rate"] == pytest.approx(3 * result["rate"] * 12 / 18)


@pytest.mark.parametrize("waveform", [{}, OFDM])
@pytest.mark.parametrize("adc_bits", [1, 3])
def test_better_receivers_have_higher_rates(waveform, adc_bits):
    link = LINK | waveform | {"adc_bits": adc_bits, "snr_db": 5, "pilots": 6, "frames": 100}
    receivers = [("ls", "mrc"), ("ls", "bzf"), ("ep", "bmmse"), ("perfect", "bmmse")]
    rates = [ob.simulate(**link, estimator=e, detector=d)["rate"] for e, d in receivers[:3]]
    rates.append(
        ob.simulate(**link | {"pilots": None}, estimator="perfect", detector="bmmse")["rate"]
    )
    assert rates == sorted(rates)


@pytest.mark.slow
def test_the_standard_errors_match_the_scatter_of_seeds():
    link = LINK | {"gains_db": [5, 0, -10], "frames": 50, "detector": "mrc"}
    results = [ob.simulate(**link, seed=seed) for seed in range(300)]
    for field in ("rate", "rate_uatf"):
        errors = [result[f"{field}_se"] for result in results]
        scatter = np.std([result[field] for result in results], ddof=1)
        assert np.sqrt(np.mean(np.square(errors))) == pytest.approx(scatter, rel=0.12)


def test_gaussian_symbols_have_no_errors_and_a_constellation_has_no_rate():
    result = ob.simulate(**LINK, frames=1)
    assert {result[key] for key in ("ser", "ber", "symbols", "user_ser", "mi_hard")} == {None}
    assert (result["frames"], result["rate_se"], result["user_rate_se"]) == (1, None, None)
    assert ob.simulate(**LINK | {"modulation": "qpsk"})["rate"] is None


@pytest.mark.parametrize("estimator", ["ls", "perfect"])
def test_short_frames_have_no_rate(estimator):
    with pytest.warns(UserWarning, match="data=15 no rate is measured"):
        result = ob.simulate(**LINK | {"data": 15}, estimator=estimator, frames=5)
    assert (result["rate"], result["sum_rate"], result["frames"]) == (None, None, 5)


@pytest.mark.parametrize(
    "more",
    [{"detector": "ep"}, {"refine": 1}, {"code": "conv-1/2"}, {"snr_db": None, "ebn0_db": 0}],
)
def test_what_needs_a_constellation_is_refused(more):
    with pytest.raises(ValueError, match="modulation=gaussian has none"):
        ob.simulate(**LINK | more)


def test_a_grown_sweep_equals_one_run_and_draws_the_rate(tmp_path):
    link = LINK | {"snr_db": [0, 5], "out": tmp_path, "workers": 1}
    ob.sweep(**link, frames=7)
    grown, whole = ob.sweep(**link, frames=50)[0], ob.simulate(**LINK, frames=50)
    for field in ("rate", "rate_se", "rate_uatf", "rate_uatf_se", "user_rate"):
        assert grown[field] == pytest.approx(whole[field])
    assert (tmp_path / "rate.png").exists() and not (tmp_path / "ser.png").exists()
    assert ob.plot(tmp_path).axes[0].lines[0].get_ydata()[0] == grown["rate"]


@pytest.mark.slow
def test_the_commands_print_the_rate_and_the_radio_refuses(tmp_path):
    flags = "--antennas 16 --users 3 --snr-db 0 --data 64 --modulation gaussian"
    rate = f"{ob.simulate(**LINK)['rate']:.4f}"
    for command in ("simulate", "sweep"):
        shown = cli(f"{command} {flags}").stdout
        assert rate in shown and "SER" not in shown
    message = refusal(f"record {flags} --out {tmp_path}/capture")
    assert "modulation=gaussian has none" in message and not list(tmp_path.iterdir())


def test_a_point_stops_at_the_rates_precision(tmp_path):
    link = LINK | {"antennas": 4, "out": tmp_path, "workers": 1}
    (rough,), (fine,) = (ob.sweep(**link, precision=precision) for precision in (0.05, 0.01))
    assert 32 <= rough["frames"] < fine["frames"] / 10
    assert 0.008 < 1.96 * fine["rate_se"] / fine["rate"] <= 0.01


def test_a_count_of_errors_cannot_stop_gaussian_symbols():
    with pytest.raises(ValueError, match="no errors to count, so use precision"):
        ob.sweep(**LINK, min_errors=10)
    with pytest.warns(UserWarning, match="min_errors has no effect on some points"):
        points = ob.sweep(**LINK | {"modulation": "qpsk,gaussian"}, min_errors=10, workers=1)
    assert [point["frames"] for point in points] == [32, 200]
