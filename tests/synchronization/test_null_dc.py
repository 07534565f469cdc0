# SPDX-License-Identifier: GPL-3.0-or-later
"""OFDM with an empty DC bin: it is as good as without, and survives what corrupts DC."""

import numpy as np
import pytest
from gnuradio import onebitmimo as ob

from support import bench, numpy_model, numpy_ofdm
from support.radio import received, transmitted


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize("estimator", ["blmmse", "ep"])
@pytest.mark.parametrize("grid", [(64, 48, 8), (128, 101, 32), (1024, 601, 256), (1024, 900, 128)])
def test_smoothing_across_the_null_costs_no_accuracy(grid, estimator):
    errors = []
    for null_dc in (False, True):
        sizes = dict(zip(("fft_size", "subcarriers", "prefix"), grid, strict=True))
        format = ob.frame_format(2, 4, 1, waveform="ofdm", null_dc=null_dc, **sizes)
        rng, count = np.random.default_rng(0), format.prefix() // 2
        h = numpy_ofdm.response(
            numpy_model.gaussian(rng, count, 16384 // grid[0], 2) / count**0.5, format
        )
        pilots = format.pilot_symbols(0)
        y = numpy_model.sign(numpy_ofdm.received(rng, pilots, h, format, 0))
        estimate = ob.estimate_channel(y, pilots, estimator, format=format, snr_db=0)
        errors.append(np.mean(abs(estimate - h) ** 2, axis=(1, 2)))
    assert errors[1].mean() < 1.1 * errors[0].mean()
    # A wide band is smoothed in segments. At worst, the null is then the edge of one.
    assert errors[1][grid[1] // 2 - 2 :][:4].mean() < 1.2 * errors[0].max()


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize("waveform", ["ofdm", "dft-ofdm"])
@pytest.mark.parametrize(("fft_size", "subcarriers"), [(32, 21), (64, 32), (128, 100), (200, 151)])
def test_offsets_and_delays_are_tracked(fft_size, subcarriers, waveform):
    grid = {"waveform": waveform, "fft_size": fft_size, "subcarriers": subcarriers}
    format = ob.frame_format(2, 8, 20, modulation="16qam", null_dc=True, **grid)
    impairments = {"frequency_offset": 2.4, "user_offsets": [0.08, -0.08], "delay": 100.4}
    samples = transmitted(format, 6, 32, 35, clock_drift_ppm=200, taps=3, **impairments)
    status, probe = received(format, samples, sign_rate="none", estimator="blmmse")
    assert (status["frames_found"], status["frames_lost"]) == (6, 0)
    assert status["user_offset"] == pytest.approx([2.48, 2.32], abs=0.003)
    assert probe.ser() < 1e-3


@pytest.mark.parametrize(
    ("user", "dc_blocker"),
    [(bench.User(cfo=1.3 / 128, leakage_db=-30), None), (bench.User(), 0.996)],
    ids=["leakage", "blocker"],
)
def test_an_uncoded_file_arrives_only_with_the_null(user, dc_blocker):
    payload = [np.random.default_rng(0).bytes(2000)] * 2
    for null_dc in (False, True):
        link = {"waveform": "ofdm", "users": 2, "modulation": "16qam", "null_dc": null_dc}
        sent = bench.send(payload=payload, **link)
        samples = bench.heard(sent, [user] * 2, 64, snr_db=16, taps=3, dc_blocker=dc_blocker)
        result, _, _ = bench.receive(sent, samples, estimator="ep", detector="ep")
        assert [file["complete"] for file in result["payloads"]] == [null_dc] * 2
