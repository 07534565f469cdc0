# SPDX-License-Identifier: GPL-3.0-or-later
"""Random, ordinary links."""

import numpy as np


def _spread(rng, low, high):
    """A whole number whose logarithm is uniform."""
    return min(high, int(np.exp(rng.uniform(np.log(low), np.log(high + 1)))))


def random_link(number):
    """A scenario with about 4000 symbols. Every receiver gets the same frames of it."""
    rng = np.random.default_rng(number)
    users = _spread(rng, 1, 80)
    pilots = _spread(rng, users, 16 * users if users < 20 else 8 * users)
    pilot_kind = rng.choice(["random", "fixed", "dft", "hadamard"])
    data = _spread(rng, 30, min(500, 4000 // users))
    link = {
        "antennas": _spread(rng, max(4, users), min(400, 64 * users)),
        "users": users,
        "snr_db": round(rng.uniform(-10, 40), 1),
        "modulation": rng.choice(["qpsk", "8psk", "16qam", "64qam"]),
        "pilot_kind": pilot_kind,
        "pilots": 1 << (pilots - 1).bit_length() if pilot_kind == "hadamard" else pilots,
        "data": data,
        "frames": max(2, 4000 // (data * users)),
        "seed": number,
    }
    models = [
        {"channel": "rayleigh"},
        {"channel": "rician", "k_factor_db": round(rng.uniform(0, 20))},
        {"channel": "exponential", "correlation": round(rng.uniform(0.3, 0.95), 2)},
        {"channel": "local_scattering", "angular_spread_deg": _spread(rng, 2, 30)},
    ]
    link |= models[rng.integers(len(models))]
    if rng.random() < 0.5:
        link["gains_db"] = rng.uniform(-10, 10, users).round(1).tolist()
        if rng.random() < 0.3:  # One user near, and all others far.
            link["gains_db"] = [10, *rng.uniform(-10, -5, users - 1).round(1).tolist()]
    return link
