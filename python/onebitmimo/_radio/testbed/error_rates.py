# SPDX-License-Identifier: GPL-3.0-or-later
"""The error rates of `receive`, which leave out the users that are out of range."""

import math
from collections.abc import Collection
from typing import Any

import numpy as np

from ... import _native


def without_users(probe: _native.error_probe, users: int, out: Collection[int]) -> dict[str, Any]:
    """The result's error counts and rates, with NaN for the users in `out`.

    The probe keeps no correlation between users' errors. So the interval is the weighted mean of
    the users' intervals, which is that of fully correlated errors, and errs on the wide side.
    """
    fields: dict[str, Any] = {}
    for unit, rate, tally_of in (
        ("symbol", "ser", probe.symbol_tally),
        ("bit", "ber", probe.bit_tally),
    ):
        tallies = {k: tally_of(k) for k in range(users) if k not in out}
        trials = [tally.trials for tally in tallies.values()]
        errors, total = sum(tally.errors for tally in tallies.values()), sum(trials)
        ends = [tally.interval() for tally in tallies.values()]
        fields |= {
            f"{unit}s": total,
            f"{unit}_errors": errors,
            rate: errors / total if total else None,
            f"{rate}_interval": np.average(ends, 0, trials).tolist() if total else None,
            f"user_{rate}": [tallies[k].rate() if k in tallies else math.nan for k in range(users)],
        }
    return fields
