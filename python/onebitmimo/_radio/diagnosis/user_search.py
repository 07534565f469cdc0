# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures the users' carrier frequency offsets (CFOs) and their delays against each other.

A snapshot holds the signs of a few frames, as (samples, antennas). Times are in samples, and CFOs
in cycles a sample. The search is bounded by a count of operations, and not by the clock, so its
result does not depend on the computer.
"""

import functools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..link.settings import AirSettings
from .ambiguity import SIDELOBE_SHARE, Sighting, UserFinder
from .excerpt import Samples
from .tuning import cfo_scale

# Values to transform in searches over all CFOs: for one user, and for all. 1e8 take a second.
_USER_COST, _TOTAL_COST = 1.5e8, 5e8
_FIRST_SNAPSHOT_SHARES = 3  # Of a user's cost. Each other snapshot gets one share.


class Offset(NamedTuple):
    cfo: float
    delay: float | None  # After the reference user. None if the two never send at the same time.


class UserSearch:
    """The first snapshot is the likeliest to hold a signal. The others are in the order of time.

    `user_offset` is that of the receiver's result.
    """

    def __init__(
        self,
        air: AirSettings,
        snapshots: Sequence[Callable[[], Samples]],
        user_offset: Sequence[float],
        cfo_range: float,
    ) -> None:
        self._air, self._frame = air, air.frame_samples()
        self._snapshots, self._cfo_range = snapshots, cfo_range
        self.tracked_cfos = np.divide(user_offset or [math.nan] * air.users, cfo_scale(air))
        self._expected = self.tracked_cfos.tolist()
        self._budgets = [min(_USER_COST, _TOTAL_COST / air.users)] * air.users
        self._share = self._budgets[0] / (len(snapshots) - 1 + _FIRST_SNAPSHOT_SHARES)
        self._sightings: dict[tuple[int, int], Sighting | None] = {}
        self._located: set[int] = set()  # Users that a search over all CFOs has found.
        self._confirmed: set[int] = set()  # Users that were found at the receiver's CFO.
        self._trusts_receiver = True

    @functools.cached_property
    def _finder(self) -> UserFinder:
        return UserFinder(self._air)

    def distrust_receiver(self) -> None:
        """From now on, searches all CFOs even for a user that is found at the receiver's CFO.

        That takes longer. But a wrong CFO can show a sidelobe at a wrong time.
        """
        self._trusts_receiver = False
        self._sightings = {k: s for k, s in self._sightings.items() if k[0] not in self._confirmed}
        self._confirmed.clear()

    def _sighting(self, user: int, snapshot: int) -> Sighting | None:
        if (user, snapshot) not in self._sightings:
            self._sightings[user, snapshot] = self._search(user, snapshot)
        return self._sightings[user, snapshot]

    def _search(self, user: int, snapshot: int) -> Sighting | None:
        """Looks at the expected CFO first, which costs little."""
        finder, expected, found = self._finder, self._expected[user], None
        signs = self._snapshots[snapshot]()
        if np.isfinite(expected):
            found = finder.find(signs, user, expected, finder.resolution)
            # Further away, the peak may be a sidelobe of one outside this narrow search.
            is_near = found and abs(found.cfo - expected) < finder.resolution / 2
            if is_near and self._trusts_receiver and user not in self._located:
                self._confirmed.add(user)
        if user not in self._confirmed | self._located and self._budgets[user] > 0:
            cost = self._share * (1 if snapshot else _FIRST_SNAPSHOT_SHARES)
            self._budgets[user] -= max(cost, finder.cost(self._cfo_range, 1))
            wide = finder.find(signs, user, 0, self._cfo_range, cost)
            found = max(filter(None, (found, wide)), key=lambda s: s.coherence, default=None)
            if found:
                self._expected[user] = found.cfo
                self._located.add(user)
        return found

    def first_sighting(self, user: int) -> Sighting | None:
        sightings = (self._sighting(user, index) for index in range(len(self._snapshots)))
        return next(filter(None, sightings), None)

    def offset(self, user: int, reference: int, latest: bool = False) -> Offset | None:
        """From the earliest snapshot with both users, or the `latest`. None if `user` has none."""
        if not (first := self.first_sighting(user)):
            return None
        order = range(1, len(self._snapshots))
        for index in (*(reversed(order) if latest else order), 0):
            if (ours := self._sighting(user, index)) and (
                theirs := self._sighting(reference, index)
            ):
                delay = self._delay(index, user, ours, reference, theirs)
                if delay is not None:
                    return Offset(ours.cfo, delay)
        return Offset(first.cfo, None)

    def _delay(
        self, snapshot: int, user: int, ours: Sighting, reference: int, theirs: Sighting
    ) -> float | None:
        """The smallest delay between the two users' peaks.

        A user has two peaks if samples were lost, or if some antennas lag.
        """
        signs, pairs = self._snapshots[snapshot](), [(ours, theirs)]
        delay = self._median_delay(ours, theirs)
        if delay is None or abs(delay) > self._finder.peak_width:
            for k, own, other in ((user, ours, theirs), (reference, theirs, ours)):
                time = other.times[np.isfinite(other.times)][0]
                second = self._finder.verify(signs, k, time, own.cfo)
                if second and second.coherence > SIDELOBE_SHARE * own.coherence:
                    pairs.append((second, theirs) if k == user else (ours, second))
        delays = [self._median_delay(*pair) for pair in pairs]
        return min((delay for delay in delays if delay is not None), key=abs, default=None)

    def _median_delay(self, ours: Sighting, theirs: Sighting) -> float | None:
        """Over the pairs of frames that begin within half a frame of each other."""
        delays = np.subtract.outer(ours.times, theirs.times)
        delays = np.sort(delays[abs(delays) < self._frame / 2 + self._finder.peak_width])
        return float(delays[len(delays) // 2]) if len(delays) else None
