# SPDX-License-Identifier: GPL-3.0-or-later
"""Feeds a pool with the batches of unfinished points, and adds up what comes back.

A point is one scenario of a sweep, a batch is a range of its frames, and a tally is their summed
counts. A stop rule may end a point before its cap of frames.
"""

import collections
import concurrent.futures
import statistics
import time
from collections.abc import Callable

from ..._scenario.measured_channels import CACHED_FILES
from ..runner.link import Batch
from .batch_result import Outcome, outcome_of
from .point import Point, frame_seconds
from .pools import Pool

Progress = Callable[[float, float], None]

# Points that advance together. More would keep more workers busy, and slow the choice of a batch.
_MAX_ACTIVE_POINTS = 128
# A report looks at every point, so its period grows with their number.
_REPORT_SECONDS, _REPORTED_POINTS_PER_SECOND = 0.2, 1000


class _PointQueue:
    """A point's batches in flight, in the order in which their tallies are added."""

    def __init__(self, point: Point) -> None:
        self.point = point
        self.futures: collections.deque[concurrent.futures.Future[Outcome]] = collections.deque()
        self.next_frame = point.tally.frames
        self.modeled_seconds = frame_seconds(point.scenario)
        self.seconds_spent = 0.0
        self.slowdown: float | None = None  # The last batch's time, over the modeled one.

    def wants_more(self) -> bool:
        """Whether the next batch is likely to count. A stop rule may make it needless."""
        point = self.point
        if not self.futures or self.next_frame >= point.scenario.frames:
            return self.next_frame < point.scenario.frames
        has_no_estimate = point.rule.may_stop_early and not point.tally.frames
        return not has_no_estimate and self.next_frame < point.expected_frames()

    def submit(self, pool: Pool) -> "concurrent.futures.Future[Outcome]":
        count = self.point.batch_size(self.next_frame)
        self.futures.append(pool.submit(Batch.of(self.point.scenario, self.next_frame, count)))
        self.next_frame += count
        return self.futures[-1]

    def collect(self) -> bool:
        """Adds the finished batches at the queue's head. Returns whether there were any."""
        point, before = self.point, self.point.tally
        while self.futures and self.futures[0].done() and not point.finished:
            outcome = outcome_of(self.futures.popleft())
            outcome.check()
            point.tally += outcome.tally
            self.seconds_spent += outcome.seconds
            self.slowdown = outcome.seconds / outcome.tally.frames / self.modeled_seconds
        if point.finished:
            point.add_theory()
        return point.tally is not before


def _active_queues(queues: list[_PointQueue]) -> list[_PointQueue]:
    """The first queues, as far as their channel files fit in the cache together."""
    files = set()
    for count, queue in enumerate(queues[:_MAX_ACTIVE_POINTS]):
        files.add(queue.point.scenario.measured)
        if len(files) > CACHED_FILES:
            return queues[:count]
    return queues[:_MAX_ACTIVE_POINTS]


def _next_queue(queues: list[_PointQueue]) -> _PointQueue | None:
    """Under a stop rule, points advance side by side. That shows early how long each will take."""
    wanting = (queue for queue in _active_queues(queues) if queue.wants_more())
    if not queues[0].point.rule.may_stop_early:
        return next(wanting, None)
    return min(wanting, key=lambda queue: queue.next_frame * queue.modeled_seconds, default=None)


def _report(queues: list[_PointQueue], progress: Progress) -> None:
    """Reports the workers' seconds spent in this run, and an estimate of their total."""
    timed = [queue for queue in queues if queue.slowdown is not None]
    median_slowdown = statistics.median([queue.slowdown or 0 for queue in timed] or [1])
    mean_frames = statistics.mean([queue.point.expected_frames() for queue in timed] or [0])
    done = total = sum(queue.seconds_spent for queue in timed)
    for queue in queues:
        point = queue.point
        frames = point.expected_frames()
        if timed and point.rule.may_stop_early and not point.tally.frames:
            frames = min(frames, mean_frames)
        seconds = queue.modeled_seconds * (queue.slowdown or median_slowdown)
        total += (frames - point.tally.frames) * seconds
    progress(done, total)


def run_points(
    points: list[Point], pool: Pool, advanced: Callable[[Point], None], progress: Progress
) -> None:
    all_queues = [_PointQueue(point) for point in points if not point.finished]
    queues = all_queues.copy()
    running: set[concurrent.futures.Future[Outcome]] = set()
    next_report = 0.0
    while queues:
        if time.monotonic() > next_report:
            _report(all_queues, progress)
            next_report = (
                time.monotonic() + _REPORT_SECONDS + len(points) / _REPORTED_POINTS_PER_SECOND
            )
        capacity = pool.capacity()
        while len(running) < capacity and (chosen := _next_queue(queues)):
            running.add(chosen.submit(pool))
        running = concurrent.futures.wait(running, 1, concurrent.futures.FIRST_COMPLETED).not_done
        for queue in [queue for queue in queues if queue.futures and queue.futures[0].done()]:
            if queue.collect():
                advanced(queue.point)
            if queue.point.finished:
                queues.remove(queue)
