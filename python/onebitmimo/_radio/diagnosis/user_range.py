# SPDX-License-Identifier: GPL-3.0-or-later
"""Decides which users are out of the receiver's range, in time or in frequency.

The receiver follows one timing and one common carrier frequency offset (CFO). The reference user is
the one that it follows best, and the others are measured against that one. A user is out of range
if it is beyond a limit and also decodes badly, since the limits are not sharp.

`result` is that of `receive`. Delays are in samples, and CFOs in cycles a sample.
"""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..link.settings import AirSettings
from .lags import MAX_SFO
from .notes import DELAY_MARGIN
from .tuning import acquisition_range, cfo_scale
from .user_search import Offset, UserSearch

# A user decodes well with at most this symbol error rate, or this fraction of damaged packets.
_GOOD_SER, _GOOD_PACKET_LOSS = 0.02, 0.1
_MOST_FRAMES = 0.9  # Of the frames that were found.
_WORSE_DB = 3  # A user whose SINR is this far below another's is worse.
# A user's CFO against the reference, in subcarrier spacings or symbol rates. Up to the first value
# it is always in range. Up to the second it is, if the receiver has measured it correctly.
_OFDM_CFO_LIMITS, _CFO_LIMITS = (0.1, 0.3), (0.01, 0.05)
# The same for the delay on a single carrier, in symbols. Between the two, a user is out of range if
# it is worse than the reference.
_DELAY_LIMITS = (0.25, 0.5)
# A single carrier's correlation peak has an rms width of 0.25 symbols. A wider one shows multipath,
# in which a user's time is known only to within the peak, of about 4 such widths.
_MULTIPATH_WIDTH, _PEAK_WIDTHS = 0.35, 4


class Verdict(NamedTuple):
    cfo: float  # Against the receiver.
    delay: float | None  # After the reference user, if that is known.
    is_mistuned: bool
    is_mistimed: bool
    has_drifted: bool = False  # The user was in range early in the run.
    has_jumped: bool = False  # It has moved further since then than a sample clock can explain.

    @property
    def is_out(self) -> bool:
        return self.is_mistuned or self.is_mistimed


@dataclasses.dataclass(frozen=True)
class Ranges:
    out_of_range: dict[int, Verdict] = dataclasses.field(default_factory=dict)
    in_range: frozenset[int] = frozenset()  # Users that were searched for, and found in range.
    reference: int | None = None  # None if no user is found.
    reference_cfo: float = 0
    multipath_span: float = 0  # With a single carrier, the samples that a user's paths cover.

    @property
    def target_cfo(self) -> float:
        """The CFO to tune to: the reference user's, or the receiver's own if that user is out."""
        return 0 if self.reference in self.out_of_range else self.reference_cfo


class _Judge:
    """Compares what the receiver made of each user with what the search finds."""

    def __init__(self, air: AirSettings, result: Mapping[str, Any], search: UserSearch) -> None:
        self._air, self._search = air, search
        found, unknown = result["frames_found"], np.full(air.users, np.nan)
        self._sinr_db = np.array(result["user_sinr_db"]) if found else np.zeros(air.users)
        self._heard = np.array(result["user_frames"]) / found if found else np.zeros(air.users)
        self._has_few_errors = np.array(result["user_ser"] or unknown) <= _GOOD_SER
        if payloads := result["payloads"]:
            good, damaged = np.array([[p["frames_good"], p["frames_damaged"]] for p in payloads]).T
            self._has_few_errors = damaged < _GOOD_PACKET_LOSS * (good + damaged)
        silent = np.array(result["user_frames_silent"] or unknown)
        self.decodes_well = (
            self._has_few_errors & (self._heard >= 0.5) & (silent <= (1 - _MOST_FRAMES) * found)
        )
        frames = found + result["frames_lost"] + result["frames_since_lock"]
        self._max_drift = MAX_SFO * frames * air.frame_samples()
        self._cfo_limits = np.divide(
            _OFDM_CFO_LIMITS if air.is_ofdm else _CFO_LIMITS, cfo_scale(air)
        )

    def _is_tracked(self, user: int, cfo: float) -> bool:
        return bool(abs(self._search.tracked_cfos[user] - cfo) < self._cfo_limits[0] / 2)

    def _is_followed(self, user: int, cfo: float) -> bool:
        return self.decodes_well[user] or self._is_tracked(user, cfo)

    def _is_worse(self, user: int, reference: int) -> bool:
        return bool(
            self._sinr_db[user] < self._sinr_db[reference] - _WORSE_DB
            or self._heard[user] <= _MOST_FRAMES * self._heard[reference]
        )

    def reference(self) -> tuple[int, float] | None:
        """The best user that the receiver follows, or else the nearest one, and its CFO."""
        cfos = {}
        for user in np.lexsort(
            (-self._sinr_db, -self._heard.round(1), ~self.decodes_well)
        ).tolist():
            if found := self._search.first_sighting(user):
                if self._is_followed(user, found.cfo):
                    return user, found.cfo
                cfos[user] = found.cfo
        if self.decodes_well.any():  # The snapshots have missed that user.
            return None
        return min(cfos.items(), key=lambda pair: abs(pair[1]), default=None)

    def multipath_span(self, user: int) -> float:
        found = None if self._air.is_ofdm else self._search.first_sighting(user)
        is_wide = found and found.width > _MULTIPATH_WIDTH * self._air.sps
        return _PEAK_WIDTHS * found.width if found and is_wide else 0

    def is_unreachable(self, user: int, cfo: float) -> bool:
        return abs(cfo) > acquisition_range(self._air) and not self._is_followed(user, cfo)

    def verdict(self, user: int, reference: int, cfo: float) -> Verdict | None:
        """Against the reference's timing, and `cfo`. None if the user is not found."""

        def verdict_on(offset: Offset) -> Verdict:
            is_mistimed = self._is_mistimed(user, offset, reference)
            return Verdict(*offset, self._is_mistuned(user, offset, cfo), is_mistimed)

        if not (early := self._search.offset(user, reference)):
            return None
        if (verdict := verdict_on(early)).is_out:
            return verdict
        # Sample clocks that differ take a user out of range only in the course of a run.
        late = self._search.offset(user, reference, latest=True) or early
        has_jumped = abs((late.delay or 0) - (early.delay or 0)) > self._max_drift
        return verdict_on(late)._replace(has_drifted=True, has_jumped=has_jumped)

    def _is_mistuned(self, user: int, offset: Offset, reference_cfo: float) -> bool:
        is_tracked = self._is_tracked(user, offset.cfo)
        if offset.delay is None and (is_tracked or self._has_few_errors[user]):
            return False  # The users take turns, and the receiver acquires each anew.
        difference = abs(offset.cfo - reference_cfo)
        if is_tracked and self._heard[user] >= _MOST_FRAMES:
            return bool(difference > 2 * self._cfo_limits[1])
        # The receiver cannot measure the CFO of a user that is too weak, or out of time.
        return bool(
            difference > self._cfo_limits[1]
            or (difference > self._cfo_limits[0] and self.is_unreachable(user, offset.cfo))
        )

    def _is_mistimed(self, user: int, offset: Offset, reference: int) -> bool:
        span = max(map(self.multipath_span, (user, reference)))
        near, far = np.multiply(_DELAY_LIMITS, self._air.sps) + span
        if self._air.is_ofdm:
            near = (self._air.prefix or 0) + DELAY_MARGIN
            far = near + (self._air.fft_size or 0) / 4
        return bool(abs(offset.delay or 0) > (near if self._is_worse(user, reference) else far))


def find_ranges(air: AirSettings, result: Mapping[str, Any], search: UserSearch) -> Ranges:
    """Searches only for the users that decode badly, and for a reference."""
    judge = _Judge(air, result, search)
    if not (ranges := _ranges(judge)).out_of_range:
        return ranges
    search.distrust_receiver()
    return _ranges(judge)


def _ranges(judge: _Judge) -> Ranges:
    suspects = np.flatnonzero(~judge.decodes_well).tolist()
    if not suspects or not (chosen := judge.reference()):
        return Ranges()
    reference, cfo = chosen
    is_lost = judge.is_unreachable(reference, cfo)
    found = {reference: Verdict(cfo, 0, is_lost, False)}
    for user in suspects:
        if user != reference and (verdict := judge.verdict(user, reference, 0 if is_lost else cfo)):
            found[user] = verdict
    out = {user: verdict for user, verdict in sorted(found.items()) if verdict.is_out}
    span = max(map(judge.multipath_span, found))
    return Ranges(out, frozenset(found.keys() - out.keys()), reference, cfo, span)


def measured_fields(air: AirSettings, result: Mapping[str, Any], ranges: Ranges) -> dict[str, Any]:
    """The fields of the result, with the measured offsets in the place of the receiver's."""
    out, reference = ranges.out_of_range, ranges.reference
    if not out or reference is None:
        # Each antenna has another path as its strongest, which is no lag of its radio.
        lags = [lag and lag * (abs(lag) > ranges.multipath_span) for lag in result["antenna_lag"]]
        return {"users_out_of_range": [], "antenna_lag": lags}
    offsets = list(result["user_offset"] or [math.nan] * air.users)
    delays, spreads = (
        [None if k in out else value for k, value in enumerate(result[key] or [None] * air.users)]
        for key in ("user_delay", "user_delay_spread")
    )
    offsets[reference] = ranges.reference_cfo * cfo_scale(air)
    origin = delays[reference] = delays[reference] or 0.0
    earliest = min(delay for delay in delays if delay is not None)
    for user, found in out.items():
        offsets[user] = found.cfo * cfo_scale(air)
        delays[user] = None if found.delay is None else origin + found.delay
    return {
        "users_out_of_range": sorted(out),
        "user_offset": offsets,
        "user_delay": [None if delay is None else delay - earliest for delay in delays],
        "user_delay_spread": spreads if air.is_ofdm else [],
        # An antenna that hears mostly a user that is out of range seems to lag.
        "antenna_lag": [None if lag else lag for lag in result["antenna_lag"]],
    }
