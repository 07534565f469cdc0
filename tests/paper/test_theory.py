# SPDX-License-Identifier: GPL-3.0-or-later
"""The closed form for MRC against the paper's equations and a reference table."""

import numpy as np
import pytest
from gnuradio import onebitmimo as ob
from gnuradio.onebitmimo import theory
from scipy import stats

from support import numpy_model, reference
from support.commands import cli_json, refusal

H = numpy_model.gaussian(np.random.default_rng(0), 30, 3)
QPSK = ob.frame_format().points().astype(complex)


@pytest.mark.quick_cases(4)
@pytest.mark.parametrize("row", reference.table("mrc_theory"), ids=lambda row: row["snr_db"])
def test_average_agrees_with_the_reference(row):
    row = {key: float(value) for key, value in row.items()}
    size = {"antennas": int(row["antennas"]), "users": int(row["users"])}
    result = theory.mrc(**size, snr_db=row["snr_db"], frames=int(row["channels"]))
    assert abs(result["ser"] - row["ser"]) < 4 * np.hypot(row["ser_se"], result["ser_se"])
    for key in ("mi_hard", "mi_soft"):
        assert result[key] == pytest.approx(row[key], abs=0.002)


def papers_law(h, user, symbol, snr_db):
    """Equations 17 to 24, with the four probabilities spelt out."""
    h_k = h[:, user]
    deviation = np.sqrt((np.sum(abs(h) ** 2, axis=1) - abs(h_k) ** 2 + 10 ** (-snr_db / 10)) / 2)
    p, q = (stats.norm.cdf(part(h_k * symbol) / deviation) for part in (np.real, np.imag))
    mean_y = (
        p * q * (1 + 1j)
        + p * (1 - q) * (1 - 1j)
        + (1 - p) * (1 - q) * (-1 - 1j)
        + (1 - p) * q * (-1 + 1j)
    )
    norm = np.sum(abs(h_k) ** 2)
    return h_k.conj() @ mean_y / norm, abs(h_k) ** 2 @ (2 - abs(mean_y) ** 2) / norm**2


def test_one_channel_follows_the_papers_equations():
    transitions = theory.transition_probabilities(H, -8)[1]
    laws = [papers_law(H, 1, symbol, -8) for symbol in QPSK]
    assert np.allclose([part[1] for part in theory.soft_estimate_law(H, -8)], laws[3])
    for sent, (mean, variance) in enumerate(laws):
        scale = np.sqrt(2 / variance)
        expected = stats.norm.cdf(np.sign(QPSK.real) * mean.real * scale) * stats.norm.cdf(
            np.sign(QPSK.imag) * mean.imag * scale
        )
        assert np.allclose(transitions[sent], expected, rtol=1e-5, atol=0)
    assert theory.ser(H, -8)[1] == pytest.approx(1 - np.trace(transitions) / 4)
    assert theory.mi_hard(H, -8)[1] == pytest.approx(
        np.sum(transitions / 4 * np.log2(4 * transitions))
    )

    axis = np.linspace(-2, 2, 400)
    cells = np.array([np.exp(-(abs(axis + 1j * axis[:, None] - m) ** 2) / v) for m, v in laws])
    cells /= cells.sum(axis=(1, 2), keepdims=True)
    discretized = np.sum(cells / 4 * np.log2(cells / cells.mean(axis=0)))
    assert theory.mi_soft(H, -8)[1] == pytest.approx(discretized, abs=1e-5)


@pytest.mark.parametrize(("snr_db", "below"), [(-6, 1e-15), (0, 1e-40)])
def test_tiny_error_rates_keep_their_digits(snr_db, below):
    h = numpy_model.gaussian(np.random.default_rng(1), 600, 2)
    mean, variance = papers_law(h, 0, (1 + 1j) / np.sqrt(2), snr_db)
    expected = stats.norm.sf(np.array([mean.real, mean.imag]) * np.sqrt(2 / variance)).sum()
    assert 0 < expected < below
    assert theory.ser(h, snr_db)[0] == pytest.approx(expected, rel=1e-9, abs=0)


def test_extremes_stay_finite():
    assert theory.ser(H * [1, 0, 1], 0)[1] == 0.75
    assert (theory.ser(H[:, :1], 300)[0], theory.mi_soft(H[:, :1], 300)[0]) == (0, 2)
    assert theory.mi_hard(H, -200) == pytest.approx(0, abs=1e-12)


@pytest.mark.slow
def test_command_averages_over_the_simulators_channels(tmp_path):
    np.save(tmp_path / "h.npy", H)
    assert cli_json("theory --frames 1 --channel", tmp_path / "h.npy")["ser"] == pytest.approx(
        theory.ser(H, -10).mean(), rel=1e-5
    )
    channel = ob.channel(ob.frame_format(2, seed=3), 8)
    expected = theory.mi_soft([channel.matrix(frame) for frame in range(5)], -10).mean()
    assert cli_json("theory --antennas 8 --users 2 --frames 5 --seed 3")[
        "mi_soft"
    ] == pytest.approx(expected)
    assert "snr_db" in refusal("theory --snr-db loud")
