# SPDX-License-Identifier: GPL-3.0-or-later
"""The distribution and independence of the channel's Gaussian noise, isolated by sending zeros."""

import numpy as np
import pytest
from gnuradio import blocks, gr
from gnuradio import onebitmimo as ob
from scipy import special, stats

from support.streams import run_into

UNIT_SNR_DB = -10 * np.log10(2)  # I and Q then have variance 1.


def noise(folder, antennas, data, frames, seed=0):
    """Shaped (frames, data, 2 * antennas)."""
    sink = blocks.file_sink(8 * antennas, str(folder / "noise"))
    channel = ob.channel(ob.frame_format(1, 0, data), antennas, UNIT_SNR_DB, seed=seed)
    run_into(blocks.null_source(8), blocks.head(8, data * frames), channel, sink)
    sink.close()
    return np.fromfile(folder / "noise", np.float32).reshape(frames, data, -1).astype(float)


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("antennas", [1, 17, 400])
def test_moments_and_distribution(tmp_path, antennas):
    values = noise(tmp_path, antennas, 500, 4000 // antennas).ravel()
    for power, moment, variance in [(1, 0, 1), (2, 1, 2), (3, 0, 15), (4, 3, 96), (6, 15, 10170)]:
        assert abs(np.mean(values**power) - moment) < 4 * np.sqrt(variance / values.size)
    counts = np.bincount((stats.norm.cdf(values) * 1000).astype(int), minlength=1000)
    assert stats.chisquare(counts).pvalue > 1e-4


class Exceedances(gr.sync_block):
    def __init__(self, width):
        gr.sync_block.__init__(self, "exceedances", [(np.float32, (width,))], None)
        self.found = []

    def work(self, input_items, output_items):
        self.found.append(input_items[0][abs(input_items[0]) > 4])
        return len(input_items[0])


@pytest.mark.slow
def test_tails_hold_to_5_sigma_and_reach_past_6():
    total, antennas = 4 * 10**9, 500
    sink, channel = (
        Exceedances(2 * antennas),
        ob.channel(ob.frame_format(1, 0, 10_000), antennas, UNIT_SNR_DB),
    )
    run_into(blocks.null_source(8), blocks.head(8, total // (2 * antennas)), channel, sink)
    tails = np.concatenate(sink.found)
    for level in (4, 4.5, 5, 5.5):
        expected = total * stats.norm.sf(level)
        for side in (tails, -tails):
            assert abs(np.sum(side > level) - expected) < 4 * np.sqrt(expected)
    assert abs(tails).max() > 6  # 7.9 such values are expected.


def assert_independent(a, b):
    """No column of a is correlated with a column of b, in value or in magnitude."""
    # Magnitudes are made uniform. Scores of their squares would have far heavier tails than
    # the normal ones that the bound assumes.
    for f in (lambda v: v, lambda v: (special.erf(abs(v) / np.sqrt(2)) - 0.5) * np.sqrt(12)):
        scores = f(a).T @ f(b) / np.sqrt(len(a))
        scores = scores[np.triu_indices(len(scores), 1)] if a is b else scores
        assert abs(scores).max() < 6
        assert np.mean(scores**2) == pytest.approx(1, abs=0.05)


@pytest.mark.slow
def test_independence_across_antennas_time_frames_and_seeds(tmp_path):
    values = noise(tmp_path, 600, 4000, 2)  # More antennas than the kernel takes at once.
    first = values[0]
    assert_independent(first, first)
    for lag in (1, 2, 16, 256):
        assert_independent(first[lag:, :200], first[:-lag, :200])
    assert_independent(first[:, :200], values[1][:, :200])
    assert_independent(first[:, :200], noise(tmp_path, 600, 4000, 1, seed=1)[0][:, :200])


def test_noise_is_independent_of_the_fading(tmp_path):
    format, sink = ob.frame_format(1, 0, 1), blocks.vector_sink_c(50)
    run_into(blocks.null_source(8), blocks.head(8, 3000), ob.channel(format, 50, UNIT_SNR_DB), sink)
    hs = [gr.tag_to_python(tag).value for tag in sink.tags() if str(tag.key) == "channel"]
    fading = np.sqrt(2) * np.array(hs, complex).view(float)
    assert_independent(fading, np.array(sink.data()).view(float).reshape(3000, -1))


@pytest.mark.slow
def test_unquantized_qpsk_follows_the_q_function_at_a_ber_of_one_in_a_million():
    format = ob.frame_format(1, 0, 100_000)
    channel = ob.channel(format, snr_db=20 * np.log10(stats.norm.isf(1e-6)), matrices=[[1]])
    probe = ob.error_probe(format)
    run_into(ob.user_source(format, frames=1500), channel, probe)
    assert abs(probe.bit_tally().errors - 300) < 4 * np.sqrt(300)
