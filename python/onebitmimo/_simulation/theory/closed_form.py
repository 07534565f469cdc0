# SPDX-License-Identifier: GPL-3.0-or-later
"""The closed-form SER and mutual information of MRC with QPSK, 1-bit ADCs and perfect CSI.

It follows Risi, Persson and Larsson, "Massive MIMO with 1-bit ADC" (arXiv 1404.7736). The
interference at each antenna is taken as Gaussian, and by the central limit theorem so is the soft
estimate. `soft_estimate_law` gives its mean and variance, and all figures follow from those. SciPy
loads on first use, to keep imports quick.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._util import values

Reals = NDArray[np.float64]
_SENT = (1 + 1j) / np.sqrt(2)  # The QPSK point with the label (index) 3.
_ROTATIONS_FROM_LABEL_3 = [2, 3, 1, 0]  # Each label's point is that of 3 times j^rotations.
_MIN_VARIANCE = 1e-300  # Avoids a division by zero, and changes no other result.
# Of |mean| / sqrt(variance). From here on the equivocation is 0 in double precision, and the limit
# prevents an overflow.
_MAX_AMPLITUDE = 40
# The quadrature over a standard normal: +-9 leaves out 2e-19 of its mass, and the step is 0.1.
_QUADRATURE_LIMIT, _QUADRATURE_NODES = 9, 181


class Law(NamedTuple):
    """The soft estimate is CN(mean, variance) when (1 + j) / sqrt(2) is sent."""

    mean: NDArray[np.complex128]
    variance: Reals


def soft_estimate_law(h: ArrayLike, snr_db: float) -> Law:
    """The Gaussian law of MRC's soft estimate h_k^H y / |h_k|^2, for y = sign(H x + n).

    With s = (1 + j) / sqrt(2) sent, and the other users taken as Gaussian noise, let

        z_m = h_mk s / sqrt(sum over i != k of |h_mi|^2 + 10^(-snr_db/10))
        e_m = erf(Re z_m) + j erf(Im z_m), which is the mean of y_m.

    Then mean = sum of conj(h_mk) e_m / |h_k|^2, and
    variance = sum of |h_mk|^2 (2 - |e_m|^2) / |h_k|^4.
    For another symbol, the mean rotates with it.

    h: (..., M, K), for M antennas and K users. Returns (mean, variance), each shaped (..., K).
    """
    from scipy.special import erf, erfc

    noise = 10 ** (-values.read("snr_db", snr_db, values.number_in(-200, 300)) / 10)
    h = np.asarray(h, complex)
    if h.ndim < 2 or h.size == 0 or not np.isfinite(h).all():
        raise ValueError(f"h has shape {h.shape}: it must be finite and (..., antennas, users)")
    power = h.real**2 + h.imag**2
    interference = np.maximum(power.sum(axis=-1, keepdims=True) - power, 0)
    z = h * _SENT / np.sqrt(interference + noise)
    # 1 - erf^2, written so that it keeps its digits when erf is near 1.
    sign_variance = sum((tail := erfc(abs(part))) * (2 - tail) for part in (z.real, z.imag))
    norms = power.sum(axis=-2)
    norms[norms == 0] = 1  # A silent user's estimate is 0.
    mean = np.sum(h.conj() * (erf(z.real) + 1j * erf(z.imag)), axis=-2) / norms
    return Law(mean, np.sum(power * sign_variance, axis=-2) / norms**2)


def _over_deviation(mean: Reals, law: Law) -> Reals:
    return mean / np.sqrt(np.maximum(law.variance, _MIN_VARIANCE))


def _bit_error_probabilities(law: Law) -> tuple[Reals, Reals]:
    """The probabilities that I, and that Q, has the wrong sign."""
    from scipy.special import erfc

    return erfc(_over_deviation(law.mean.real, law)) / 2, erfc(
        _over_deviation(law.mean.imag, law)
    ) / 2


def ser_of(law: Law) -> Reals:
    p, q = _bit_error_probabilities(law)
    return p + q - p * q


def mi_hard_of(law: Law) -> Reals:
    from scipy.special import entr

    return 2 - sum(entr(p) + entr(1 - p) for p in _bit_error_probabilities(law)) / np.log(2)


def mi_soft_of(law: Law) -> Reals:
    # The four means form a QPSK constellation, which is two independent BPSK channels.
    amplitude = np.minimum(_over_deviation(np.abs(law.mean), law), _MAX_AMPLITUDE)[..., np.newaxis]
    nodes = np.linspace(-_QUADRATURE_LIMIT, _QUADRATURE_LIMIT, _QUADRATURE_NODES)
    weights = np.exp(-(nodes**2) / 2)
    equivocation = np.logaddexp(0, -2 * amplitude * (amplitude + nodes)) @ weights / weights.sum()
    return np.maximum(2 - 2 * equivocation / np.log(2), 0)


def transition_probabilities(h: ArrayLike, snr_db: float) -> Reals:
    """P(decided label | sent label) of MRC with QPSK, for y = sign(H x + n).

    I and Q flip independently, with the probabilities p and q of `ser`. So the decision is right
    with (1 - p)(1 - q), a neighbour with p (1 - q) or (1 - p) q, and opposite with p q.

    h: (..., M, K), for M antennas and K users. Returns (..., K, 4 sent, 4 decided).
    """
    p, q = _bit_error_probabilities(soft_estimate_law(h, snr_db))
    by_rotation = np.stack([(1 - p) * (1 - q), p * (1 - q), p * q, (1 - p) * q], axis=-1)
    rotations = np.array(_ROTATIONS_FROM_LABEL_3)
    return by_rotation[..., (rotations - rotations[:, np.newaxis]) % 4]


def ser(h: ArrayLike, snr_db: float) -> Reals:
    """The symbol error rate of MRC with QPSK, for y = sign(H x + n): p + q - p q.

    With the mean and variance of `soft_estimate_law`, p = erfc(Re mean / sqrt(variance)) / 2,
    and q likewise with Im mean. It keeps its relative precision far below 1e-15.

    h: (..., M, K), for M antennas and K users. Returns (..., K).
    """
    return ser_of(soft_estimate_law(h, snr_db))


def mi_hard(h: ArrayLike, snr_db: float) -> Reals:
    """Mutual information between sent and decided symbols, in bits: 2 - H(p) - H(q).

    That is for MRC with QPSK and y = sign(H x + n). H() is the binary entropy, and p and q
    are those of `ser`.

    h: (..., M, K), for M antennas and K users. Returns (..., K).
    """
    return mi_hard_of(soft_estimate_law(h, snr_db))


def mi_soft(h: ArrayLike, snr_db: float) -> Reals:
    """Mutual information between sent symbols and soft estimates, in bits.

    That is for MRC with QPSK and y = sign(H x + n). With a = |mean| / sqrt(variance) from
    `soft_estimate_law`, and u standard normal, it is 2 - 2 E[log2(1 + exp(-2 a (a + u)))].

    h: (..., M, K), for M antennas and K users. Returns (..., K).
    """
    return mi_soft_of(soft_estimate_law(h, snr_db))
