# SPDX-License-Identifier: GPL-3.0-or-later
"""The closed form, averaged over the channels of a scenario."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .._experiments import link, values
from .._experiments.scenario import KEYS, Scenario
from .._experiments.simulation import checked_scenario
from ._closed_form import mi_hard_of, mi_soft_of, ser_of, soft_estimate_law

THEORY_KEYS = [
    *("antennas", "users", "snr_db", "k_factor_db", "correlation", "angular_spread_deg"),
    *(key for key in KEYS if key.startswith("channel")),
    *("gains_db", "frames", "seed"),
]
_FIGURES = {"ser": ser_of, "mi_hard": mi_hard_of, "mi_soft": mi_soft_of}


def applies_to(s: Scenario) -> bool:
    papers = (s.estimator, s.detector, s.modulation, s.adc_bits) == ("perfect", "mrc", "qpsk", 1)
    return papers and not s.dither and not s.doppler


def theory_scenario(given: Mapping[str, Any]) -> Scenario:
    for key in given:
        if key not in THEORY_KEYS:
            raise ValueError(f"the theory has no {key!r}: {values.nearest(key, THEORY_KEYS)}")
    return checked_scenario({**given, "estimator": "perfect", "detector": "mrc"})


def average(scenario: Scenario, progress: Callable[[int], None] = lambda n: None) -> dict[str, Any]:
    rows = []
    for batch in link.batches(scenario):
        channel = batch.channel(link.format_of(scenario))
        for frame in range(batch.first, batch.first + batch.count):
            law = soft_estimate_law(channel.matrix(frame), scenario.snr_db)
            rows.append([figure(law).mean() for figure in _FIGURES.values()])
            progress(frame)
    result: dict[str, Any] = {"scenario": {key: scenario.as_dict()[key] for key in THEORY_KEYS}}
    for name, column in zip(_FIGURES, np.transpose(rows), strict=True):
        result[name] = float(column.mean())
        spread = column.std(ddof=1) / np.sqrt(len(column)) if len(column) > 1 else None
        result[f"{name}_se"] = None if spread is None else float(spread)
    return result


def mrc(**scenario: Any) -> dict[str, Any]:
    """What `onebitmimo theory --json` prints: ser, mi_hard, mi_soft and their standard errors.

    The arguments are that command's flags. The mean is over users, and over the same
    `frames` channels that `simulate` draws with the same seed.
    """
    return average(theory_scenario(scenario))
