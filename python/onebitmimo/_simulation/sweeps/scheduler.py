# SPDX-License-Identifier: GPL-3.0-or-later
"""Feeds a pool with the batches of unfinished points, and adds up what comes back."""

import collections
import concurrent.futures
import statistics
import time
from collections.abc import Callable

from ..runner.link import Batch
from .batch_result import Outcome, outcome_of
from .point import Point, frame_seconds
from .pools import Pool

Progress = Callable[[float, float], None]

_MOST_OPEN = 128
_MOST_OPEN_FILES = 4  # So many sets of measured channels stay in memory.


class _Lane:
    """A point's batches that are under way, in the order in which they count."""

    def __init__(self, point: Point) -> None:
        self.point = point
        self.futures: collections.deque[concurrent.futures.Future[Outcome]] = collections.deque()
        self.next_frame = point.tally.frames
        self.usual_seconds = frame_seconds(point.scenario)
        self.seconds_spent = 0.0
        self.slowness: float | None = None  # The last batch's time, over the usual one.

    def wants_more(self) -> bool:
        """Whether the next batch is likely to count. A stop rule may make it needless."""
        point = self.point
        if not self.futures or self.next_frame >= point.scenario.frames:
            return self.next_frame < point.scenario.frames
        blind = point.rule.may_stop_early and not point.tally.frames
        return not blind and self.next_frame < point.expected_frames()

    def submit(self, pool: Pool) -> "concurrent.futures.Future[Outcome]":
        count = self.point.batch_size(self.next_frame)
        self.futures.append(pool.submit(Batch.of(self.point.scenario, self.next_frame, count)))
        self.next_frame += count
        return self.futures[-1]

    def collect(self) -> bool:
        """Returns whether the point has moved on."""
        point, before = self.point, self.point.tally
        while self.futures and self.futures[0].done() and not point.finished:
            outcome = outcome_of(self.futures.popleft())
            outcome.check()
            point.tally += outcome.tally
            self.seconds_spent += outcome.seconds
            self.slowness = outcome.seconds / outcome.tally.frames / self.usual_seconds
        if point.finished:
            point.conclude()
        return point.tally is not before


def _open_lanes(lanes: list[_Lane]) -> list[_Lane]:
    files = set()
    for count, lane in enumerate(lanes[:_MOST_OPEN]):
        files.add(lane.point.scenario.measured)
        if len(files) > _MOST_OPEN_FILES:
            return lanes[:count]
    return lanes[:_MOST_OPEN]


def _next_lane(lanes: list[_Lane]) -> _Lane | None:
    """Under a stop rule, points advance side by side. That shows early how long each will take."""
    wanting = (lane for lane in _open_lanes(lanes) if lane.wants_more())
    if not lanes[0].point.rule.may_stop_early:
        return next(wanting, None)
    return min(wanting, key=lambda lane: lane.next_frame * lane.usual_seconds, default=None)


def _report(lanes: list[_Lane], progress: Progress) -> None:
    """In the workers' seconds, for this run alone."""
    timed = [lane for lane in lanes if lane.slowness is not None]
    usual_slowness = statistics.median([lane.slowness or 0 for lane in timed] or [1])
    usual_frames = statistics.mean([lane.point.expected_frames() for lane in timed] or [0])
    done = total = sum(lane.seconds_spent for lane in timed)
    for lane in lanes:
        point = lane.point
        frames = point.expected_frames()
        if timed and point.rule.may_stop_early and not point.tally.frames:
            frames = min(frames, usual_frames)
        seconds = lane.usual_seconds * (lane.slowness or usual_slowness)
        total += (frames - point.tally.frames) * seconds
    progress(done, total)


def run_points(
    points: list[Point], pool: Pool, advanced: Callable[[Point], None], progress: Progress
) -> None:
    every_lane = [_Lane(point) for point in points if not point.finished]
    lanes = every_lane.copy()
    running: set[concurrent.futures.Future[Outcome]] = set()
    next_report = 0.0
    while lanes:
        if time.monotonic() > next_report:
            _report(every_lane, progress)
            next_report = time.monotonic() + 0.2 + len(points) / 1000
        capacity = pool.capacity()
        while len(running) < capacity and (chosen := _next_lane(lanes)):
            running.add(chosen.submit(pool))
        running = concurrent.futures.wait(running, 1, concurrent.futures.FIRST_COMPLETED).not_done
        for lane in [lane for lane in lanes if lane.futures and lane.futures[0].done()]:
            if lane.collect():
                advanced(lane.point)
            if lane.point.finished:
                lanes.remove(lane)
