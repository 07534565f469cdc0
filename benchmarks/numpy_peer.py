# SPDX-License-Identifier: GPL-3.0-or-later
"""Tuned complex64 NumPy on OpenBLAS. Inputs that a part needs are ready and in cache."""

import dataclasses
import itertools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, special

from .timing import Contender, repeated

Array = NDArray[Any]
rng = np.random.Generator(np.random.SFC64(1))  # NumPy's fastest generator.
PIECE_VALUES = 22_000  # Samples are made in pieces of this size, which stay in cache.
_MIN_PROBIT_ARGUMENT = -8  # Keeps Phi(t) far from underflow in single precision.
_SQRT_2_PI = 2.5066283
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


def fill_with_noise(out: Array) -> Array:
    """Complex values of variance 1, in any order of I and Q, by the Box-Muller transform. NumPy's
    log, sin and cos use SIMD, which makes this several times as fast as standard_normal."""
    i, q = values = out.view(np.float32).reshape(2, -1)
    size, phase = rng.bit_generator.random_raw(i.size).view(np.int32).reshape(2, -1).astype("f4")
    np.abs(size, out=size)
    size += np.float32(0.5)
    size *= np.float32(2.0**-31)
    np.log(size, out=size)
    np.negative(size, out=size)
    np.sqrt(size, out=size)
    phase *= np.float32(np.pi / 2**31)
    np.cos(phase, out=i)
    np.sin(phase, out=q)
    values *= size
    return out


def _uplink(
    antennas: int, users: int, pilots: int, data: int, scale: np.float32, unbias: np.float32
) -> tuple[Array, Callable[[], Array]]:
    """The array for a frame's data, and a function that sends it and gives ZF's soft symbols.

    `scale` multiplies the channel, and `unbias` the soft symbols.
    """
    x, y = (np.empty((pilots + data, width), np.complex64) for width in (users, antennas))
    pieces = np.array_split(np.arange(len(y)), -(-y.size // PIECE_VALUES))
    noise, h = np.empty_like(y[pieces[0]]), np.empty((users, antennas), np.complex64)

    def received() -> Array:
        x[:pilots] = symbols(pilots, users)
        channel = scale * fill_with_noise(h)
        for piece in pieces:
            rows = slice(piece[0], piece[-1] + 1)
            samples = np.matmul(x[rows], channel, out=y[rows])
            samples += fill_with_noise(noise[: len(piece)])
            take_signs(samples)
        estimate = least_squares(x[:pilots], y[:pilots])
        adjoint = estimate.conj().T
        return y[pilots:] @ (adjoint @ (unbias * np.linalg.inv(estimate @ adjoint)))

    return x[pilots:], received


def link(
    antennas: int, users: int, pilots: int, data: int, snr_db: float, modulation: str = "qpsk"
) -> Contender:
    """A flat link: y = sign(H x + n), the least-squares estimate of H, ZF, and an error count."""
    side = {"qpsk": 2, "16qam": 4}[modulation]
    step = np.float32(np.sqrt(6 / (side**2 - 1)))
    levels = step * (np.arange(side, dtype=np.float32) - np.float32((side - 1) / 2))
    points = (levels[:, None] + 1j * levels).astype(np.complex64).ravel()
    # Signs do not depend on scale, so the channel is scaled and the noise is left as drawn.
    scale = np.float32(10 ** (snr_db / 20))
    # By Bussgang's theorem, this much of a sign's power of 2 is signal. The rest is noise in the
    # estimate, which shrinks the soft symbols. QAM needs that undone.
    signal_power = 4 / np.pi * users / (users + scale**-2)
    unbias = np.float32(1 + (2 - signal_power) * users / (signal_power * max(pilots - users, 1)))
    sent_symbols, received = _uplink(antennas, users, pilots, data, scale, unbias)

    def frame() -> int:
        points.take(
            rng.integers(0, side**2, (data, users), np.uint8), out=sent_symbols, mode="clip"
        )
        soft, sent = received().view(np.float32), sent_symbols.view(np.float32)
        if side == 2:
            wrong = np.signbit(soft) != np.signbit(sent)
        else:
            wrong = abs(np.clip(soft, levels[0], levels[-1], out=soft) - sent) > step / 2
        return int(np.count_nonzero(wrong.view(np.uint16)))

    return repeated(frame, pilots + data, data * users)


def gaussian_link(antennas: int, users: int, pilots: int, data: int, snr_db: float) -> Contender:
    """The same link with Gaussian symbols, and each user's achievable rate in each frame."""
    scale = np.float32(10 ** (snr_db / 20))
    sent, received = _uplink(antennas, users, pilots, data, scale, unbias=np.float32(1))
    rates: list[float] = []

    def frame() -> None:
        fill_with_noise(sent)
        # One small product gives all three sums, and is faster than summing along the columns.
        both = np.hstack([received(), sent])
        gram = both.conj().T @ both
        energies = gram.diagonal().real
        rho_squared = abs(gram.diagonal(users)) ** 2 / (energies[:users] * energies[users:])
        rates.append(-np.log2(1 - rho_squared).mean() - np.log2(np.e) / (data - 1))

    timed = repeated(frame, pilots + data)
    return lambda seconds: dataclasses.replace(
        timed(seconds), achievable_rate=float(np.mean(rates))
    )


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


def gamp(antennas: int, users: int, data: int, snr_db: float, iterations: int) -> Contender:
    """Generalized approximate message passing (GAMP) for 16-QAM behind 1-bit ADCs.

    On the real model y = sign(x A + n), with x (T, 2K), A (2K, 2M) and the noise variance v, each
    iteration takes an output variance tau from one summed symbol variance a vector, and then

        t = y (mean A - tau s) / sqrt(tau + v)      with the previous score s (the Onsager term)
        s = y phi(t) / Phi(t) / sqrt(tau + v)
        r = mean + s A^T / precision                the extrinsic mean
        mean, variance = moments of the levels under exp(-precision (r - level)^2 / 2)

    Making the input is not timed.
    """
    levels = np.array([-3, -1, 1, 3], np.float32) / np.sqrt(np.float32(10))
    noise = np.float32(10 ** (-snr_db / 10) / 2)

    def problem() -> tuple[Array, Array, Array]:
        h = gaussian(users, antennas) * np.float32(0.5**0.5)
        a = np.stack([h, 1j * h], axis=1).view(np.float32).reshape(2 * users, -1)
        sent = rng.integers(0, 4, (data, 2 * users))
        r = levels[sent] @ a + np.sqrt(noise) * gaussian(data, antennas).view(np.float32)
        return a, take_signs(r), sent

    problems = itertools.cycle([problem() for _ in range(24)])

    def frame() -> int:
        a, y, sent = next(problems)
        power = a * a
        row_power, column_power = power.mean(axis=0), power.mean(axis=1) / power.mean()
        mean, variance = np.zeros(sent.shape, np.float32), np.full((data, 1), users, np.float32)
        score = np.zeros_like(y)
        for _ in range(iterations):
            output_variance = variance * row_power
            scale = y / np.sqrt(output_variance + noise)
            t = np.maximum((mean @ a - output_variance * score) * scale, _MIN_PROBIT_ARGUMENT)
            inverse_mills = np.exp(-0.5 * t * t) / (np.float32(_SQRT_2_PI) * special.ndtr(t))
            score = inverse_mills * scale
            precision = np.outer((score * (score + t * scale)) @ row_power, column_power)
            extrinsic_mean = mean + score @ a.T / precision
            log_weights = -0.5 * precision * (extrinsic_mean - levels[:, None, None]) ** 2
            weights = np.exp(log_weights - log_weights.max(axis=0))
            weights /= weights.sum(axis=0)
            mean = np.tensordot(levels, weights, 1)
            variance = (np.tensordot(levels**2, weights, 1) - mean**2).sum(axis=1, keepdims=True)
        return int(np.count_nonzero((log_weights.argmax(axis=0) != sent).view(np.uint16)))

    return repeated(frame, data, data * users)


def peak() -> Contender:
    """Its items are the floating-point operations of a large sgemm."""
    a = rng.standard_normal((1536, 1536), np.float32)
    out = a @ a

    def product() -> None:
        np.matmul(a, a, out=out)

    return repeated(product, 2 * 1536**3)
