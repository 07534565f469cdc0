# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's analysis of maximal ratio combining: perfect CSI, QPSK and 1-bit ADCs.

It takes the interference as Gaussian and the antennas as independent. That is close at low
SNR, but misses part of the error floor.

`h` is one channel (antennas, users), or a stack (..., antennas, users). Results have one
entry for each channel and user.
"""

from ._average import mrc
from ._closed_form import mi_hard, mi_soft, ser, soft_estimate_law, transition_probabilities

__all__ = ["mi_hard", "mi_soft", "mrc", "ser", "soft_estimate_law", "transition_probabilities"]
