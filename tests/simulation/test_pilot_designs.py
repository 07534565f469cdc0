# SPDX-License-Identifier: GPL-3.0-or-later
"""The keys for pilots of the user's own, for their power, and for the coherence block."""

import pickle

import numpy as np
import pytest
from gnuradio import onebitmimo as ob

from support import numpy_model
from support.methods import least_squares

pytestmark = pytest.mark.filterwarnings("ignore:.*more frames are needed")

DFT = np.fft.fft(np.eye(8))[:, :3]
SHARED = DFT[:, [0, 1, 0]]
LINK = {"antennas": 32, "snr_db": 0, "data": 32, "frames": 100}


def test_given_pilots_set_the_sizes_and_equal_the_built_in_kind(tmp_path):
    np.save(tmp_path / "dft.npy", DFT)
    built_in = ob.simulate(**LINK, users=3, pilots=8, pilot_kind="dft")
    for pilots in (DFT, DFT.tolist(), tmp_path / "dft.npy"):
        given = ob.simulate(**LINK, pilot_symbols=pilots)
        assert (given["users"], given["pilots"], given["pilot_kind"]) == (3, 8, None)
        assert given["nmse"] == pytest.approx(built_in["nmse"], rel=1e-5)
    assert ob.simulate(**given["scenario"]) == given


def test_least_squares_has_the_error_of_the_given_design():
    pilots = numpy_model.gaussian(np.random.default_rng(0), 6, 3)
    result = ob.simulate(**LINK, pilot_symbols=pilots, adc_bits="none")
    expected = np.trace(np.linalg.inv(pilots.conj().T @ pilots)).real / 3
    assert result["nmse"] == pytest.approx(expected, rel=0.06)


@pytest.mark.parametrize("estimator", ["blmmse", "ep", "ep-spatial"])
def test_a_shared_pilot_leaves_the_lmmse_error(estimator):
    link = LINK | {"adc_bits": "none", "detector": "mrc"}
    result = ob.simulate(**link, pilot_symbols=SHARED, estimator=estimator)
    assert result["nmse"] == pytest.approx((2 * 9 / 17 + 1 / 9) / 3, rel=0.04)


def test_covariances_separate_users_who_share_a_pilot():
    rng = np.random.default_rng(0)
    bases = np.linalg.qr(numpy_model.gaussian(rng, 16, 16))[0].T.reshape(2, 8, 16) * 2**0.5
    h = np.einsum("krm,fkr->fmk", bases, numpy_model.gaussian(rng, 50, 2, 8))
    result = ob.simulate(
        channel=h,
        covariance=np.einsum("krm,krn->kmn", bases, bases.conj()),
        pilot_symbols=np.ones((4, 2)),
        estimator="ep-spatial",
        adc_bits="none",
        snr_db=0,
        frames=50,
    )
    assert result["nmse"] == pytest.approx(1 / (1 + 4 * 2), rel=0.1)


@pytest.mark.parametrize("estimator", ["blmmse", "ep"])
@pytest.mark.parametrize("adc_bits", [4, "none"])
def test_with_ofdm_two_of_three_users_keep_half_their_energy_as_error(estimator, adc_bits):
    masks = numpy_model.qpsk(np.random.default_rng(0), 8, 16, 1)
    link = {"antennas": 16, "snr_db": 20, "waveform": "ofdm", "fft_size": 16, "taps": 3}
    link |= {"estimator": estimator, "detector": "bmmse", "adc_bits": adc_bits, "frames": 60}
    result = ob.simulate(**link, pilot_symbols=SHARED[:, None] * masks)
    assert result["nmse"] == pytest.approx(1 / 3, rel=0.06)


def test_shared_pilots_serve_a_custom_estimator_and_warn_of_zero_forcing():
    link = LINK | {"pilot_symbols": SHARED, "detector": "mrc"}
    custom = ob.simulate(**link, estimator=lambda y, x, info: y.T @ x.conj())
    assert custom["ser"] == pytest.approx(ob.simulate(**link, estimator="blmmse")["ser"], rel=0.1)
    with pytest.warns(UserWarning, match="zf then inverts a singular matrix"):
        ob.simulate(**LINK, pilot_symbols=SHARED, estimator="blmmse")


@pytest.mark.parametrize(
    ("message", "settings"),
    [
        (r"must be \(pilots, users=4\)", {"pilot_symbols": DFT, "users": 4}),
        (r"must be \(pilots=3, users\)", {"pilot_symbols": DFT, "pilots": 3}),
        (r"must be \(pilots, subcarriers, users\)", {"pilot_symbols": DFT, "waveform": "ofdm"}),
        ("NaN", {"pilot_symbols": DFT * np.nan}),
        ("is no file", {"pilot_symbols": "dft"}),
        ("least squares", {"pilot_symbols": SHARED}),
    ],
)
def test_bad_pilots_are_refused(message, settings):
    with pytest.raises(ValueError, match=message):
        ob.simulate(**LINK, **settings)


def test_a_pilot_kind_beside_given_pilots_gets_a_warning():
    with pytest.warns(UserWarning, match="pilot_symbols takes its place"):
        ob.simulate(**LINK, pilot_symbols=DFT, pilot_kind="hadamard")


def test_a_sweep_compares_designs_and_notices_a_changed_file(tmp_path):
    np.save(file := tmp_path / "pilots.npy", DFT)
    link = LINK | {"frames": 10, "estimator": least_squares, "workers": 1, "out": tmp_path / "out"}
    points = ob.sweep(**link, pilot_symbols=[file, 2 * DFT[:4]])
    assert [point["pilots"] for point in points] == [8, 4]
    assert ob.load(tmp_path / "out") == points
    np.save(file, DFT.conj())
    with pytest.raises(ValueError, match="pilot_symbols_sha256 differs"):
        ob.sweep(**link, pilot_symbols=file)


@pytest.mark.parametrize("waveform", ["single", "ofdm"])
@pytest.mark.parametrize("kind", ["random", "fixed", "dft", "hadamard"])
def test_a_boost_scales_the_pilots_and_nothing_else(waveform, kind):
    link = {"antennas": 4, "users": 2, "pilots": 4, "data": 4, "frames": 1}
    link |= {"waveform": waveform, "pilot_kind": kind}
    plain, boosted = (next(ob.frames(**link, pilot_boost_db=boost)) for boost in (0, 20))
    assert boosted.pilot_symbols == pytest.approx(10 * plain.pilot_symbols)
    assert np.array_equal(boosted.samples, plain.samples)


@pytest.mark.parametrize("estimator", ["ls", "blmmse", "ep"])
@pytest.mark.parametrize("waveform", ["single", "ofdm"])
@pytest.mark.parametrize("adc_bits", [1, "none"])
def test_boosted_pilots_give_the_estimate_of_a_higher_snr(estimator, waveform, adc_bits):
    link = {"antennas": 32, "users": 4, "pilots": 8, "data": 2, "frames": 10, "pilot_kind": "dft"}
    link |= {"estimator": estimator, "waveform": waveform, "adc_bits": adc_bits}
    boosted = ob.simulate(**link, snr_db=-12, pilot_boost_db=12)
    assert boosted["nmse"] == pytest.approx(ob.simulate(**link, snr_db=0)["nmse"], rel=0.01)


@pytest.mark.parametrize("estimator", ["ls", "blmmse", "ep"])
@pytest.mark.parametrize("agc", ["fixed", "frame"])
def test_a_fine_adc_with_boosted_pilots_comes_close_to_none(estimator, agc):
    link = LINK | {"users": 4, "pilots": 32, "snr_db": -5, "pilot_boost_db": 6}
    link |= {"estimator": estimator, "modulation": "16qam", "frames": 40}
    fine, unquantized = ob.simulate(**link, adc_bits=7, agc=agc), ob.simulate(**link, adc_bits=None)
    for field in ("nmse", "ser"):
        assert fine[field] == pytest.approx(unquantized[field], rel=0.04)


def test_a_boost_that_the_receiver_cannot_follow_is_named():
    with pytest.warns(UserWarning, match="pilots and data differ so much in power"):
        ob.simulate(**LINK, users=2, pilots=2, adc_bits=3, pilot_boost_db=15)
    with pytest.raises(ValueError, match="learns the ADCs' gain at the pilots' power"):
        ob.simulate(**LINK, users=2, detector="direct", modulation="16qam", pilot_boost_db=3)
    with pytest.raises(ValueError, match="not part of the frame on the air"):
        ob.radio_transmitter(ob.frame_format(2, pilot_boost_db=3))


def test_a_format_with_a_boost_survives_pickling():
    format = ob.frame_format(3, pilot_symbols=DFT, pilot_boost_db=6)
    copy = pickle.loads(pickle.dumps(format))
    assert copy == format != ob.frame_format(3, pilot_symbols=DFT)
    assert copy.pilot_symbols() == pytest.approx(10**0.3 * DFT, abs=1e-6)


def test_coherence_trades_pilots_for_data_and_gives_one_curve():
    link = {"antennas": 8, "users": 2, "coherence": 100, "frames": 4, "workers": 1}
    with pytest.warns(UserWarning, match="skipping 1 point with pilots=100: .*no room for data"):
        points = ob.sweep(**link, pilots=[2, 10, 50, 100])
    assert [point["data"] for point in points] == [98, 90, 50]
    assert ob.simulate(**points[1]["scenario"])["ser"] == points[1]["ser"]
    (line,) = ob.plot(points, y="sum_rate").axes[0].lines
    assert line.get_xdata().tolist() == [2, 10, 50]


def test_coherence_counts_ofdm_symbols_and_refuses_another_data_length():
    assert ob.simulate(antennas=4, users=2, waveform="ofdm", coherence=7, frames=1)["data"] == 3
    with pytest.raises(ValueError, match="data and coherence each set the length"):
        ob.simulate(users=2, coherence=100, data=100)


def test_given_and_built_in_pilots_are_separate_curves():
    link = LINK | {"users": 3, "pilots": 8, "snr_db": [-5, 0], "frames": 2, "workers": 1}
    lines = ob.plot(ob.sweep(**link, pilot_symbols=[None, DFT])).axes[0].lines
    assert [line.get_label()[:17] for line in lines] == ["built-in pilots", "pilots <array 8x3"]


def test_silent_pilot_vectors_change_little_for_least_squares():
    link = LINK | {"antennas": 256, "modulation": "16qam", "data": 200, "frames": 40}
    without = ob.simulate(**link, pilot_symbols=np.eye(2) * 8**0.5)
    with pytest.warns(UserWarning, match="power of pilot_symbols varies over time"):
        padded = ob.simulate(**link, pilot_symbols=np.eye(8, 2) * 8**0.5)
    assert padded["ser"] == pytest.approx(without["ser"], abs=0.01)


def test_the_receiver_can_be_told_the_gains_of_users_who_share_a_pilot():
    link = LINK | {"pilot_symbols": np.ones((8, 2)), "adc_bits": "none", "detector": "mrc"}
    result = ob.simulate(**link, gains_db=[0, -10], estimator="blmmse", receiver_gains="known")
    explained = 8 * (1 + 0.1**2) / (8 * 1.1 + 1)
    assert result["nmse"] == pytest.approx(1 - explained / 1.1, rel=0.06)
    with pytest.warns(UserWarning, match="as equally strong: receiver_gains=known"):
        ob.simulate(**link, gains_db=[0, -10], estimator="blmmse")
    h = numpy_model.gaussian(np.random.default_rng(0), 32, 2)
    with pytest.warns(UserWarning, match="as equally strong"):
        ob.simulate(**link, channel=h, estimator="blmmse")


def test_strong_pilots_get_a_warning_wherever_they_matter():
    with pytest.warns(UserWarning, match="pilots and data differ so much in power"):
        ob.simulate(**LINK, users=4, pilots=32, adc_bits=2, estimator="perfect", pilot_boost_db=10)
    pilots = 2 * numpy_model.qpsk(np.random.default_rng(0), 160, 2)
    with pytest.warns(UserWarning, match="scale pilot_symbols to a mean energy of 1"):
        ob.simulate(**LINK, detector="direct", modulation="16qam", pilot_symbols=pilots)


def test_an_array_serves_as_a_filter():
    link = LINK | {"snr_db": [-5, 0], "frames": 2, "workers": 1}
    points = ob.sweep(**link, pilot_symbols=[DFT, DFT[:4]])
    (line,) = ob.plot(points, pilot_symbols=DFT[:4]).axes[0].lines
    assert line.get_ydata().tolist() == [point["ser"] for point in points[2:]]
