# SPDX-License-Identifier: GPL-3.0-or-later
"""Feeds a pool with the batches of unfinished points, and adds up what comes back."""

import collections
import concurrent.futures
import time
from collections.abc import Callable

from .._experiments.link import Batch
from .._experiments.tally import Tally
from ..theory import _average
from .point import Point, frame_seconds
from .pools import Pool

Progress = Callable[[float, float], None]


class _Lane:
    """A point's batches that are under way, in the order in which they count."""

    def __init__(self, index: int, point: Point) -> None:
        self.index, self.point = index, point
        self.futures: collections.deque[concurrent.futures.Future[Tally]] = collections.deque()
        self.next_frame = point.tally.frames

    def has_more(self) -> bool:
        return self.next_frame < self.point.scenario.frames

    def is_needed(self) -> bool:
        """Whether the next batch is likely to count. A stop rule may make it needless."""
        blind = self.point.rule.may_stop_early and not self.point.tally.frames
        return not self.futures or (not blind and self.next_frame < self.point.expected_frames())

    def submit(self, pool: Pool) -> None:
        count = self.point.batch_size(self.next_frame)
        self.futures.append(pool.submit(Batch.of(self.point.scenario, self.next_frame, count)))
        self.next_frame += count

    def collect(self) -> bool:
        """Returns whether the point has moved on."""
        point, before = self.point, self.point.tally
        while self.futures and self.futures[0].done() and not point.finished:
            point.tally += _outcome(self.futures.popleft())
        if point.finished and _average.applies_to(point.scenario):
            point.theory = _average.beside(point.scenario, point.tally.frames)
        return point.tally is not before


def _outcome(future: "concurrent.futures.Future[Tally]") -> Tally:
    try:
        return future.result()
    except Exception as error:  # A cluster can send back anything.
        raise RuntimeError(f"a worker failed: {str(error) or type(error).__name__}") from error


def _report(points: list[Point], progress: Progress) -> None:
    done = sum(frame_seconds(p.scenario) * p.tally.frames for p in points)
    progress(done, sum(frame_seconds(p.scenario) * p.expected_frames() for p in points))


def run_points(
    points: list[Point], pool: Pool, save: Callable[[int], None], progress: Progress
) -> None:
    lanes = [_Lane(index, point) for index, point in enumerate(points) if not point.finished]
    running: set[concurrent.futures.Future[Tally]] = set()
    next_report = 0.0
    while lanes:
        if time.monotonic() > next_report:
            _report(points, progress)
            next_report = time.monotonic() + 0.2 + len(points) / 1000
        capacity = pool.capacity()
        for lane in lanes:
            while len(running) < capacity and lane.has_more() and lane.is_needed():
                lane.submit(pool)
                running.add(lane.futures[-1])
        running = concurrent.futures.wait(running, 1, concurrent.futures.FIRST_COMPLETED).not_done
        for lane in [lane for lane in lanes if lane.futures]:
            if lane.collect():
                save(lane.index)
            if lane.point.finished:
                lanes.remove(lane)
