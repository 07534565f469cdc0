# SPDX-License-Identifier: GPL-3.0-or-later
"""Decides which samples are passed on, and at which antenna delays.

    find a frame --> check the lags --+-- aligned: release the samples before it, and leap ahead
         ^                            +-- not aligned after a leap: go back, by bisection
         +----------------------------+-- not aligned otherwise: measure, and change the delays

Samples are released only up to the last frame that was aligned. After a drop, zeros replace the
frames from there to the next aligned one, so that frame_sync counts them as lost.

With the delays d_m, the time t stands for the samples x_m[t + d_m]. The procedure is a generator,
which yields the number of input samples that it needs next. It reads no others, so its decisions do
not depend on how the samples arrive.
"""

import collections
import dataclasses
import math
from collections.abc import Generator, Iterator
from typing import NamedTuple, TypedDict, TypeVar

import numpy as np

from ..diagnosis.lags import MAX_SFO, cluster_lags
from ..link.settings import AirSettings
from . import correlation
from .correlation import Array, Peaks
from .history import Delays, History
from .view import Frame, Lengths, View

_Result = TypeVar("_Result")
_Steps = Generator[int, None, _Result]

# The largest lag, in samples, and in values of all antennas: 256 MiB of complex floats.
_MAX_LAG_SAMPLES, _MAX_LAG_VALUES = 2**21, 2**25
# The distance of the checks, likewise. A longer one costs less time, and adds latency.
_LEAP_SAMPLES, _LEAP_VALUES = 2**18, 2**23
_SEARCH_SAMPLES = 2**14  # Searched for a frame at a time. Fewer repeat more work at the seams.
_SEARCH_ANTENNAS = 4  # Tried for a frame, in turn. More miss fewer short transmissions.
_FAR_LAGS = 2**16  # Searched at a time, which bounds the memory.
_FAR_BATCH = 16  # Antennas searched at a time, likewise.
_CHECK_FRAMES = (1, 4, 16)  # A check takes more frames only while a weak lag is ambiguous.
# The frames and references of the search for large lags. More find weaker antennas, but take longer
# and span more drops. So a second search has more, and reaches only as far as the first has found.
_FAR_FRAMES, _FAR_REFERENCES = 4, 2
_HEADER_FRAMES = 3  # Searched for a header. More read weaker ones.
_PAUSE_FRAMES = 8  # A longer time without frames is a pause between transmissions.
# Peaks over their threshold, for one frame. An antenna at the first level is not lost by chance,
# and one at the second shows the shape of its correlation.
_STRONG_LEVEL, _CLEAR_LEVEL = 3, 2
# An antenna that is not found is searched for again after so many frames, then ever more rarely.
_RETRY_FRAMES, _RETRY_GROWTH, _MAX_RETRY_SAMPLES = 16, 8, 2**26
_MAX_VOTES = 3  # Checks that are remembered to tell whether the channel keeps still.
_MIN_LAG = 0.6  # Samples. It is above 0.5, so that a lag of half a sample does not flip a delay.
_LAG_SIGMAS = 4  # A lag counts if it exceeds the tolerance by so many standard deviations.
# A lag's Cramer-Rao bound is about this many symbols over the square root of the peak's level.
_LAG_DEVIATION = 0.07


class Segment(NamedTuple):
    start: int
    stop: int
    delays: Delays | None  # None stands for zeros.


class Realignment(TypedDict):
    sample: int  # About where in these antennas' streams it happened.
    antennas: list[int]
    samples: int  # How many these antennas lost.


class _Check(NamedTuple):
    peaks: Peaks
    moves: Array  # The whole samples by which each delay should change, or NaN without a peak.
    frames: int  # How many were used.
    shape: Array  # The correlation with the frame's antenna.
    is_still: bool = False  # Whether that correlation has the shape of an earlier one.

    def has_moved(self) -> bool:
        return bool(np.nanmax(self.moves) > np.nanmin(self.moves))


class Alignment:
    """Run `steps()`, and take the `segments`. Set `length` once the input has ended."""

    def __init__(self, air: AirSettings, history: History, swap_iq: bool) -> None:
        self._air, self._history, self._swap_iq = air, history, swap_iq
        self._lengths = lengths = Lengths(air)
        antennas = history.antennas
        self.max_lag = min(_MAX_LAG_SAMPLES, _MAX_LAG_VALUES // antennas)
        self._max_leap = max(min(_LEAP_SAMPLES, _LEAP_VALUES // antennas) // lengths.frame, 1)
        self._margin = 2 * lengths.lead + correlation.near_reach(lengths)  # Read around a span.
        # With OFDM, a smaller lag cannot be told from multipath, and the cyclic prefix absorbs it.
        self._tolerance = max(_MIN_LAG, (air.prefix or 0) / 2 if air.is_ofdm else air.sps / 8)
        self.length: float = math.inf
        self.segments: collections.deque[Segment] = collections.deque()
        self.first_needed = 0  # No input sample before this one will be read again.
        self.delays: Delays = np.zeros(antennas, np.int64)
        self.is_known = np.full(antennas, antennas == 1)  # Whether each antenna's lag is.
        self.realignments: list[Realignment] = []
        self.has_searched = False  # Whether a search for the lags has run to its end.
        self.excessive_lag = 0  # The largest one that was measured, but is above max_lag.
        self._is_expected = np.ones(antennas, bool)  # A check fails without these antennas.
        self._is_strong = np.zeros(antennas, bool)  # Those that a single frame shows.
        self._retry_time, self._retry_pause = 0, _RETRY_FRAMES * lengths.frame
        self._antenna = self._turn = 0  # The last one that showed a frame, and the next to try.
        self._shapes: collections.deque[tuple[int, _Check]] = collections.deque(maxlen=2)
        self._stillness = 0  # The recent checks that were still, less those that were not.
        self._released = self._zeros_until = 0
        # From a change of the delays until a check passes: the old ones, is_known, and the time.
        self._before: tuple[Delays, Array, int] | None = None

    def steps(self) -> _Steps[None]:
        length, time, leap = self._lengths.frame, 0, 1
        aligned: Frame | None = None  # The last frame that passed its check.
        while True:
            if aligned and leap > 1:
                frame = yield from self._frame_on_time(aligned, leap)
            elif not (frame := (yield from self._search(time))):
                break
            check = frame and (yield from self._check(frame))
            if frame and check and self._before and check.has_moved():
                frame = self._refine(frame, check)
                check = yield from self._check(frame)
            if frame and check and self._passes(check):
                yield from self._accept(frame, check)
                aligned, leap = frame, min(2 * leap, self._max_leap)
                time = frame.time + length // 2
                if time >= self._retry_time and not self._is_expected.all():
                    time, leap = (yield from self._align(frame, check, frame)), 1
            elif leap > 1:
                leap //= 2
            elif frame and check:
                time = yield from self._align(frame, check, aligned)
        self._record()
        self._release(self.length)

    def _view(self, stop: int) -> _Steps[View]:
        """Waits for the samples up to a little after the time `stop`."""
        needed = stop + self._margin + int(self.delays.max())
        yield needed
        limits = range(self.first_needed, int(min(needed, self.length)))
        return View(self._air, self._lengths, self._history, self._swap_iq, self.delays, limits)

    def _end(self) -> float:
        """The time at which the antenna that lags most has no more samples."""
        return self.length - int(self.delays.max())

    def _release(self, time: float) -> None:
        stop = round(min(time, self._end()))
        for end, delays in (min(stop, self._zeros_until), None), (stop, self.delays):
            if end > self._released:
                self.segments.append(Segment(self._released, end, delays))
                self._released = end
        earliest = self._released + int(self.delays.min()) - self._margin
        self.first_needed = max(self.first_needed, earliest)

    def _frames_in(self, start: int, count: int) -> _Steps[Iterator[Frame]]:
        """A frame for each antenna that shows one, of a few that are spread over the radios."""
        antennas, length = len(self.delays), self._lengths.frame
        steps = np.arange(_SEARCH_ANTENNAS) * antennas // _SEARCH_ANTENNAS
        self._turn += 1
        tried = dict.fromkeys([self._antenna, *((self._turn + steps) % antennas).tolist()])
        view = yield from self._view(start + count + length + self._lengths.lead)
        found = (view.frame_on(antenna, start, count) for antenna in tried)
        return (frame for frame in found if frame and frame.time + length <= self._end())

    def _frame_after(self, frame: Frame, frames: int) -> _Steps[Frame | None]:
        length = self._lengths.frame
        found = yield from self._frames_in(frame.time + frames * length - length // 2, length)
        return next(found, None)

    def _frame_on_time(self, aligned: Frame, frames: int) -> _Steps[Frame | None]:
        """None also if the frames have moved, as when all radios have dropped equally much."""
        frame, distance = (
            (yield from self._frame_after(aligned, frames)),
            frames * self._lengths.frame,
        )
        tolerance = self._lengths.spread + MAX_SFO * distance
        return frame if frame and abs(frame.time - aligned.time - distance) <= tolerance else None

    def _search(self, time: int) -> _Steps[Frame | None]:
        """The next frame. Samples long before it are released, since they may never have one."""
        length = count = self._lengths.frame
        while time < self._end():
            self._release(time - max(self._max_leap, _PAUSE_FRAMES) * length)
            if len(self.delays) == 1:
                yield from self._view(time + count)
            elif found := list((yield from self._frames_in(time, count))):
                # The last frame's antenna comes first, and stays unless another shows an earlier.
                return min(found, key=lambda frame: round((frame.time - found[0].time) / length))
            time += count
            count = max(length, min(2 * count, _SEARCH_SAMPLES))
        return None

    def _check(self, frame: Frame) -> _Steps[_Check]:
        """Measures the small lags, on the fewest frames that give a significant result."""
        lengths, is_missing = self._lengths, np.zeros(len(self.delays), bool)
        for frames in _CHECK_FRAMES:
            stop = frame.time + lengths.known + correlation.window(lengths, frames)
            peaks, shape = correlation.near_peaks((yield from self._view(stop)), frame, frames)
            # A strong antenna that fewer frames did not show is aligned only in the later ones.
            is_late = is_missing & (peaks.levels > _STRONG_LEVEL * frames)
            peaks.lags[is_late], peaks.levels[is_late] = np.nan, 0
            moves, is_sure = self._moves(peaks)
            check = _Check(peaks, moves, frames, shape)
            # An antenna without a known lag is left to the search, before more frames span a drop.
            is_missing = np.isnan(moves) & self._is_expected & (self.is_known | (frames == 1))
            if (is_missing & (self._is_strong | is_late)).any() or (
                is_sure and not is_missing.any()
            ):
                break
            if frames == 1 and (yield from self._is_elsewhere(frame, is_missing & self.is_known)):
                break
        return self._compared(frame, check) if self._air.is_ofdm else check

    def _is_elsewhere(self, frame: Frame, is_missing: Array) -> _Steps[bool]:
        """Whether these antennas show their frames at another time.

        More frames could hide that, if they reach past a second drop that makes up for the first.
        """
        length = self._lengths.frame
        view = yield from self._view(frame.time + 2 * length + self._lengths.lead)
        antennas = np.flatnonzero(is_missing)[:_SEARCH_ANTENNAS].tolist()
        found = filter(None, (view.frame_on(m, frame.time - length // 2, length) for m in antennas))
        offsets = [abs(other.time - frame.time) for other in found]
        return min(offsets, default=0) > self._lengths.spread

    def _moves(self, peaks: Peaks) -> tuple[Array, bool]:
        """Rounds the lags against the largest cluster, and says whether all are unambiguous.

        A cluster moves as one, so that the antennas of a radio keep their channels' own delays.
        """
        clusters = cluster_lags(peaks.lags, self._tolerance)
        moves, is_sure = np.full(len(peaks.lags), np.nan), True
        reference = peaks.lags[clusters[0]].mean()
        for members in clusters:
            lag = peaks.lags[members].mean() - reference
            if self._air.is_ofdm:
                margin = peaks.widths[members].mean() - self._tolerance
            else:
                level = min(peaks.levels[members].sum(), peaks.levels[clusters[0]].sum())
                margin = _LAG_SIGMAS * _LAG_DEVIATION * self._air.sps / math.sqrt(level)
                is_sure &= not 0 < abs(lag) - self._tolerance <= margin
            moves[members] = round(lag) if abs(lag) > self._tolerance + max(margin, 0) else 0
        return moves, is_sure

    def _compared(self, frame: Frame, check: _Check) -> _Check:
        """Takes the moves from the earlier checks' correlations, if the channel has kept still.

        The older one comes first, since the drop may lie within the frame of the newer.
        """
        reach = self._lengths.spread
        for antenna, earlier in self._shapes:
            if antenna != frame.antenna or np.nanmax(abs(check.peaks.lags)) > reach:
                continue
            levels = (one.peaks.levels / one.frames for one in (check, earlier))
            is_clear = np.minimum(*levels) > _CLEAR_LEVEL
            is_clear[antenna] = False
            shifts = correlation.shifts_since(earlier.shape, check.shape, is_clear, reach)
            if shifts is not None:
                shifts[antenna] = 0
                # An antenna whose correlation is unclear follows those that have its delay.
                delays = self.delays + check.moves
                has_partner = np.isin(delays, delays[np.isfinite(shifts)])
                corrections = has_partner * _filled(shifts - check.moves, delays)
                # In fading, two shapes are sometimes alike by chance.
                moves = check.moves + corrections * (self._stillness >= 0)
                return check._replace(moves=moves, is_still=True)
        return check

    def _refine(self, frame: Frame, check: _Check) -> Frame:
        """Removes what the search for large lags has left, which is less exact than a check."""
        moves = _filled(check.moves, self.delays).astype(np.int64)
        self.delays = self.delays + moves - moves.min()
        return frame._replace(time=frame.time - int(moves[frame.antenna] - moves.min()))

    def _passes(self, check: _Check) -> bool:
        return not check.has_moved() and not np.isnan(check.moves[self._is_expected]).any()

    def _accept(self, frame: Frame, check: _Check) -> _Steps[None]:
        lengths = self._lengths
        if self._before and self._zeros_until > self._released:
            # A check also passes if only the frame's end is aligned. The frame before it tells.
            previous = yield from self._check(frame._replace(time=frame.time - lengths.frame))
            is_whole = self._passes(previous)
            self._zeros_until = frame.time + (0 if is_whole else lengths.frame) - lengths.spread
        if self._shapes:
            vote = 1 if check.is_still else -1
            self._stillness = min(max(self._stillness + vote, -_MAX_VOTES), _MAX_VOTES)
        if self._before:
            self._shapes.clear()
        self._record()
        self._release(frame.time + self._lengths.lead + self._lengths.spread)
        self._note_levels(check.peaks.levels, check.frames)
        self._antenna = frame.antenna
        self._shapes.append((frame.antenna, check))

    def _note_levels(self, levels: Array, frames: int) -> None:
        self._is_strong = levels > _STRONG_LEVEL * frames
        # Lags among antennas that are all new say nothing about those that are known.
        is_linked = not self.is_known.any() or (levels[self.is_known] >= 1).any()
        if np.count_nonzero(levels >= 1) > 1 and is_linked:
            self.is_known |= levels >= 1
            self._is_expected |= levels > _STRONG_LEVEL * frames / _CHECK_FRAMES[-1] + 1

    def _align(self, frame: Frame, check: _Check, aligned: Frame | None) -> _Steps[int]:
        """Changes the delays after the check of `frame`, and returns the time to go on from."""
        lengths, next_time = self._lengths, frame.time + self._lengths.frame // 2
        is_drop = bool(aligned and frame.time - aligned.time <= _PAUSE_FRAMES * lengths.frame)
        self._antenna = frame.antenna
        if self._before:  # The last change does not hold for this frame.
            self._zeros_until, is_drop = max(self._zeros_until, next_time), True
        # A small drop may lie anywhere in the check's frames. A large one has left no peak there.
        frames = check.frames if check.has_moved() else 1
        after_drop = frame.time + lengths.known
        after_drop += check.has_moved() * (correlation.window(lengths, frames) - 2 * lengths.spread)
        if is_drop and (later := (yield from self._frame_after(frame, frames))):
            frame, check = later, (yield from self._check(later))
        was_known = self.is_known.copy()
        moves = _filled((yield from self._all_moves(frame, check)), self.delays).astype(np.int64)
        self._plan_retry(frame.time)
        # After a drop, time follows the radios that lost nothing. Otherwise it follows the
        # earliest antenna, so that no released sample is needed again.
        changes = moves - (moves[was_known].max() if is_drop and was_known.any() else moves.min())
        if (span := int(np.ptp(self.delays + changes))) > self.max_lag:
            self.excessive_lag = max(self.excessive_lag, span)
            self.is_known &= moves == moves[frame.antenna]
            self._is_expected = self.is_known.copy()
            return next_time
        if not changes.any():
            return next_time
        if is_drop:
            next_time = self._zeros_until = after_drop - min(int(changes.min()), 0)
        else:
            if aligned:  # The last transmission ends at its own delays.
                self._release(aligned.time + 2 * lengths.frame)
            next_time = max(next_time - lengths.frame - int(changes[frame.antenna]), self._released)
        time = self._released if is_drop else frame.time
        self._before = self._before or (self.delays, was_known, time)
        self.delays = self.delays + changes
        return next_time

    def _plan_retry(self, time: int) -> None:
        """When to search again for the antennas that are not expected: an exponential backoff."""
        if self._is_expected.all():
            self._retry_pause = _RETRY_FRAMES * self._lengths.frame
            return
        self._retry_time = time + self._retry_pause
        self._retry_pause = min(self._retry_pause * _RETRY_GROWTH, _MAX_RETRY_SAMPLES)

    def _all_moves(self, frame: Frame, check: _Check) -> _Steps[Array]:
        """The check's moves. The antennas that it missed are searched for at all lags."""
        if np.isfinite(check.moves).all():
            self._note_levels(check.peaks.levels, check.frames)
            return (yield from self._by_frame_numbers(frame, check.moves, check.frames))
        frames = yield from self._frames_from(frame, _FAR_FRAMES)
        peaks = Peaks(*map(np.copy, check.peaks))
        peaks.levels[peaks.levels >= 1] *= max(frames / check.frames, 1)
        yield from self._search_far(frame, peaks, self.max_lag, frames, _FAR_REFERENCES)
        if (is_weak := np.isnan(peaks.lags)).any():
            more = yield from self._frames_from(frame, _CHECK_FRAMES[-1])
            reach = int(np.nanmax(np.abs(peaks.lags))) + self._lengths.spread
            yield from self._search_far(frame, peaks, reach, more, correlation.REFERENCES)
        is_heard = np.isfinite(peaks.lags)
        # A transmission's last frame alone may be too short to show a weak antenna.
        self.is_known &= (is_heard & (is_heard.sum() > 1)) | (frames == 1)
        self._is_expected = is_heard | (self._is_expected & self.is_known)
        self._note_levels(np.where(is_weak, is_heard, peaks.levels), max(frames, check.frames))
        self.has_searched = True
        near, far = (moves - moves[frame.antenna] for moves in (check.moves, self._moves(peaks)[0]))
        return (
            yield from self._by_frame_numbers(frame, np.where(np.isnan(near), far, near), frames)
        )

    def _by_frame_numbers(self, frame: Frame, moves: Array, frames: int) -> _Steps[Array]:
        """Corrects the moves by whole frames, where the headers call for that.

        A coded file that is sent again and again has a peak for each repetition. Users may count
        differently, though, so a correction holds only if the data has a peak there too.
        """
        if not (abs(moves) > 0).any():
            return moves
        lengths, span = self._lengths, _HEADER_FRAMES * self._lengths.frame
        view = yield from self._view(frame.time + int(np.nanmax(moves)) + span)
        own = np.flatnonzero(moves == 0).tolist()
        zero_time = view.frame_zero_time(frame.time, span, own)
        corrected = moves.copy()
        for move in np.unique(moves[abs(moves) > 0]).astype(int).tolist():
            members = np.flatnonzero(moves == move).tolist()
            lag = view.frame_zero_time(frame.time + max(move, 0), span, members) - zero_time
            if not lengths.frame / 2 < abs(lag - move) < 2 * self.max_lag:
                continue
            lag = move + round((lag - move) / lengths.frame) * lengths.frame
            # Antennas that lead are compared with a later frame, since earlier samples are gone.
            time = frame.time - min(lag // lengths.frame, 0) * lengths.frame
            wider = yield from self._view(time + max(lag, 0) + frames * lengths.frame)
            trial = dataclasses.replace(wider, delays=self.delays + lag * (moves == move))
            peaks, _ = correlation.near_peaks(trial, frame._replace(time=time), frames)
            if np.isfinite(peaks.lags[members]).any():
                corrected[members] = lag
        return corrected

    def _frames_from(self, frame: Frame, most: int) -> _Steps[int]:
        """How many frames follow each other from `frame` on. Silence would only add noise."""
        view = yield from self._view(frame.time + most * self._lengths.frame + self._lengths.lead)
        return next((count for count in range(most, 1, -1) if view.has_preamble(frame, count)), 1)

    def _search_far(
        self, frame: Frame, peaks: Peaks, reach: int, frames: int, references: int
    ) -> _Steps[None]:
        """Fills in the `peaks` that are missing, with lags up to about `reach`."""
        window = self._lengths.known + correlation.window(self._lengths, frames)
        for first in range(0, reach, _FAR_LAGS):
            search = correlation.FarSearch(range(first, first + _FAR_LAGS), frames, references)
            missing = np.flatnonzero(np.isnan(peaks.lags)).tolist()
            if not missing or frame.time + first > self.length - self.delays.min():
                return
            latest = round(np.nanmax(peaks.lags))
            view = yield from self._view(frame.time + latest + window + search.distances.stop)
            known = Peaks(*map(np.copy, peaks))
            for index in range(0, len(missing), _FAR_BATCH):
                batch = missing[index : index + _FAR_BATCH]
                found = correlation.far_peaks(view, frame, search, known, batch)
                for values, new in zip(peaks, found, strict=True):
                    values[batch] = new

    def _record(self) -> None:
        """A radio that loses samples runs ahead, so the antennas that lag most have lost none."""
        if not self._before:
            return
        (delays, was_known, time), self._before = self._before, None
        changes, is_compared = self.delays - delays, was_known & self.is_known
        lost = max(changes[is_compared], default=0) - changes
        for samples in np.unique(lost[is_compared & (lost != 0)]).tolist():
            antennas = np.flatnonzero(is_compared & (lost == samples)).tolist()
            sample = time + int(delays[antennas[0]])
            self.realignments.append(Realignment(sample=sample, antennas=antennas, samples=samples))


def _filled(moves: Array, delays: Array) -> Array:
    """Gives an antenna without a move that of the nearest one which has the same delay.

    That choice costs nothing while the antenna is silent, and is checked once it is heard.
    """
    heard = np.flatnonzero(np.isfinite(moves))
    distances = abs(np.arange(len(moves))[:, None] - heard)
    distances += len(moves) * (delays[:, None] != delays[heard])
    return np.asarray(moves[heard[distances.argmin(axis=1)]])
