# SPDX-License-Identifier: GPL-3.0-or-later
"""Closed forms for linear receivers after 1-bit ADCs, which need no simulated symbols.

`theory.rate()` gives the achievable rate with Gaussian symbols and an estimated channel.

The other functions are the paper's analysis of maximal ratio combining (MRC). They predict the
error rate and the mutual information, for QPSK and a receiver that knows the channel. With M
antennas and K users, the link and the soft estimate of user k are

    y = sign(H x + n)
    x_soft = h_k^H y / |h_k|^2

where h_k is column k of H, and n has the variance sigma^2 = 10^(-snr_db/10).

`theory.mrc()` averages over the channels of a scenario, as `simulate()` does. The rest
take channel matrices, and return one value for each matrix and user. Equation numbers refer to
Risi, Persson and Larsson, "Massive MIMO with 1-bit ADC", arXiv:1404.7736.

Note:
    The analysis treats the other users' interference as Gaussian, and as independent between the
    antennas. It is accurate at low SNR, but underestimates the error floor at high SNR. For a
    comparison with simulation, see docs/background/paper.md.
"""

from .._simulation.theory.average import mrc
from .._simulation.theory.closed_form import (
    mi_hard,
    mi_soft,
    ser,
    soft_estimate_law,
    transition_probabilities,
)
from .._simulation.theory.rates import rate

__all__ = [
    "mi_hard",
    "mi_soft",
    "mrc",
    "rate",
    "ser",
    "soft_estimate_law",
    "transition_probabilities",
]
