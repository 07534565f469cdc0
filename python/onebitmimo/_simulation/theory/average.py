# SPDX-License-Identifier: GPL-3.0-or-later
"""MRC's closed-form SER and mutual information, averaged by Monte Carlo over channels.

Each of the n frames gives the mean over its users. A figure is the mean of those, and its standard
error is their sample standard deviation over sqrt(n).
"""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any, cast

import numpy as np

from ..._scenario.key_help import lists_keys
from ..._scenario.keywords import TheoryKeywords
from ..._scenario.results import TheoryResult
from ..._scenario.scenario import DEFAULT_FRAMES, KEYS, Scenario
from ..._util import values
from ..._util.types import Unpack
from ..._util.warning import warn
from ..runner import link
from ..runner.simulate import checked_scenario
from .closed_form import mi_hard_of, mi_soft_of, ser_of, soft_estimate_law

THEORY_KEYS = [
    *("antennas", "users", "snr_db", "k_factor_db", "correlation", "angular_spread_deg"),
    *("paths", "array", "antenna_spacing"),
    *(key for key in KEYS if key.startswith("channel")),
    *("gains_db", "frames", "seed"),
]
_FIGURES = {"ser": ser_of, "mi_hard": mi_hard_of, "mi_soft": mi_soft_of}
_MAX_STACK_VALUES = 2**14  # Channel entries for one call. More would not fit in the CPU cache.


def applies_to(s: Scenario) -> bool:
    """Whether the closed form models this link.

    It needs perfect CSI, MRC, QPSK and 1-bit ADCs on all antennas, and no dither, Doppler or OFDM.
    """
    is_papers_receiver = (s.estimator, s.detector, s.modulation, s.adc_bits) == (
        "perfect",
        "mrc",
        "qpsk",
        1,
    )
    return is_papers_receiver and not (s.dither or s.doppler or s.is_ofdm or s.is_mixed)


def theory_scenario(given: Mapping[str, Any]) -> Scenario:
    for key in given:
        if key not in THEORY_KEYS:
            raise ValueError(f"the theory has no {key!r}: {values.nearest(key, THEORY_KEYS)}")
    scenario = checked_scenario({**given, "estimator": "perfect", "detector": "mrc"})
    measured = scenario.measured
    all_alike = measured and not measured.random_users and scenario.frames % measured.count == 0
    if scenario.seed and all_alike:
        warn("seed has no effect here: the channels are given, not drawn")
    return scenario


def average(scenario: Scenario, progress: Callable[[int], None] = lambda n: None) -> dict[str, Any]:
    rows = []
    step = max(1, _MAX_STACK_VALUES // (scenario.antennas * scenario.users))
    for batch in link.batches(scenario):
        channel = batch.channel(link.format_of(scenario))
        end = batch.first + batch.count
        for first in range(batch.first, end, step):
            stack = [channel.matrix(frame) for frame in range(first, min(first + step, end))]
            law = soft_estimate_law(stack, scenario.snr_db)
            rows += np.transpose([figure(law).mean(-1) for figure in _FIGURES.values()]).tolist()
            progress(first)
    result: dict[str, Any] = {"scenario": {key: scenario.as_dict()[key] for key in THEORY_KEYS}}
    for name, column in zip(_FIGURES, np.transpose(rows), strict=True):
        result[name] = float(column.mean())
        standard_error = column.std(ddof=1) / np.sqrt(len(column)) if len(column) > 1 else None
        result[f"{name}_se"] = None if standard_error is None else float(standard_error)
    return result


def for_run(scenario: Scenario, frames_run: int) -> dict[str, float]:
    """The theory for a sweep's point: over its first channels, or over all measured ones."""
    frames = min(frames_run, DEFAULT_FRAMES)
    if measured := scenario.measured:
        frames = measured.whole_passes(frames if measured.random_users else 1)
    result = average(dataclasses.replace(scenario, frames=frames))
    return {name: result[name] for name in _FIGURES}


@lists_keys(THEORY_KEYS)
def mrc(**scenario: Unpack[TheoryKeywords]) -> TheoryResult:
    """Averages the closed-form error rate and mutual information over the channels of a scenario.

    The results are the means of `theory.ser()`, `theory.mi_hard()` and `theory.mi_soft()` over the
    users and over `frames` channels. These are the same channels that `simulate()` draws with the
    same `seed`, so the results predict those of `simulate(estimator="perfect", detector="mrc")`.

    Args:
        **scenario: The settings of the channel and the SNR. `channel` may also be an array of shape
            (M, K) or (frames, M, K), for M antennas and K users.

    Returns:
        A dictionary with the fields that `onebitmimo theory --json` prints: the symbol error rate
        `ser`, the mutual information `mi_hard` and `mi_soft` in bits per user and channel use, and
        the settings as `scenario`. The standard errors `ser_se`, `mi_hard_se` and `mi_soft_se` are
        None if there is only one frame.

    Raises:
        ValueError: A setting is invalid, or is not part of the analysis, such as `modulation`.

    Example:
        >>> from gnuradio.onebitmimo import theory
        >>> result = theory.mrc(antennas=400, users=20, snr_db=-20, frames=20)
        >>> print(f"SER {result['ser']:.2f}, {result['mi_soft']:.1f} bits")
        SER 0.14, 1.5 bits
    """
    return cast(TheoryResult, average(theory_scenario(scenario)))
