# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the diagnoses of `receive` on what a run has left, and ranks their explanations.

One fault shows in several places. A user that is out of range lowers the antennas' matches and
damages everyone's packets, for example. So a fault that is named silences its symptoms.
"""

import functools
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from ..._text.formatting import sentences
from ..link.settings import AirSettings
from . import no_frames, notes, other_code, other_format, sign_floor, spectrum, user_notes
from .ambiguity import MAX_ANTENNAS, evenly_spaced
from .antenna_clocks import clock_warning
from .dc_subcarrier import Corruption, find_corruptions
from .excerpt import Samples, excerpt_sink, front_end_signs
from .lags import antenna_lags
from .snapshots import Snapshot, snapshot_sink
from .tuning import KnownTuning
from .user_range import Ranges, find_ranges, measured_fields
from .user_search import UserSearch

_SNAPSHOTS, _SNAPSHOT_FRAMES = 8, 4  # Of the samples. Each holds the start of at least 3 frames.
# Long frames are kept of fewer antennas, so that a snapshot has at most 8 MiB.
_MAX_SNAPSHOT_VALUES, _MIN_SNAPSHOT_ANTENNAS = 2**20, 4
_MAX_SOFT_FRAMES, _MAX_SOFT_VALUES = 64, 2**20  # More frames give a steadier error vector.
_MIN_RADIO_SHARE = 1 / 8  # Of the antennas. If fewer are off, they may be in a fade.


class Examination:
    """Connect `sample_sinks` to the antennas and `symbol_sink` to the receiver, and run.

    Then call `measure`, and only after it the other methods. `delays` are the antenna_delays that
    the receiver will apply to these samples, or None if an aligner has already aligned them.
    """

    def __init__(
        self,
        air: AirSettings,
        antennas: int,
        tuning: KnownTuning,
        *,
        delays: Sequence[int] | None,
        swap_iq: bool,
        holds_signs: bool,
    ) -> None:
        self._air, self._tuning, self._delays = air, tuning, delays
        self._swap_iq, self._holds_signs = swap_iq, holds_signs
        self._rows = min(
            _SNAPSHOT_FRAMES * air.frame_samples(), _MAX_SNAPSHOT_VALUES // _MIN_SNAPSHOT_ANTENNAS
        )
        self._kept = evenly_spaced(antennas, min(_MAX_SNAPSHOT_VALUES // self._rows, MAX_ANTENNAS))
        self._excerpt = excerpt_sink(antennas, air)
        self._snapshots = snapshot_sink(antennas, self._rows, _SNAPSHOTS, self._kept)
        self.sample_sinks = (self._excerpt, self._snapshots)
        self._vectors = air.format().data_vectors()
        frames = min(_MAX_SOFT_FRAMES, _MAX_SOFT_VALUES // (self._vectors * air.users))
        self.symbol_sink = snapshot_sink(air.users, self._vectors, max(frames, 2))

    def measure(self, result: dict[str, Any]) -> None:
        """Adds to the result, and corrects it."""
        air, self._result = self._air, result
        self._signs = self._excerpt.signs(self._swap_iq, self._delays or ())
        result["antenna_lag"] = antenna_lags(
            air, self._signs, result["user_offset"], result["user_sinr_db"]
        )
        self._other_clock = clock_warning(air, self._signs, result, self._tuning)
        cfo_range = self._tuning.search_range(air)
        search = UserSearch(air, self._sign_snapshots(), result["user_offset"], cfo_range)
        # With two clocks in the array, each user has two carriers.
        self._ranges = Ranges() if self._other_clock else find_ranges(air, result, search)
        result |= measured_fields(air, result, self._ranges)

    def _sign_snapshots(self) -> list[Callable[[], Samples]]:
        """The excerpt's start, and then the snapshots. Each is computed when it is first needed.

        Antennas that lag are left out, since each user would have two times.
        """
        on_time = np.array([not lag for lag in self._result["antenna_lag"]])
        if not on_time[self._kept].any():
            on_time[:] = True
        delays = [self._delays[m] for m in self._kept] if self._delays else []

        def signs_of(samples: Samples) -> Samples:
            return front_end_signs(samples, self._swap_iq, delays)[:, on_time[self._kept]]

        later = (functools.partial(signs_of, part.items) for part in self._snapshots.snapshots())
        rows = _SNAPSHOT_FRAMES * self._air.frame_samples()
        columns = np.flatnonzero(on_time)[evenly_spaced(on_time.sum(), len(self._kept))]
        return [functools.cache(lambda: self._signs[:rows, columns]), *map(functools.cache, later)]

    def _soft_frames(self) -> list[Snapshot]:
        return [f for f in self.symbol_sink.snapshots() if len(f.items) == self._vectors]

    def _antenna_warnings(self) -> list[str]:
        result = self._result
        if self._other_clock:
            return [self._other_clock]
        if self._ranges.out_of_range:  # The known symbols cannot explain that user's power.
            result = result | {"antenna_match": [], "antenna_frames_off": []}
        return list(notes.alignment_warnings(result, self._air.lag_tolerance, self._delays))

    @functools.cached_property
    def _radio_faults(self) -> list[str]:
        """The warnings on antennas, if they lag, or so many are off that a radio is at fault."""
        result = self._result
        off = np.count_nonzero(result["antenna_frames_off"])
        if self._other_clock or off >= max(2, _MIN_RADIO_SHARE * result["antennas"]):
            return self._antenna_warnings()
        return list(
            notes.lag_warnings(result["antenna_lag"], self._air.lag_tolerance, self._delays)
        )

    def _delay_warnings(self) -> list[str]:
        if text := user_notes.multipath(self._air, self._ranges):
            return [text]
        delays = self._result["user_delay"] if self._air.is_ofdm and not self._radio_faults else []
        in_range = [delay for k, delay in enumerate(delays) if k not in self._ranges.out_of_range]
        return list(notes.delay_warnings(in_range, self._air.prefix or 0))

    @functools.cached_property
    def _corruptions(self) -> list[Corruption]:
        # A user that is out of range has its own carrier elsewhere, and is the graver fault.
        if not self._air.is_ofdm or self._ranges.out_of_range or self._other_clock:
            return []
        return find_corruptions(self._air.format(), self._soft_frames(), self._result)

    def _out_of_range(self, user: int) -> str:
        if user not in self._ranges.out_of_range:
            return ""
        return user_notes.out_of_range(self._air, user, self._ranges, self._tuning)

    def _silent(self, user: int) -> str:
        if self._radio_faults or self._ranges.out_of_range:
            return ""
        return user_notes.silent(self._result, user)

    def warnings(self) -> Iterator[str]:
        air, result = self._air, self._result
        for user in range(air.users) if result["frames_found"] else ():
            if text := (
                self._out_of_range(user)
                or user_notes.unheard(result, user, self._ranges)
                or user_notes.uncounted(result, user)
                or user_notes.at_chance_level(air, result, user)
                or self._silent(user)
            ):
                yield text
        if (out := self._ranges.out_of_range) and result["user_ser"] and len(out) < air.users:
            yield (
                f"the error rates leave out user {', '.join(map(str, out))}, whose interference "
                "still raises those of the others"
            )
        yield from (corruption.message for corruption in self._corruptions)
        yield from notes.level_warnings(result)
        # Without one of the users, single antennas are in deep fades, or hear a user that the
        # search has missed.
        yield from self._antenna_warnings() if all(result["user_frames"]) else self._radio_faults
        yield from self._delay_warnings()
        yield from notes.lock_warnings(result)

    def why_no_frame(self) -> str:
        air, signs, ranges = self._air, self._signs, self._ranges
        if not ranges.out_of_range:
            total, rate = self._excerpt.total, self._tuning.sample_rate
            return no_frames.cause(air, signs, total, self._swap_iq, rate)
        causes = [self._out_of_range(user) for user in ranges.out_of_range]
        if air.is_ofdm:
            # Subcarriers in other places look like a carrier that is off. Only a header tells.
            tuned = spectrum.shifted(signs[: self._rows], ranges.reference_cfo)
            if mismatch := other_format.null_dc_mismatch(air, tuned):
                return mismatch
            if not other_format.has_headers(air, tuned):
                causes.append("check also that --subcarriers and --null-dc are the transmitter's")
        return f"{sentences(causes)}."

    def why_packets_fail(self, user: int, test_frames: int) -> list[str]:
        """The likeliest causes of that user's missing or damaged packets, with their remedies."""
        result = self._result
        if text := self._out_of_range(user) or user_notes.unheard(result, user, self._ranges):
            return [text]
        causes = [self._silent(user)]
        # The frame in which a transmitter stops is damaged, which needs no further cause.
        packets = result["payloads"][user]
        if packets["frames_damaged"] > bool(causes[0]) + test_frames:
            causes += self._why_damaged(user)
            if not packets["frames_good"] and any(p["frames_good"] for p in result["payloads"]):
                causes.append(f"check also that user {user} sends a payload, and not test data")
        if test_frames:
            causes.append(f"test data came in {test_frames:,} of the frames, as damaged packets")
        if result["realignments"]:
            causes.append("a radio dropped samples, and the frames around each drop are lost")
        return [*filter(None, causes)] or self._radio_faults

    def _why_damaged(self, user: int) -> list[str]:
        if code := self._other_code:
            return [f"the packets were sent with --code {code}: give both ends the same --code"]
        if out := self._ranges.out_of_range:
            return [*map(self._out_of_range, out), "a user out of range disturbs the others too"]
        if faults := self._radio_faults or self._delay_warnings():
            return faults
        faults = [fault.message for fault in self._corruptions]
        if any(fault.is_sole_cause for fault in self._corruptions):
            return faults
        return [*faults, user_notes.weak(self._result, user) or self._noise_or_floor]

    @functools.cached_property
    def _other_code(self) -> str | None:
        if any(user["frames_good"] for user in self._result["payloads"]):
            return None
        return other_code.identified(self._air, self._soft_frames())

    @functools.cached_property
    def _noise_or_floor(self) -> str:
        return sign_floor.advice(self._air, self._result, self._holds_signs)
