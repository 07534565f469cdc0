# SPDX-License-Identifier: GPL-3.0-or-later
"""The formulas in plain double-precision NumPy, independent of the module."""

import numpy as np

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
