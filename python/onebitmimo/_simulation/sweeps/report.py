# SPDX-License-Identifier: GPL-3.0-or-later
"""What a sweep shows while it runs: a row for each point that ends, and a line of progress."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple, TextIO

from ..._text import formatting
from ..._text.table import WIDTH, Table
from ..._util.types import PathText
from ..runner import convergence
from .plan import Plan
from .point import Point

_LOG_SECONDS = 10  # Between lines of progress that go to a file, where each one stays.


def _is_notebook(stream: TextIO) -> bool:
    return type(stream).__module__.split(".")[0] == "ipykernel"


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


class _Column(NamedTuple):
    title: str
    field: str
    shown: Callable[[Mapping[str, Any], str], str]
    widest: str = ""


def _columns(plan: Plan) -> list[_Column]:
    def error_rate(title: str, field: str) -> _Column:
        return _Column(title, field, formatting.rate, "0.000e+00")

    def interval(field: str) -> _Column:
        return _Column("95% interval", field, formatting.interval, "0.00e+00 to 0.00e+00")

    def bits(title: str, field: str, widest: str = "0.0000") -> _Column:
        return _Column(title, field, lambda result, name: formatting.bits(result[name]), widest)

    columns = []
    gaussian = [s.is_gaussian for s in plan.points]
    if any(s.code != "none" for s in plan.points):
        columns += [error_rate("SER", "ser"), error_rate("Coded BER", "coded_ber")]
        columns += [error_rate("BLER", "bler"), interval("bler")]
    elif any(gaussian) and not all(gaussian):  # The intervals would not fit on the line.
        columns.append(error_rate("SER", "ser"))
    elif not any(gaussian):
        columns += [error_rate("SER", "ser"), interval("ser")]
        columns += [error_rate("BER", "ber"), bits("MI", "mi_hard")]
    if any(gaussian):
        columns.append(bits("Rate", "rate", "00.0000"))
    if all(gaussian):
        columns.append(
            _Column("95% interval", "rate", formatting.bits_interval, "00.0000 to 00.0000")
        )
    if any(gaussian):
        columns.append(bits("Sum rate", "sum_rate"))
    if any(convergence.iterates(s.as_dict()) for s in plan.points):
        columns.append(
            _Column(
                "Unconverged",
                "frames_unsettled",
                lambda result, name: formatting.setting(result[name]),
            )
        )
    return columns


class Report:
    """Rows go to `rows`, and progress to `status`. Without them, it prints only after Ctrl-C."""

    def __init__(
        self,
        plan: Plan,
        out: PathText | None,
        rows: TextIO | None = None,
        status: TextIO | None = None,
    ) -> None:
        self._plan, self._out, self._rows, self._status = plan, out, rows, status
        self._columns = _columns(plan)
        header = [*plan.axes, "Frames", *(column.title for column in self._columns)]
        widest = [column.widest for column in self._columns]
        example_rows = [[*self._settings(s.as_dict()), str(s.frames), *widest] for s in plan.points]
        self._table = Table(header, example_rows)
        self._finished: list[Point] = []
        self._latest: Point | None = None
        self._start = self._logged = time.monotonic()
        self._shown = 0  # The length of the line of progress, while it stands.

    @classmethod
    def for_python(cls, plan: Plan, out: PathText | None, progress: bool | None) -> "Report":
        stream = sys.stdout if _is_notebook(sys.stdout) else sys.stderr
        if progress is None:
            progress = stream is not None and (_is_notebook(stream) or stream.isatty())
        return cls(plan, out, stream, stream) if progress else cls(plan, out)

    def _settings(self, settings: dict[str, Any]) -> list[str]:
        return [formatting.setting(settings[key]) for key in self._plan.axes]

    def _row(self, point: Point) -> str:
        result = point.result()
        cells = [*self._settings(point.scenario.as_dict()), str(result["frames"])]
        return self._table.row(cells + [c.shown(result, c.field) for c in self._columns])

    def _whole_table(self, points: list[Point]) -> str:
        return "\n".join([self._table.head(), *map(self._row, points)])

    def _clear(self) -> None:
        if self._shown:
            print(f"\r{' ' * self._shown}\r", end="", file=self._status, flush=True)
            self._shown = 0

    def advanced(self, point: Point) -> None:
        self._latest = point
        if not point.finished:
            return
        self._finished.append(point)
        if self._rows:
            self._clear()
            text = self._row(point) if len(self._finished) > 1 else self._whole_table([point])
            print(text, file=self._rows, flush=True)

    def progress(self, done: float, total: float) -> None:
        if not self._status:
            return
        now = time.monotonic()
        line = f"{len(self._finished)} of {len(self._plan.points)} points"
        if done:
            left = (now - self._start) * (total / done - 1)
            line += f", {done / total:.0%}, about {_duration(left)} left"
        if (point := self._latest) and not point.finished:
            where = " ".join(self._settings(point.scenario.as_dict()))
            counted = point.rule.counted(point.tally)
            errors = f"{counted.errors:,} errors in " if counted.trials else ""
            more = f"; {where}: {errors}{point.tally.frames:,} frames"
            line += more if len(line + more) < WIDTH else ""
        if self._status.isatty() or _is_notebook(self._status):
            print(f"\r{line.ljust(self._shown)}", end="", file=self._status, flush=True)
            self._shown = max(self._shown, len(line))
        elif now > self._logged + _LOG_SECONDS:
            self._logged = now
            print(line, file=self._status, flush=True)

    @contextlib.contextmanager
    def showing(self, points: list[Point]) -> Iterator[None]:
        for point in points:
            if point.finished:
                self.advanced(point)
        try:
            yield
        except KeyboardInterrupt:
            self._print_resume_hint()
            raise
        finally:
            self._clear()
        in_order = all(a is b for a, b in zip(points, self._finished, strict=True))
        if self._rows and self._rows.isatty() and not in_order:
            print(f"\nIn order:\n{self._whole_table(points)}", file=self._rows, flush=True)

    def _print_resume_hint(self) -> None:
        self._clear()
        lines = []
        if self._finished and not (self._rows or self._out):
            lines.append(self._whole_table(self._finished))
        lines.append(f"\n{len(self._finished)} of {len(self._plan.points)} points are done.")
        if self._out:
            lines.append(f"All work is saved in {self._out}. To go on, run the same again.")
        else:
            lines.append("Nothing is saved. With --out DIR (out= in Python), a sweep can go on.")
        print("\n".join(lines), file=self._status or sys.stderr, flush=True)
