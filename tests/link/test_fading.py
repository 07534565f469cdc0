# SPDX-License-Identifier: GPL-3.0-or-later
"""The statistics of the fading models: Rician, correlated, local scattering, and Jakes Doppler."""

import numpy as np
import pytest
from gnuradio import onebitmimo as ob
from scipy import special, stats

from support import numpy_model
from support.streams import run, source

ONE_USER = ob.frame_format(1, 0, 1)


def draws(antennas, count=6000, **options):
    channel = ob.channel(ONE_USER, antennas, **options)
    return np.array([channel.matrix(frame)[:, 0] for frame in range(count)])


def test_rician_envelope_has_its_k_factor():
    h = draws(2, model="rician", k_factor_db=6)[:, 1]
    k = 10**0.6
    assert (
        stats.kstest(abs(h), stats.rice(np.sqrt(2 * k), scale=np.sqrt(0.5 / (k + 1))).cdf).pvalue
        > 1e-3
    )


def test_the_line_of_sight_is_a_plane_wave_within_the_sector():
    h = draws(6, 200, model="rician", k_factor_db=100)
    steps = np.angle(h[:, 1:] / h[:, :-1])
    assert np.allclose(abs(h), 1, atol=1e-3) and np.allclose(steps, steps[:, :1], atol=1e-3)
    assert 55 < np.degrees(np.arcsin(abs(steps) / np.pi)).max() <= 60


def test_exponential_correlation():
    h = draws(5, model="exponential", correlation=0.7)
    assert (
        abs(h.T @ h.conj() / len(h) - 0.7 ** abs(np.arange(5) - np.arange(5)[:, None])).max() < 0.05
    )


def test_local_scattering_has_its_angular_spread():
    h = draws(400, 150, model="local_scattering", angular_spread_deg=5)
    angles = np.degrees(np.arcsin(2 * np.fft.fftfreq(400)))
    power = abs(np.fft.fft(h * np.hanning(400))) ** 2
    power /= power.sum(axis=1, keepdims=True)
    spread = np.sqrt(power @ angles**2 - (power @ angles) ** 2)
    assert (numpy_model.rms(h), spread.mean()) == pytest.approx((1, 5), rel=0.05)


@pytest.mark.parametrize(("model", "los_share"), [("rayleigh", 0), ("rician", 0.5)])
def test_an_ageing_channel_has_the_jakes_correlation(model, los_share):
    format = ob.frame_format(1, 0, 100)
    channel = ob.channel(format, 300, np.inf, model=model, k_factor_db=0, doppler=0.02)
    out = run(source(np.ones((2000, 1))), channel, max_items=37)
    h = out.items.reshape(20, 100, 300)
    expected = los_share + (1 - los_share) * special.j0(2 * np.pi * 0.02 * np.arange(100))
    assert abs(np.mean(h * h[:, :1].conj(), axis=(0, 2)) - expected).max() < 0.04
    assert np.allclose(out.tags("channel")[3][1], h[3, 0], atol=1e-5)


@pytest.mark.parametrize(
    "flags",
    [
        {"channel": "rician"},
        {"channel": "exponential", "correlation": 0.9},
        {"channel": "local_scattering"},
        {"doppler": 1e-3},
    ],
)
def test_each_model_is_harder_than_rayleigh_for_zero_forcing(flags):
    scenario = {"antennas": 64, "users": 8, "snr_db": 0, "frames": 50, "data": 200}
    assert ob.simulate(**scenario, **flags)["ser"] > 1.3 * ob.simulate(**scenario)["ser"]


@pytest.mark.parametrize("spacing", [0.25, 0.5])
def test_a_plane_wave_on_a_rectangle(spacing):
    options = {"array": "3x4", "antenna_spacing": spacing, "k_factor_db": 100}
    h = draws(None, 400, model="rician", **options).reshape(-1, 3, 4)
    down, across = (np.angle(np.roll(h, -1, axis) / h)[:, :2, :3] for axis in (1, 2))
    assert np.ptp(down, (1, 2)).max() < 1e-3 and np.ptp(across, (1, 2)).max() < 1e-3
    elevations = np.arcsin(down[:, 0, 0] / (2 * np.pi * spacing))
    azimuths = np.arcsin(across[:, 0, 0] / (2 * np.pi * spacing * np.cos(elevations)))
    for angles, limit in ((azimuths, 60), (elevations, 30)):
        assert stats.kstest(np.degrees(angles), stats.uniform(-limit, 2 * limit).cdf).pvalue > 1e-3


@pytest.mark.parametrize("model", ["rician", "local_scattering", "sparse"])
def test_one_row_is_the_line(model):
    assert np.array_equal(draws(6, 3, model=model), draws(6, 3, model=model, array=(1, 6)))


@pytest.mark.parametrize("paths", [1, 3])
def test_a_sparse_channel_is_a_sum_of_so_many_plane_waves(paths):
    h = draws(16, 3000, model="sparse", paths=paths)
    assert numpy_model.rms(h) == pytest.approx(1, rel=0.04)
    # A Hankel matrix of a sum of L complex exponentials has the rank L.
    hankel = np.lib.stride_tricks.sliding_window_view(h[:200], 8, axis=1)
    values = np.linalg.svd(hankel, compute_uv=False)
    assert values[:, paths].max() < 1e-4 and np.median(values[:, paths - 1]) > 0.3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"array": "3x3"}, "has 9 antennas, but antennas=8"),
        ({"array": "8"}, "like 8x8"),
        ({"array": "2x2x2"}, "like 8x8"),
        ({"array": "-2x-4"}, "rows=-2"),
        ({"antenna_spacing": 0}, "in wavelengths"),
        ({"paths": 0}, "paths=0"),
    ],
)
def test_a_geometry_that_cannot_exist_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        ob.channel(ONE_USER, 8, model="sparse", **options)
