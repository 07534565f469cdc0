# SPDX-License-Identifier: GPL-3.0-or-later
"""Uniform ADCs and their exact likelihood in plain NumPy. Bits of None stand for no quantizer."""

import numpy as np
from scipy import special

# The steps of least mean squared error for N(0, 1), from Max (1960). A sign has the levels +-1.
UNIT_STEPS = {2: 0.9957, 3: 0.5860, 4: 0.3352, 5: 0.1881}


def step_for(bits, power):
    return 2 if bits in (1, None) else UNIT_STEPS[bits] * np.sqrt(power / 2)


def quantized(r, bits, step):
    if bits is None:
        return r
    half = 2 ** (bits - 1)
    i, q = (np.clip(np.floor(part / step), -half, half - 1) + 0.5 for part in (r.real, r.imag))
    return step * (i + 1j * q)


def log_likelihood(y, z, bits, step, noise_variance):
    """ln p(y | z) of each entry, for y = Q(z + n), up to a constant."""
    if bits is None:
        return -(abs(y - z) ** 2) / noise_variance
    total, deviation, top = 0, np.sqrt(noise_variance / 2), (2 ** (bits - 1) - 1) * step
    for level, mean in ((y.real, z.real), (y.imag, z.imag)):
        low = (np.where(level < -top, -np.inf, level - step / 2) - mean) / deviation
        high = (np.where(level > top, np.inf, level + step / 2) - mean) / deviation
        low, high = np.where(low > 0, -high, low), np.where(low > 0, -low, high)
        upper = special.log_ndtr(high)
        total = total + upper + np.log1p(-np.exp(special.log_ndtr(low) - upper))
    return total
