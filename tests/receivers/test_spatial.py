# SPDX-License-Identifier: GPL-3.0-or-later
"""The estimator ep-spatial, with a learned angular spectrum and with a given covariance."""

import numpy as np
import pytest
from gnuradio import onebitmimo as ob

from support import numpy_model
from support.commands import shared
from support.streams import run, source

pytestmark = pytest.mark.filterwarnings("ignore:.*more frames are needed")
BASE = {"antennas": 64, "users": 8, "modulation": "16qam", "snr_db": 10, "pilots": 40, "data": 200}
SMALL = BASE | {"antennas": 36, "users": 4, "pilots": 16, "data": 100, "frames": 12}


def both(**link):
    return [ob.simulate(**link, estimator=name, detector="ep") for name in ("ep-spatial", "ep")]


def low_rank_users(rng, antennas, users, rank, frames):
    """Covariances without any geometry, (K, M, M), and channels that have them."""
    bases = numpy_model.gaussian(rng, users, antennas, rank) / np.sqrt(rank)
    h = np.einsum("kmr,fkr->fmk", bases, numpy_model.gaussian(rng, frames, users, rank))
    return bases @ bases.conj().swapaxes(1, 2), h


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    ("settings", "bound"), [({}, 0.068), ({"refine": 2}, 0.032), ({"angular_spread_deg": 2}, 0.08)]
)
def test_the_error_rate_with_local_scattering(settings, bound):
    link = BASE | settings | {"channel": "local_scattering", "frames": 100}
    assert ob.simulate(**link, estimator="ep-spatial", detector="ep")["ser"] <= bound


@pytest.mark.parametrize("adc_bits", [1, 3])
def test_without_structure_the_estimate_is_that_of_ep(adc_bits):
    frames = list(ob.frames(**BASE | {"data": 1}, frames=100, adc_bits=adc_bits))
    y, x = (np.array([f[key] for f in frames]) for key in ("pilot_samples", "pilot_symbols"))
    spatial, ep = (
        ob.estimate_channel(y, x, m, 10, adc_bits=adc_bits) for m in ("ep-spatial", "ep")
    )
    assert np.all(spatial == ep, axis=(1, 2)).sum() >= 98


@pytest.mark.quick_cases(5)
@pytest.mark.parametrize(
    "settings",
    [
        {"channel": "sparse"},
        {"channel": "sparse", "array": "6x6"},
        {"channel": "local_scattering", "array": "3x12", "angular_spread_deg": 5},
        {"channel": "rician", "k_factor_db": 20, "antenna_spacing": 1},
        {"channel": "sparse", "adc_bits": 2, "agc": "frame", "refine": 1},
        {"channel": "sparse", "adc_bits": "none", "snr_db": 0},
        {"channel": "sparse", "unquantized_antennas": 4, "receiver_snr_db": "estimated"},
        {"channel": "sparse", "gains_db": [6, 0, 0, -6], "code": "conv-1/2", "refine": 1},
    ],
)
def test_structure_halves_the_error_of_the_estimate(settings):
    spatial, ep = both(**SMALL | settings)
    assert spatial["nmse"] < 0.5 * ep["nmse"] and spatial["ser"] < ep["ser"]


def test_the_estimator_predicts_its_error():
    errors = np.zeros(2)
    for f in ob.frames(**BASE | {"data": 1}, channel="local_scattering", frames=20):
        h, info = ob.estimate_channel(
            f.pilot_samples, f.pilot_symbols, "ep-spatial", 10, return_info=True
        )
        errors += info["error_variance"], np.mean(abs(h - f.channel) ** 2)
        assert info["spatial_prior"]
    # The range that the tests of ep allow too. The error of the spectrum itself is not counted.
    assert 0.6 < errors[0] / errors[1] < 1.5


def test_without_a_quantizer_a_given_covariance_gives_the_lmmse_estimate():
    rng = np.random.default_rng(0)
    covariances, (h,) = low_rank_users(rng, 12, 3, 4, 1)
    x = numpy_model.qpsk(rng, 8, 3)
    y = numpy_model.received(rng, x, h, 0)
    # With the columns of H stacked, y^T stacks to kron(X, I) times that vector.
    a, prior = np.kron(x, np.eye(12)), np.einsum("kl,kmn->kmln", np.eye(3), covariances)
    prior = prior.reshape(36, 36)
    exact = prior @ a.conj().T @ np.linalg.solve(a @ prior @ a.conj().T + np.eye(96), y.ravel())
    estimate = ob.estimate_channel(y, x, "ep-spatial", 0, adc_bits="none", covariance=covariances)
    assert numpy_model.rms(estimate.T.ravel() - exact) < 0.1 * numpy_model.rms(h.T.ravel() - exact)


def test_a_given_covariance_serves_any_geometry_and_a_wrong_one_gets_a_warning():
    covariances, h = low_rank_users(np.random.default_rng(1), 36, 4, 4, 12)
    link = SMALL | {"channel": h, "detector": "ep"}
    given = ob.simulate(**link, estimator="ep-spatial", covariance=covariances)
    assert given["nmse"] < 0.3 * ob.simulate(**link, estimator="ep")["nmse"]
    with pytest.warns(UserWarning, match="does not fit its given covariance"):
        ob.simulate(
            **link | {"detector": "zf"}, estimator="ep-spatial", covariance=covariances.conj()
        )


@pytest.mark.parametrize("adc_bits", [None, 3])
def test_a_given_covariance_sets_the_channel_power(capfd, adc_bits):
    format = ob.frame_format(2, 10, 40, modulation="16qam")
    r = run(ob.user_source(format, frames=2), ob.channel(format, 16, 10)).items
    methods = {"estimator": "ep-spatial", "detector": "ep", "adc_bits": adc_bits}
    at_one, at_hundred = (
        run(source(np.sqrt(power) * r), ob.receiver(format, 16, **methods, **told)).items
        for power, told in (
            (1, {"snr_db": 10, "covariance": np.eye(16)}),
            (100, {"snr_db": -10, "covariance": 100 * np.eye(16)}),
        )
    )
    assert numpy_model.worst_error(at_hundred, at_one) < 1e-2
    assert "warning" not in "".join(capfd.readouterr())


def test_receive_warns_of_a_covariance_that_does_not_fit(tmp_path):
    ob.record(tmp_path / "r", antennas=16, users=2, snr_db=10, frames=3)
    with pytest.warns(UserWarning) as said:
        ob.receive(tmp_path / "r", estimator="ep-spatial", covariance=np.ones((16, 16)))
    assert any("does not fit its given covariance" in str(each.message) for each in said)


def test_a_file_of_several_arrays_is_no_covariance(tmp_path):
    np.savez(file := tmp_path / "c.npz", a=np.eye(4), b=np.eye(4))
    with pytest.raises(ValueError, match="holds several arrays"):
        ob.simulate(antennas=4, users=2, estimator="ep-spatial", covariance=file)


def test_the_blocks_agree_with_the_array_functions_and_frames_are_independent():
    format = ob.frame_format(4, 16, 50, modulation="16qam")
    r = run(ob.user_source(format, frames=3), ob.channel(format, 32, 10, model="sparse")).items
    y = ob.sign(r).reshape(3, 66, 32)
    x = [format.pilot_symbols(frame) for frame in range(3)]
    h, info = ob.estimate_channel(y[:, :16], x, "ep-spatial", 10, return_info=True)
    soft = ob.detect(y[:, 16:], h, "ep", modulation="16qam", csi_info=info)
    out = run(source(r), ob.receiver(format, 32, estimator="ep-spatial", detector="ep", snr_db=10))
    assert np.array_equal([tag for _, tag in out.tags("csi")], h.reshape(3, -1))
    assert numpy_model.worst_error(out.items, soft.reshape(-1, 4)) < 1e-3


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"waveform": "ofdm"}, "needs waveform=single"),
        ({"antennas": 1025}, "at most 1024 antennas"),
        ({"covariance": np.eye(3)}, r"must be shaped \(users, antennas, antennas\) = \(2, 4, 4\)"),
        ({"covariance": np.tri(4)}, "not Hermitian"),
        ({"covariance": np.diag([1, 1, 1, -1])}, "negative eigenvalue"),
        ({"covariance": np.zeros((2, 4, 4))}, "has no power"),
        ({"covariance": np.full((4, 4), np.nan)}, "NaN"),
        ({"covariance": "absent.npy"}, "is no file"),
    ],
)
def test_what_is_not_served_is_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        ob.simulate(**{"antennas": 4, "users": 2, "estimator": "ep-spatial"} | settings)


def test_the_measured_channels_gain_nothing():
    link = {key: value for key, value in BASE.items() if key != "antennas"}
    link |= {"channel": shared("data/lensfd_channels.mat"), "channel_users": "random", "frames": 30}
    link |= {"channel_variable": "no-indoor-a2c-chan-sci-cali", "channel_axes": "users,antennas"}
    spatial, ep = both(**link, channel_normalize="user")
    assert spatial["ser"] == pytest.approx(ep["ser"], rel=0.05)
