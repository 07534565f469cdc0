# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's analysis of maximal ratio combining: perfect CSI, QPSK and 1-bit ADCs.

The link is y = Q(H x + n), with M antennas, K users, the sign Q, and the noise variance
sigma^2 = 10^(-snr_db/10). User k's soft estimate is h_k^H y / |h_k|^2. The analysis takes the
interference as Gaussian and the antennas as independent. That is close at low SNR, but misses
part of the error floor.

`h` is one channel (M, K), or a stack (..., M, K) such as (frames, M, K). Results have one
entry for each channel and user.
"""

from .._simulation.theory.average import mrc
from .._simulation.theory.closed_form import (
    mi_hard,
    mi_soft,
    ser,
    soft_estimate_law,
    transition_probabilities,
)

__all__ = ["mi_hard", "mi_soft", "mrc", "ser", "soft_estimate_law", "transition_probabilities"]
