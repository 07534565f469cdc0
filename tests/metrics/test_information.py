# SPDX-License-Identifier: GPL-3.0-or-later
"""Mutual information at the shortest frames, and where errors are far from Gaussian."""

import itertools

import numpy as np
import pytest
from gnuradio import onebitmimo as ob
from scipy import special, stats

from support import numpy_model
from support.streams import run_into, source

SHORTEST = {"qpsk": 32, "8psk": 128, "16qam": 512, "64qam": 8192}


def probed(format, frames, link):
    labels = np.vstack([format.data_labels(frame) for frame in range(frames)])
    probe = ob.information_probe(format)
    run_into(source(link(format.points()[labels]).astype(np.complex64)), probe)
    return probe


def in_noise(snr_db):
    rng = np.random.default_rng(0)
    return lambda x: x + numpy_model.gaussian(rng, *x.shape) * 10 ** (-snr_db / 20)


def gaussian_information(points, snr_db):
    """Hard and soft, by integration over a grid whose cells no decision boundary cuts."""
    deviation = 10 ** (-snr_db / 20) / np.sqrt(2)
    step = abs(points.real).min() / np.ceil(abs(points.real).min() / min(deviation / 12, 0.1))
    half = np.arange(step / 2, abs(points.real).max() + 5 * deviation, step)
    axis = np.r_[-half[::-1], half]
    grid = (axis[:, None] + 1j * (axis + 1e-6 * (-1) ** np.arange(len(axis)))).ravel()
    cells = np.exp(-(abs(grid - points[:, None]) ** 2) / (2 * deviation**2))
    decided = abs(grid - points[:, None]).argmin(axis=0)
    table = np.array([np.bincount(decided, row, len(points)) for row in cells])
    return [
        stats.entropy(law.sum(axis=0), base=2) - stats.entropy(law, base=2, axis=1).mean()
        for law in (table, cells)
    ]


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize(
    ("modulation", "snr_db"),
    [
        *itertools.product(["qpsk"], [-10, 0, 3, 6, 9]),
        *itertools.product(["8psk", "16qam"], [-5, 4, 10, 16]),
        *itertools.product(["64qam"], [0, 6, 14]),
    ],
)
def test_the_shortest_frames_give_unbiased_figures(modulation, snr_db):
    format = ob.frame_format(2, 0, SHORTEST[modulation], modulation=modulation)
    assert ob.information_probe.least_data(format) == format.data()
    probe = probed(format, 200_000 // format.data(), in_noise(snr_db))
    hard, soft = gaussian_information(format.points().astype(complex), snr_db)
    assert probe.mi_hard() == pytest.approx(hard, abs=0.01)
    assert probe.mi_soft() == pytest.approx(soft, abs=0.02)


def test_a_links_hard_information_does_not_depend_on_the_frames_length():
    link = {"antennas": 32, "users": 4, "snr_db": -3, "estimator": "perfect", "frames": 2000}
    short, long = (ob.simulate(**link, data=data)["mi_hard"] for data in (32, 1000))
    assert short == pytest.approx(long, abs=0.01)


@pytest.mark.parametrize(
    ("link", "bits"), [(np.conj, 2), (lambda x: x.real + 1j, 1)], ids=["mirrored", "no Q"]
)
def test_a_link_without_rotational_symmetry_keeps_its_information(link, bits):
    probe = probed(ob.frame_format(1, 0, 200), 50, link)
    assert probe.mi_hard() == pytest.approx(bits, abs=0.01)


def zf_information(h, points, snr_db):
    """Of user 0. Given all users' symbols, a sum over many antennas' signs is Gaussian."""
    rng, weights = np.random.default_rng(1), np.linalg.pinv(h)[0]
    sent = np.array(list(itertools.product(points, repeat=h.shape[1])))
    r = sent @ h.T * 10 ** (snr_db / 20)
    signs = special.erf(np.hstack([r.real, r.imag]))
    real_form = np.block([[weights.real, -weights.imag], [weights.imag, weights.real]])
    means = signs @ real_form.T
    covariances = np.einsum("im,sm,jm->sij", real_form, 1 - signs**2, real_form)
    which = rng.integers(len(sent), size=20_000)
    noise = np.linalg.cholesky(covariances)[which] @ rng.normal(size=(len(which), 2, 1))
    soft = means[which] + noise[..., 0]
    logs = [
        stats.multivariate_normal(*law).logpdf(soft) for law in zip(means, covariances, strict=True)
    ]
    by_label = special.logsumexp(np.reshape(logs, (len(points), -1, len(soft))), axis=1)
    of_sent_label = by_label[which * len(points) // len(sent), np.arange(len(soft))]
    return np.log2(len(points)) + np.mean(
        of_sent_label - special.logsumexp(by_label, axis=0)
    ) / np.log(2)


@pytest.mark.quick_cases(3)
@pytest.mark.parametrize(
    ("modulation", "antennas", "users", "snr_db"),
    [
        ("16qam", 400, 1, 10),
        ("16qam", 400, 2, 10),
        ("16qam", 400, 2, 25),
        ("16qam", 200, 1, 20),
        ("16qam", 100, 2, 0),
        ("64qam", 400, 1, 15),
    ],
)
def test_soft_information_of_qam_with_few_users(modulation, antennas, users, snr_db):
    h, data = numpy_model.gaussian(np.random.default_rng(0), antennas, users), SHORTEST[modulation]
    result = ob.simulate(
        channel=h,
        snr_db=snr_db,
        modulation=modulation,
        estimator="perfect",
        data=data,
        frames=50_000 // data,
    )
    points = ob.frame_format(modulation=modulation).points().astype(complex)
    assert result["user_mi_soft"][0] == pytest.approx(zf_information(h, points, snr_db), abs=0.05)


def test_equal_soft_symbols_tell_nothing_of_each_other():
    format = ob.frame_format(3, 0, 512, modulation="16qam")
    # Only the angle is left of user 0, so the four inner points fall on the four corners.
    probe = probed(format, 60, lambda x: np.round(x / abs(x), 3) * [1, 0, np.nan])
    assert [probe.mi_soft(user) for user in range(3)] == pytest.approx([3.5, 0, 0], abs=0.03)
