# SPDX-License-Identifier: GPL-3.0-or-later
"""Whether a Monte Carlo run has sampled enough of the rare frames that dominate its error rate.

If not, the 95% interval of that rate is too low more often than one time in twenty. There are two
checks, and each gives (frames run) / (frames needed):

1. With e errors in a frame, n_eff = (sum e)^2 / sum e^2 is the effective number of frames that hold
   the errors (Kish's effective sample size). Where the counts look heavy-tailed, n_eff must reach
   _MIN_ERROR_FRAMES, or a third of all frames.
2. On a directional channel, two users collide if the array cannot resolve their angles. That
   happens in about C(K, 2) * 1.2 / M of the frames. The run must be expected to have met
   _MIN_COLLISIONS, unless their errors would fit within the interval anyway.

The thresholds are empirical. Stricter ones warn more often, and make stop rules run longer.
tests/metrics/test_intervals.py measures the coverage that they give.

M is the number of antennas, and K that of users. `s.measured` is true for channels from a file or
an array, to which the tests that assume a fading model do not apply.
"""

import math
from typing import Any

from ..._scenario.scenario import Scenario
from .tally import Tally

_MIN_ERROR_FRAMES = 15
_MIN_COLLISIONS = 4
_COLLISION_SER = 0.15  # About that of two users whose directions the array cannot tell apart.
# Angles within +-60 degrees have sines within 1 / M of each other with the probability 1.2 / M.
_COLLISION_FACTOR = 1.2
_MAX_SPREAD_TIMES_ANTENNAS = 2  # A smaller angular spread, in radians, is within one beam.

# Errors are clustered if sum e^2 / sum e, and the sum of e (e - 1), reach these two values.
_CLUSTER_LIMITS = (3, 20)
# Few users average a frame's quality less, so in a short run even small clusters count.
_SMALL_CLUSTER_LIMITS = (1.5, 4)
_FEW_USERS, _SHORT_RUN_FRAMES = 4, 1000

# A link fades deeply if M - K, about the diversity order of ZF, is below this.
_MIN_DIVERSITY, _MIN_DIVERSITY_WITHOUT_ERRORS = 8, 4
_MIN_CLUSTER_SYMBOLS = 10  # A frame with fewer symbols for each user cannot hold a large cluster.
# With at most this many users, a run of fewer than this many frames cannot show whether its errors
# cluster.
_VERY_FEW_USERS, _MIN_CONCLUSIVE_FRAMES = 2, 32


def _errors_and_squares(sums: list[Any]) -> tuple[int, float]:
    """(sum e, sum e^2) over the frames, from the sums of an error_tally."""
    return (sums[2], sums[5]) if sums else (0, 0.0)


def _fraction_of_error_frames(s: Scenario, tally: Tally) -> float:
    errors, squares = _errors_and_squares(tally.symbols)
    error_frames = errors**2 / squares if errors else 0.0
    if error_frames >= tally.frames / 3:
        return math.inf
    # Rare independent errors also give a small n_eff, but they do not cluster.
    is_small = s.users <= _FEW_USERS and tally.frames < _SHORT_RUN_FRAMES
    size, pairs = _SMALL_CLUSTER_LIMITS if is_small else _CLUSTER_LIMITS
    clustered = squares >= size * errors and squares - errors >= pairs
    fades_deeply = (
        not s.measured
        and s.antennas - s.users < (_MIN_DIVERSITY if errors else _MIN_DIVERSITY_WITHOUT_ERRORS)
        and s.data * s.subcarrier_count >= _MIN_CLUSTER_SYMBOLS
    )
    too_short_to_tell = (
        not s.measured
        and s.users <= _VERY_FEW_USERS
        and errors
        and tally.frames < _MIN_CONCLUSIVE_FRAMES
    )
    is_heavy_tailed = clustered or fades_deeply or too_short_to_tell
    return error_frames / _MIN_ERROR_FRAMES if is_heavy_tailed else math.inf


def _is_directional(s: Scenario) -> bool:
    if s.angular_spread_deg is not None:
        return math.radians(s.angular_spread_deg) * s.antennas < _MAX_SPREAD_TIMES_ANTENNAS
    return s.channel == "sparse" or (s.k_factor_db is not None and s.k_factor_db >= 0)


def _fraction_of_collisions(s: Scenario, tally: Tally) -> float:
    """The second check. It uses the model, since a run without collisions shows no sign of them."""
    if not _is_directional(s) or s.users == 1:
        return math.inf
    per_frame = math.comb(s.users, 2) * _COLLISION_FACTOR / s.antennas
    symbols = tally.symbol_tally
    if per_frame * 2 / s.users * _COLLISION_SER < (symbols.interval()[1] - symbols.rate()) / 2:
        return math.inf  # Collisions would add less than half of the interval's upper margin.
    return tally.frames * per_frame / _MIN_COLLISIONS


def fraction_of_needed_frames(scenario: Scenario, tally: Tally) -> float:
    """About (frames run) / (frames needed). From 1 on, the interval can be trusted."""
    if scenario.is_gaussian:  # A rate is at least 0, so rare bad frames cannot dominate it.
        return math.inf
    return min(_fraction_of_error_frames(scenario, tally), _fraction_of_collisions(scenario, tally))


def has_too_few_coded_error_frames(tally: Tally) -> bool:
    """The first check for coded_ber, without its exceptions: a decoder's errors always cluster."""
    errors, squares = _errors_and_squares(tally.coded_bits)
    return errors**2 < squares * min(_MIN_ERROR_FRAMES, tally.frames / 3)
