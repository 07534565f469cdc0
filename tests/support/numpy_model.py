# SPDX-License-Identifier: GPL-3.0-or-later
"""Reference formulas of the flat link in double-precision NumPy, independent of the module.

There are M antennas, K users, N pilot vectors and T data vectors. The channel h is (M, K).
Symbols x and samples y have a row for each channel use: (T, K) and (T, M), or N rows for pilots.
"""

import numpy as np
from scipy import special

QPSK = np.array([-1 - 1j, 1 - 1j, -1 + 1j, 1 + 1j]) / np.sqrt(2)


def random_bytes(seed, purpose, frame, draw, *shape):
    """The first bytes of the Philox4x64-10 stream (seed, purpose, frame, draw)."""
    # NumPy steps the counter before each block.
    counter = ((frame << 64 | draw << 128) - 1) % 2**256
    generator = np.random.Philox(key=seed | purpose << 64, counter=counter)
    count = np.prod(shape)
    return generator.random_raw(count // 8 + 1).view(np.uint8)[:count].reshape(shape)


def gaussian(rng, *shape):
    """Independent CN(0, 1) values."""
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


def qpsk(rng, *shape):
    return sign(gaussian(rng, *shape)) / np.sqrt(2)


def sign(r):
    """The 1-bit ADC: sign(Re r) + j sign(Im r), with sign(0) = 1."""
    return np.where(r.real < 0, -1, 1) + 1j * np.where(r.imag < 0, -1, 1)


def pack(y):
    """Packed signs: a bit for each antenna's I and then Q, set if negative, lowest bit first."""
    bits = np.stack([y.real < 0, y.imag < 0], axis=-1).reshape(len(y), -1)
    return np.packbits(bits, axis=1, bitorder="little")


def received(rng, x, h, snr_db):
    """H x + n before the ADC, with n ~ CN(0, sigma^2) and sigma^2 = 10^(-snr_db / 10)."""
    return x @ h.T + gaussian(rng, len(x), len(h)) * 10 ** (-snr_db / 20)


def ls_estimate(y, x):
    """The least-squares channel estimate (sum y x^H) (sum x x^H)^-1, (M, K)."""
    return (y.T @ x.conj()) @ np.linalg.inv(x.T @ x.conj())


def mrc(y, h):
    """Maximum-ratio combining: h_k^H y / |h_k|^2 for each user k."""
    return y @ h.conj() / np.sum(abs(h) ** 2, axis=0)


def zf(y, h):
    """Zero forcing: (H^H H)^-1 H^H y, by the pseudo-inverse."""
    return y @ np.linalg.pinv(h).T


def direct(y, pilot_y, x):
    """The direct least-squares filter (sum x y^H) (sum y y^H)^-1 y, with sums over the pilots."""
    return y @ ((x.T @ pilot_y.conj()) @ np.linalg.inv(pilot_y.T @ pilot_y.conj())).T


def nearest(soft, points):
    """Hard decisions: the label of the nearest point to each soft symbol."""
    return abs(soft[..., None] - points).argmin(axis=-1).astype(np.uint8)


def rms(values):
    return np.sqrt(np.mean(abs(values) ** 2))


def worst_error(actual, expected):
    """The largest error, relative to the RMS of what was expected."""
    assert actual.shape == expected.shape
    return abs(actual - expected).max() / rms(expected)


def full_ep(y, a, snr_db, levels=None, powers=1.0, iterations=20):
    """Expectation propagation (EP) with a full covariance, for y = sign(a s + n).

    y is (T, R) and a is (R, K). Returns the posterior means of s, (T, K), and their variances.
    I and Q of s take the given levels with equal probability. Without levels, s is CN(0, powers).
    EP runs on the real form of the model, and damps each update of a site by 0.5.
    """
    signs, half_noise = np.hstack([y.real, y.imag]), 10 ** (-snr_db / 10) / 2
    rows = np.block([[a.real, -a.imag], [a.imag, a.real]]).astype(float)
    count, unknowns = len(y), rows.shape[1]
    prior_variance = np.ones((count, unknowns)) * np.tile(powers * np.ones(a.shape[1]), 2) / 2
    prior_mean = np.zeros_like(prior_variance)
    # Each sign's site is exp(shift z - precision z^2 / 2), with z = rows @ s.
    precision, shift = np.zeros(signs.shape), np.zeros(signs.shape)
    for _ in range(iterations + 1):
        covariance = np.linalg.inv(
            (rows.T * precision[:, None]) @ rows + np.eye(unknowns) / prior_variance[:, None]
        )
        mean = (covariance @ (shift @ rows + prior_mean / prior_variance)[..., None])[..., 0]
        variance, z = np.diagonal(covariance, axis1=1, axis2=2), mean @ rows.T
        if levels is not None and precision.any():
            # Moment matching for each unknown: its discrete prior times its cavity.
            cavity_precision = np.maximum(1 / variance - 1 / prior_variance, 1e-9)
            cavity_mean = mean + (mean - prior_mean) / prior_variance / cavity_precision
            posterior = special.softmax(
                -cavity_precision[..., None] * (cavity_mean[..., None] - levels) ** 2 / 2, -1
            )
            mean = posterior @ levels
            variance = np.maximum(posterior @ levels**2 - mean**2, 1e-9)
            site_variance = 1 / np.clip(1 / variance - cavity_precision, 0.5, 100)
            prior_mean += 0.5 * (
                mean + (mean - cavity_mean) * cavity_precision * site_variance - prior_mean
            )
            prior_variance += 0.5 * (site_variance - prior_variance)

        # Moment matching for each sign: its probit likelihood times the cavity of its z.
        z_cavity_variance = 1 / (1 / np.sum(rows @ covariance * rows, axis=-1) - precision)
        z_cavity_mean = z + z_cavity_variance * (precision * z - shift)
        deviation = np.sqrt(z_cavity_variance + half_noise)
        t = signs * z_cavity_mean / deviation
        inverse_mills = np.sqrt(2 / np.pi) / special.erfcx(-t / np.sqrt(2))
        slope, curvature = (
            signs * inverse_mills / deviation,
            inverse_mills * (inverse_mills + t) / deviation**2,
        )
        precision += 0.5 * (curvature / (1 - z_cavity_variance * curvature) - precision)
        shift += 0.5 * (
            (slope + curvature * z_cavity_mean) / (1 - z_cavity_variance * curvature) - shift
        )
    real, imag = np.split(mean, 2, axis=1)
    return real + 1j * imag, sum(np.split(variance, 2, axis=1))


def gaussian_rate(z, x):
    """Each user's bias-corrected rate with nearest-neighbor decoding, from (T, K) symbols."""
    z, x = (np.reshape(symbols, (-1, np.shape(x)[-1])).astype(complex) for symbols in (z, x))
    rho2 = abs(np.sum(z * x.conj(), 0)) ** 2 / (np.sum(abs(x) ** 2, 0) * np.sum(abs(z) ** 2, 0))
    return -np.log2(1 - rho2) - np.log2(np.e) / (len(x) - 1)
