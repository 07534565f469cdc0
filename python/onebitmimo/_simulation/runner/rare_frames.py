# SPDX-License-Identifier: GPL-3.0-or-later
"""Whether a run has met enough of the rare bad frames that can make most of a link's errors.

If not, the interval of its error rate is too low more often than one time in twenty.
"""

import math
from typing import Any

from ..._scenario.scenario import Scenario
from .tally import Tally

_MIN_ERROR_FRAMES = 15
_MIN_COLLISIONS = 4
_COLLISION_SER = 0.15  # About that of two users whose directions the array cannot tell apart.


def _errors_and_squares(sums: list[Any]) -> tuple[int, float]:
    return (sums[2], sums[5]) if sums else (0, 0.0)


def _fraction_of_error_frames(s: Scenario, tally: Tally) -> float:
    errors, squares = _errors_and_squares(tally.symbols)
    # So many frames with equal counts would give the same two sums.
    error_frames = errors**2 / squares if errors else 0.0
    if error_frames >= tally.frames / 3:
        return math.inf
    # Errors that are merely few also sit in few frames, but one by one. Small bunches point to
    # far worse frames only if few users even a frame's quality out, and the run is short.
    size, pairs = (1.5, 4) if s.users <= 4 and tally.frames < 1000 else (3, 20)
    clustered = squares >= size * errors and squares - errors >= pairs
    fades_deeply = (
        not s.measured
        and s.antennas - s.users < (8 if errors else 4)
        and s.data * s.subcarrier_count >= 10
    )
    too_short_to_tell = not s.measured and s.users <= 2 and errors and tally.frames < 32
    is_heavy_tailed = clustered or fades_deeply or too_short_to_tell
    return error_frames / _MIN_ERROR_FRAMES if is_heavy_tailed else math.inf


def _is_directional(s: Scenario) -> bool:
    if s.angular_spread_deg is not None:
        return math.radians(s.angular_spread_deg) * s.antennas < 2
    return s.k_factor_db is not None and s.k_factor_db >= 0


def _fraction_of_collisions(s: Scenario, tally: Tally) -> float:
    """A run in which no two users ever stood in one direction shows no sign of such frames."""
    if not _is_directional(s) or s.users == 1:
        return math.inf
    # Directions within +-60 degrees have sines within 1 / M with the probability 1.2 / M.
    per_frame = math.comb(s.users, 2) * 1.2 / s.antennas
    symbols = tally.symbol_tally
    if per_frame * 2 / s.users * _COLLISION_SER < (symbols.interval()[1] - symbols.rate()) / 2:
        return math.inf  # The interval has room for them.
    return tally.frames * per_frame / _MIN_COLLISIONS


def fraction_of_needed_frames(scenario: Scenario, tally: Tally) -> float:
    """About what share of the needed frames has run. From 1 on, the interval can be trusted."""
    return min(_fraction_of_error_frames(scenario, tally), _fraction_of_collisions(scenario, tally))


def has_too_few_bursts(tally: Tally) -> bool:
    """For coded_ber. A decoder's errors never come one by one, and a few bursts can be small."""
    errors, squares = _errors_and_squares(tally.coded_bits)
    return errors**2 < squares * min(_MIN_ERROR_FRAMES, tally.frames / 3)
