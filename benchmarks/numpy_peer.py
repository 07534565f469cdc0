# SPDX-License-Identifier: GPL-3.0-or-later
"""Tuned complex64 NumPy on OpenBLAS. Inputs that a part needs are ready and in cache."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from .timing import Contender, repeated

Array = NDArray[Any]
rng = np.random.Generator(np.random.SFC64(1))  # NumPy's fastest generator.
QPSK = (np.array([-1 - 1j, 1 - 1j, -1 + 1j, 1 + 1j]) / np.sqrt(2)).astype(np.complex64)


def gaussian(rows: int, columns: int) -> Array:
    """Complex, with variance 2."""
    return rng.standard_normal((rows, 2 * columns), np.float32).view(np.complex64)


def symbols(rows: int, users: int) -> Array:
    return QPSK.take(rng.integers(0, 4, (rows, users), np.uint8))


def take_signs(samples: Array) -> Array:
    """In place. Bit operations are several times as fast as np.sign."""
    bits = samples.view(np.uint32)
    bits &= np.uint32(0x80000000)
    bits |= np.uint32(0x3F800000)
    return samples


def least_squares(a: Array, b: Array) -> Array:
    adjoint = a.conj().T
    return (np.linalg.inv(adjoint @ a) @ adjoint) @ b


def link(antennas: int, users: int, pilots: int, data: int, snr_db: float) -> Contender:
    noise = np.empty((pilots + data, 2 * antennas), np.float32)
    # Signs do not depend on scale, so the channel is scaled and the noise is left as drawn.
    scale = np.float32(10 ** (snr_db / 20))

    def frame() -> int:
        x = symbols(pilots + data, users)
        rng.standard_normal(out=noise, dtype=np.float32)
        y = noise.view(np.complex64)
        h = scale * gaussian(users, antennas)
        linalg.blas.cgemm(1, h.T, x.T, beta=1, c=y.T, overwrite_c=True)
        take_signs(y)
        estimate = least_squares(x[:pilots], y[:pilots])
        adjoint = estimate.conj().T
        soft = y[pilots:] @ (adjoint @ np.linalg.inv(estimate @ adjoint))
        wrong = (soft.view(np.float32) < 0) != (x[pilots:].view(np.float32) < 0)
        return int(np.count_nonzero(wrong.view(np.uint16)))

    return repeated(frame, pilots + data, data * users)


def combining(antennas: int, users: int, data: int, routine: str) -> Contender:
    """The bare product, with the filter already made."""
    y, weights = take_signs(gaussian(data, antennas)), gaussian(antennas, users)
    if routine == "sgemm":
        y, weights = y.view(np.float32), gaussian(2 * antennas, users).view(np.float32)
    out = y @ weights

    def frame() -> None:
        np.matmul(y, weights, out=out)

    return repeated(frame, data)


def ls_estimate(antennas: int, users: int, pilots: int) -> Contender:
    y, x = take_signs(gaussian(pilots, antennas)), symbols(pilots, users)

    def frame() -> None:
        adjoint = x.conj().T
        np.linalg.inv(adjoint @ x) @ (adjoint @ y)

    return repeated(frame, pilots)


def direct_filter(antennas: int, users: int, pilots: int) -> Contender:
    y, x = take_signs(gaussian(pilots, antennas)), symbols(pilots, users)

    def frame() -> None:
        gram = linalg.blas.cherk(1, y.T)  # Half the work of a general product.
        linalg.lapack.cposv(gram, y.T @ x.conj(), overwrite_a=True)

    return repeated(frame, pilots)


def peak() -> Contender:
    """Its items are the floating-point operations of a large sgemm."""
    a = rng.standard_normal((1536, 1536), np.float32)
    out = a @ a

    def product() -> None:
        np.matmul(a, a, out=out)

    return repeated(product, 2 * 1536**3)
