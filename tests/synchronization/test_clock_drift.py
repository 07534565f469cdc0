# SPDX-License-Identifier: GPL-3.0-or-later
"""The sampling frequency offset (SFO) is reported only where it exceeds its uncertainty."""

import pytest
from gnuradio import onebitmimo as ob


def drift_of(folder, **link):
    ob.record(folder / "air", overwrite=True, users=2, snr_db=10, delay=1000.3, **link)
    result = ob.receive(folder / "air")
    return result["clock_drift_ppm"], result["clock_drift_uncertainty_ppm"]


@pytest.mark.quick_cases(3)
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("antennas", "frames"), [(4, 100), (32, 12), (8, 2)])
@pytest.mark.parametrize("waveform", ["ofdm", "single"])
def test_a_shared_clock_shows_no_drift(waveform, antennas, frames, seed, tmp_path):
    link = {"waveform": waveform, "antennas": antennas, "frames": frames, "seed": seed}
    drift, uncertainty = drift_of(tmp_path, **link)
    assert drift == 0 and uncertainty > 0


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize("ppm", [5, -40])
@pytest.mark.parametrize("waveform", ["ofdm", "dft-ofdm", "single"])
def test_a_true_drift_lies_within_the_uncertainty(waveform, ppm, tmp_path):
    link = {"waveform": waveform, "antennas": 8, "frames": 100, "clock_drift_ppm": ppm}
    drift, uncertainty = drift_of(tmp_path, **link)
    assert abs(drift - ppm) < uncertainty < 2.5


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize("seed", range(12))
def test_the_timing_error_of_a_first_or_last_frame_is_no_drift(seed, tmp_path):
    ob.record(tmp_path / "air", users=2, antennas=16, snr_db=15, frames=12, data=400, seed=seed)
    assert ob.receive(tmp_path / "air")["clock_drift_ppm"] == 0
