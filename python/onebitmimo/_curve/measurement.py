# SPDX-License-Identifier: GPL-3.0-or-later
"""Steps through the SNRs, and gives each frame of each input to its point, or to none.

When the SNR changes, the stream buffers still hold frames of the old one. How many depends on the
scheduler. So the next point starts after a guard interval that is longer than the buffers of usual
links, which makes its frames independent of timing. By then all other blocks have their new
settings too. Each counted frame must also show the point's SNR in its tag `channel_noise`.

A frame's index is its place in its input's stream. All methods may be called from any thread.
"""

import dataclasses
import math
import threading
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from .. import _native
from .._simulation.sweeps.plan import StopRule
from .control import Control
from .csv_file import CsvFile
from .link import Link, check_test_data, distinct_labels
from .point import CountedFrame, CurvePoint

_BUFFER_ITEMS = 16384  # The most that a block's output buffer holds: see block_base.cc.
_HELD_FRAMES = 4  # For those inside blocks, which may hold a whole frame each.
_MAX_GUARDS = 8  # An input that does not show the SNR after so many guard intervals never will.
_NOISE_TOLERANCE = 1e-6  # Relative. It allows for an SNR or a dither that passed through a float.


def guard_frames(format: _native.frame_format) -> int:
    """The frames in the buffers of a channel and an ADC, and of an estimator and a detector."""
    with_pilots, without = format.frame_items(), format.data_vectors()
    return math.ceil(2 * _BUFFER_ITEMS * (1 / with_pilots + 1 / without)) + _HELD_FRAMES


@dataclasses.dataclass(frozen=True)
class Plan:
    format: _native.frame_format
    snrs_db: Sequence[float]
    rule: StopRule
    max_frames: int
    labels: Sequence[str]  # For each input, as are the `links`.
    links: Sequence[Mapping[str, Any]]


@dataclasses.dataclass
class _Input:
    link: Link = dataclasses.field(default_factory=Link)
    points: list[CurvePoint] = dataclasses.field(default_factory=list)
    seen: int = 0  # The index of the next frame.
    start: int = 0  # The index from which frames count for the current SNR.
    end: int = 0  # The index after the last frame that counted.
    guards: int = 0  # How many guard intervals the current SNR has taken.
    has_ended: bool = False


@dataclasses.dataclass(frozen=True)
class Progress:
    """The measurement at one moment. `curves` has the finished points under each label."""

    curves: dict[str, list[dict[str, Any]]]
    snrs_done: int
    is_over: bool
    has_input_ended: bool
    warnings: list[str]
    saved_in: str
    frames: int  # Of the input that has the fewest errors at the current SNR.
    errors: int


class Measurement:
    """`on_end` is called once in each run that ends by itself."""

    def __init__(
        self,
        plan: Plan,
        control: Control,
        file: CsvFile | None,
        on_end: Callable[["Measurement"], None],
    ) -> None:
        self.plan, self._control, self._file, self._on_end = plan, control, file, on_end
        self.aliases: list[str] = []  # Of the block behind each input.
        self._guard = guard_frames(plan.format)
        self._runs = [0] * len(plan.labels)  # How many each input has begun.
        self._lock = threading.RLock()
        self._reset()

    def _reset(self) -> None:
        self._inputs = [_Input() for _ in self.plan.labels]
        self._labels = distinct_labels(self.plan.labels, [one.link for one in self._inputs])
        self._warnings: dict[str, None] = {}
        self._snrs_done = 0
        self._must_begin = True
        self.is_over = False

    def begin_run(self, port: int) -> None:
        """The first input to begin a new run resets all of them."""
        with self._lock:
            self._runs[port] += 1
            if self._runs.count(self._runs[port]) == 1:
                self._reset()
                if self._file:
                    self._file.begin_run()

    def end_input(self, port: int) -> None:
        with self._lock:
            if not self.is_over:
                self._inputs[port].has_ended = True
                self._advance()

    def restart(self) -> None:
        with self._lock:
            self._must_begin = True

    def end(self) -> None:
        with self._lock:
            if not self.is_over:
                self.is_over = True
                self._on_end(self)

    def add(self, port: int, frames: Sequence[CountedFrame]) -> None:
        with self._lock:
            try:
                if not self.is_over:
                    self._add(port, frames)
            except Exception:
                self.end()  # Another input would report a consequence of this error as its own.
                raise

    def _add(self, port: int, frames: Sequence[CountedFrame]) -> None:
        if self._must_begin:
            self._begin()
        elif self._control.has_link_changed():
            self._begin()
            self._warnings["a setting of the link changed, so the curve started again"] = None
        one = self._inputs[port]
        for frame in frames:
            one.seen += 1
            if not self.is_over and one.seen > one.start and not self._is_done(one):
                self._count(port, frame)

    def _begin(self) -> None:
        self._must_begin, self._snrs_done = False, 0
        self._warnings.clear()
        for one in self._inputs:
            one.points, one.end = [], one.seen
        if self._file:
            self._file.discard()
        self._control.begin()
        self._step()
        self._labels = distinct_labels(self.plan.labels, [one.link for one in self._inputs])

    def _step(self) -> None:
        found = self._control.step(self.plan.snrs_db[self._snrs_done], self.aliases)
        for port, link in enumerate(found):
            check_test_data(link, self.plan.format, port)
        start = max(one.end for one in self._inputs) + self._guard
        for one, link, given in zip(self._inputs, found, self.plan.links, strict=True):
            one.link = link.with_given(self.plan.format, given)
            one.start, one.guards = start, 1
            self._warnings |= dict.fromkeys(link.warnings)

    def _current(self, one: _Input) -> CurvePoint | None:
        return one.points[self._snrs_done] if len(one.points) > self._snrs_done else None

    def _is_done(self, one: _Input) -> bool:
        point = self._current(one)
        return bool(point and point.is_finished)

    def _count(self, port: int, frame: CountedFrame) -> None:
        one, plan = self._inputs[port], self.plan
        point, snr_db = self._current(one), plan.snrs_db[self._snrs_done]
        # A quantizer adds the variance of its dither to the tag.
        expected = 10 ** (-snr_db / 10) + (one.link.settings.get("dither") or 0)
        if not math.isclose(frame.noise_variance, expected, rel_tol=_NOISE_TOLERANCE):
            if point or one.guards == _MAX_GUARDS:
                noise = frame.noise_variance
                shown = round(-10 * math.log10(noise), 3) + 0.0 if noise > 0 else math.inf
                raise ValueError(
                    f"the curve set an SNR of {snr_db:g} dB, but the frames on input {port} "
                    f"{'changed to' if point else 'still have'} {shown:g} dB: "
                    f"{self._control.advice}"
                )
            one.start, one.guards = one.seen + self._guard, one.guards + 1
            return
        if not point:
            point = CurvePoint(plan.format, one.link, snr_db, plan.rule, plan.max_frames, frame)
            one.points.append(point)
        point.add(frame)
        one.end = one.seen
        if point.is_finished:
            self._advance()

    def _advance(self) -> None:
        """Saves the points, and goes to the next SNR once no input can add to the current one."""
        is_snr_done = all(map(self._is_done, self._inputs))
        is_idle = all(one.has_ended or self._is_done(one) for one in self._inputs)
        is_complete = is_snr_done and self._snrs_done + 1 == len(self.plan.snrs_db)
        results = [result for curve in self._curves().values() for result in curve]
        if self._file and results:
            self._file.write(results, is_complete)
        self._snrs_done += is_snr_done
        if is_complete or (is_idle and any(one.has_ended for one in self._inputs)):
            self.end()
        elif is_snr_done:
            self._step()

    def _curves(self) -> dict[str, list[dict[str, Any]]]:
        return {
            label: [point.result(label) for point in one.points if point.is_finished]
            for label, one in zip(self._labels, self._inputs, strict=True)
        }

    def warnings(self) -> list[str]:
        with self._lock:
            return list(self._warnings)

    def progress(self) -> Progress:
        with self._lock:
            running = [p.tally.symbol_tally for p in map(self._current, self._inputs) if p]
            last = min(running, key=lambda tally: tally.errors, default=_native.error_tally())
            return Progress(
                self._curves(),
                self._snrs_done,
                self.is_over,
                any(one.has_ended for one in self._inputs),
                self.warnings(),
                str(self._file.path) if self._file and self._file.is_written else "",
                last.frames,
                last.errors,
            )
