# SPDX-License-Identifier: GPL-3.0-or-later
"""The closed-form SER and mutual information of MRC with QPSK, 1-bit ADCs and perfect CSI.

It follows Risi, Persson and Larsson, "Massive MIMO with 1-bit ADC" (arXiv 1404.7736). The
interference at each antenna is taken as Gaussian, and by the central limit theorem so is the soft
estimate. `soft_estimate_law` gives its mean and variance, and all figures follow from those. SciPy
loads on first use, to keep imports quick.
"""

from __future__ import annotations  # So that help() shows ArrayLike, and not its expansion.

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
    """Computes the mean and the variance of each user's soft estimate.

    By the central limit theorem, MRC's soft estimate `h_k^H y / |h_k|^2` is about complex Gaussian.
    This is equation (12) of the paper, with the probabilities of equations (16) to (19). Let user k
    send s = (1 + j) / sqrt(2), and treat the other users as Gaussian noise. Then the sign y_m at
    antenna m has the mean e_m, and

        z_m      = h_mk s / sqrt(sigma^2 + sum over i != k of |h_mi|^2)
        e_m      = erf(Re z_m) + j erf(Im z_m)
        mean     = sum over m of conj(h_mk) e_m / |h_k|^2
        variance = sum over m of |h_mk|^2 (2 - |e_m|^2) / |h_k|^4

    where sigma^2 = 10^(-snr_db/10). For another QPSK symbol, the mean rotates with the symbol.

    Args:
        h: The channel of M antennas and K users, (M, K), or a stack of channels, (..., M, K).
        snr_db: The SNR per user and antenna in dB.

    Returns:
        The named tuple `(mean, variance)`. Both are (..., K), and the mean is complex.

    Example:
        >>> import numpy as np
        >>> from gnuradio.onebitmimo import theory
        >>> h = np.ones((32, 1))  # One user, with the gain 1 to each of 32 antennas.
        >>> mean, variance = theory.soft_estimate_law(h, snr_db=-10)
        >>> print(f"{mean[0]:.2f}, {variance[0]:.3f}")
        0.25+0.25j, 0.059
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
    """Computes the probability of each QPSK decision, given each symbol that was sent.

    The I and Q parts of the decision are wrong independently, with the probabilities p_I and p_Q of
    `theory.ser()`. So the decision is

        the symbol that was sent    with the probability (1 - p_I) (1 - p_Q)
        one of its two neighbors    with p_I (1 - p_Q) and (1 - p_I) p_Q
        the opposite symbol         with p_I p_Q

    These are the probabilities in equations (10) and (23) of the paper.

    Args:
        h: The channel of M antennas and K users, (M, K), or a stack of channels, (..., M, K).
        snr_db: The SNR per user and antenna in dB.

    Returns:
        The probabilities, (..., K, 4, 4). Entry `[k, a, b]` is the probability that the label b is
        decided if user k sent the label a. The labels 0 to 3 stand for -1-j, 1-j, -1+j and 1+j,
        divided by sqrt(2).

    Example:
        >>> import numpy as np
        >>> from gnuradio.onebitmimo import theory
        >>> h = np.ones((32, 1))  # One user, with the gain 1 to each of 32 antennas.
        >>> theory.transition_probabilities(h, snr_db=-10)[0, 3].round(3)
        array([0.005, 0.068, 0.068, 0.858])
    """
    p, q = _bit_error_probabilities(soft_estimate_law(h, snr_db))
    by_rotation = np.stack([(1 - p) * (1 - q), p * (1 - q), p * q, (1 - p) * q], axis=-1)
    rotations = np.array(_ROTATIONS_FROM_LABEL_3)
    return by_rotation[..., (rotations - rotations[:, np.newaxis]) % 4]


def ser(h: ArrayLike, snr_db: float) -> Reals:
    """Computes each user's symbol error rate (SER) for a given channel.

    With the mean and the variance of `theory.soft_estimate_law()`, the I and Q parts of the
    decision are wrong with the probabilities p_I and p_Q, and

        p_I = erfc(Re mean / sqrt(variance)) / 2
        p_Q = erfc(Im mean / sqrt(variance)) / 2
        SER = p_I + p_Q - p_I p_Q

    This is equation (23) of the paper, before the average over channels. The result keeps its
    relative precision far below 1e-15.

    Args:
        h: The channel of M antennas and K users, (M, K), or a stack of channels, (..., M, K).
        snr_db: The SNR per user and antenna in dB.

    Returns:
        The symbol error rates, (..., K).

    Example:
        >>> import numpy as np
        >>> from gnuradio.onebitmimo import theory
        >>> h = np.ones((32, 1))  # One user, with the gain 1 to each of 32 antennas.
        >>> theory.ser(h, snr_db=-10).round(3)
        array([0.142])
    """
    return ser_of(soft_estimate_law(h, snr_db))


def mi_hard(h: ArrayLike, snr_db: float) -> Reals:
    """Computes the mutual information between each user's symbols and the hard decisions.

    This is the highest rate for a decoder that sees only the decided symbols. It is equation (10)
    of the paper, before the average over channels:

        mi_hard = 2 - H_b(p_I) - H_b(p_Q)

    H_b is the binary entropy function, and p_I and p_Q are the error probabilities of
    `theory.ser()`.

    Args:
        h: The channel of M antennas and K users, (M, K), or a stack of channels, (..., M, K).
        snr_db: The SNR per user and antenna in dB.

    Returns:
        The mutual information in bits per channel use, from 0 to 2, (..., K).

    Example:
        >>> import numpy as np
        >>> from gnuradio.onebitmimo import theory
        >>> h = np.ones((32, 1))  # One user, with the gain 1 to each of 32 antennas.
        >>> theory.mi_hard(h, snr_db=-10).round(2)
        array([1.24])
    """
    return mi_hard_of(soft_estimate_law(h, snr_db))


def mi_soft(h: ArrayLike, snr_db: float) -> Reals:
    """Computes the mutual information between each user's symbols and the soft estimates.

    This is the highest rate for a decoder that sees the soft estimates. It is equation (20) of the
    paper, before the average over channels:

        a       = |mean| / sqrt(variance)
        mi_soft = 2 - 2 E[log2(1 + exp(-2 a (a + u)))]

    The mean and the variance are those of `theory.soft_estimate_law()`, and u is standard normal.

    Args:
        h: The channel of M antennas and K users, (M, K), or a stack of channels, (..., M, K).
        snr_db: The SNR per user and antenna in dB.

    Returns:
        The mutual information in bits per channel use, from 0 to 2, (..., K).

    Example:
        >>> import numpy as np
        >>> from gnuradio.onebitmimo import theory
        >>> h = np.ones((32, 1))  # One user, with the gain 1 to each of 32 antennas.
        >>> theory.mi_soft(h, snr_db=-10).round(2)
        array([1.48])
    """
    return mi_soft_of(soft_estimate_law(h, snr_db))
