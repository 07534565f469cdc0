# SPDX-License-Identifier: GPL-3.0-or-later
"""The formulas in plain double-precision NumPy, independent of the module."""

import numpy as np
from scipy import special

QPSK = np.array([-1 - 1j, 1 - 1j, -1 + 1j, 1 + 1j]) / np.sqrt(2)


def random_bytes(seed, purpose, frame, draw, *shape):
    # NumPy steps the counter before each block.
    counter = ((frame << 64 | draw << 128) - 1) % 2**256
    generator = np.random.Philox(key=seed | purpose << 64, counter=counter)
    count = np.prod(shape)
    return generator.random_raw(count // 8 + 1).view(np.uint8)[:count].reshape(shape)


def gaussian(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


def qpsk(rng, *shape):
    return sign(gaussian(rng, *shape)) / np.sqrt(2)


def sign(r):
    return np.where(r.real < 0, -1, 1) + 1j * np.where(r.imag < 0, -1, 1)


def pack(y):
    bits = np.stack([y.real < 0, y.imag < 0], axis=-1).reshape(len(y), -1)
    return np.packbits(bits, axis=1, bitorder="little")


def received(rng, x, h, snr_db):
    return x @ h.T + gaussian(rng, len(x), len(h)) * 10 ** (-snr_db / 20)


def ls_estimate(y, x):
    return (y.T @ x.conj()) @ np.linalg.inv(x.T @ x.conj())


def mrc(y, h):
    return y @ h.conj() / np.sum(abs(h) ** 2, axis=0)


def zf(y, h):
    return y @ np.linalg.pinv(h).T


def direct(y, pilot_y, x):
    return y @ ((x.T @ pilot_y.conj()) @ np.linalg.inv(pilot_y.T @ pilot_y.conj())).T


def nearest(soft, points):
    return abs(soft[..., None] - points).argmin(axis=-1).astype(np.uint8)


def rms(values):
    return np.sqrt(np.mean(abs(values) ** 2))


def worst_error(actual, expected):
    """The largest error, relative to the RMS of what was expected."""
    assert actual.shape == expected.shape
    return abs(actual - expected).max() / rms(expected)


def full_ep(y, a, snr_db, levels=None, powers=1.0, rounds=20):
    """Posterior means (T, K) of s in y = sign(a s + n), and their variances.

    I and Q of s take the given levels. Without levels, s is CN(0, powers).
    """
    signs, half_noise = np.hstack([y.real, y.imag]), 10 ** (-snr_db / 10) / 2
    rows = np.block([[a.real, -a.imag], [a.imag, a.real]]).astype(float)
    count, unknowns = len(y), rows.shape[1]
    prior_variance = np.ones((count, unknowns)) * np.tile(powers * np.ones(a.shape[1]), 2) / 2
    prior_mean = np.zeros_like(prior_variance)
    precision, shift = np.zeros(signs.shape), np.zeros(signs.shape)
    for _ in range(rounds + 1):
        joint = np.linalg.inv(
            (rows.T * precision[:, None]) @ rows + np.eye(unknowns) / prior_variance[:, None]
        )
        mean = (joint @ (shift @ rows + prior_mean / prior_variance)[..., None])[..., 0]
        variance, z = np.diagonal(joint, axis1=1, axis2=2), mean @ rows.T
        if levels is not None and precision.any():
            weight = np.maximum(1 / variance - 1 / prior_variance, 1e-9)
            seen = mean + (mean - prior_mean) / prior_variance / weight
            chances = special.softmax(-weight[..., None] * (seen[..., None] - levels) ** 2 / 2, -1)
            mean = chances @ levels
            variance = np.maximum(chances @ levels**2 - mean**2, 1e-9)
            site = 1 / np.clip(1 / variance - weight, 0.5, 100)
            prior_mean += 0.5 * (mean + (mean - seen) * weight * site - prior_mean)
            prior_variance += 0.5 * (site - prior_variance)

        # Each sign meets what the others say of its z.
        spread = 1 / (1 / np.sum(rows @ joint * rows, axis=-1) - precision)
        centre = z + spread * (precision * z - shift)
        deviation = np.sqrt(spread + half_noise)
        t = signs * centre / deviation
        hazard = np.sqrt(2 / np.pi) / special.erfcx(-t / np.sqrt(2))
        slope, curvature = signs * hazard / deviation, hazard * (hazard + t) / deviation**2
        precision += 0.5 * (curvature / (1 - spread * curvature) - precision)
        shift += 0.5 * ((slope + curvature * centre) / (1 - spread * curvature) - shift)
    real, imag = np.split(mean, 2, axis=1)
    return real + 1j * imag, sum(np.split(variance, 2, axis=1))
