# SPDX-License-Identifier: GPL-3.0-or-later
"""A sweep's folder during a run: matches the planned points to stored ones, and saves progress.

The folder has sweep.json with each point's scenario, points/NNNN.json with its tally, and
results.csv. A planned point resumes a stored one if both would draw the same frames and no revision
of a method lies between them. Otherwise it gets a new entry, so nothing is overwritten.

A point is one scenario of the sweep, its entry is its stored form, and its tally is its summed
counts. A revision is a change of this software that changed results. `samples` are fingerprints of
the custom methods (users' functions), which `trials` records in short runs.
"""

import collections
import contextlib
import dataclasses
import fcntl
import itertools
import os
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ... import _native
from ..._files.writing import PARTIAL, write_csv, write_json
from ..._scenario.scenario import ARRAY_KEYS, KEYS, Scenario
from ..._util.warning import warn
from ..runner.run_warnings import listed
from ..runner.tally import Tally
from . import revisions
from .function_changes import stored_scenarios, update_versions
from .plan import Plan, point_name
from .point import Point, flat_row
from .stored import FORMAT, VERSION, Entry, Stored
from .trial_runs import Trials

_IDENTITY_DECIMALS = 12  # Settings that agree to this many are equal, as 0.1 + 0.2 and 0.3 are.
# results.csv is rewritten at most at this mean rate. A higher one keeps the file more current, and
# slows a sweep of many short points.
_TABLE_ROWS_PER_SECOND = 200


def _digests(scenario: Scenario) -> dict[str, str]:
    arrays = {
        "channel_sha256": scenario.measured,
        "covariance_sha256": scenario.covariances,
        "pilot_symbols_sha256": scenario.given_pilots,
    }
    return {key: array.digest for key, array in arrays.items() if array}


def _described(scenario: Scenario, versions: dict[str, str]) -> dict[str, Any]:
    """The scenario as stored: with its arrays' digests, and its custom methods' versions."""
    more = {
        f"{role}_form": versions[f"{role} {method}"]
        for role, method in scenario.custom_methods.items()
    }
    return scenario.as_dict() | more | _digests(scenario)


def _identity(entry: Entry) -> str:
    """A key that is equal for entries with the same frames, even if a file has moved."""
    ignored = {"frames", "ebn0_db"}
    ignored |= {key for key in ARRAY_KEYS if f"{key}_sha256" in entry.described}
    kept = sorted(
        item for item in (entry.settings | entry.described).items() if item[0] not in ignored
    )
    return repr(
        [(k, round(v, _IDENTITY_DECIMALS) + 0.0 if isinstance(v, float) else v) for k, v in kept]
    )


def _entry_to_resume(wanted: Entry, stored: list[Entry], is_alone: bool) -> Entry | None:
    """The stored entry that a point resumes. Points that differ only in `frames` each keep one."""
    frames = wanted.described["frames"]
    if same := [entry for entry in stored if entry.described["frames"] == frames]:
        return same[0]
    if not is_alone:
        return None
    within = [entry for entry in stored if entry.tally.frames <= frames]
    return (max if within else min)(within or stored, key=lambda e: e.tally.frames, default=None)


def _extendable(entry: Entry, point: Point) -> Tally:
    """The entry's tally if new frames may be added to it, or else an empty one."""

    def with_cubes(sums: list[Any]) -> list[Any]:
        """Version 1 kept no sum of e^3. Its Cauchy-Schwarz bound (sum e^2)^2 / sum e stands in."""
        return sums if len(sums) > 6 else [*sums, sums[5] ** 2 / max(sums[2], 1)]

    tally = entry.tally
    stored = dataclasses.replace(point, tally=tally, theory={})
    if not tally.frames or revisions.changed_figures(stored, entry.revision):
        return Tally()
    return dataclasses.replace(
        tally, symbols=with_cubes(tally.symbols), bits=with_cubes(tally.bits)
    )


class Folder:
    """The constructor gives each planned point its stored tally."""

    def __init__(self, path: Path, plan: Plan, points: list[Point], trials: Trials) -> None:
        self.path, self._plan, self._trials = path, plan, trials
        self._table_written = 0.0
        if (path / "sweep.json").exists():
            self._stored = Stored.read(path)
        elif any(not name.endswith(PARTIAL) for name in os.listdir(path)):
            raise ValueError(f"{path} holds other files, and is no sweep: use an empty folder")
        else:
            self._stored = Stored({}, [], [], {})
        before = self._record()
        self._overrun: list[Point] = []  # Those with more frames than a fresh run may have.
        self._check_files()
        scenarios = stored_scenarios(self._stored, plan.points)
        trials.run(list(scenarios.values()))
        tried = {number: trials.samples[scenario] for number, scenario in scenarios.items()}
        for name in update_versions(self._stored, plan.points, tried):
            warn(
                f"your {name} has changed since the last run into {path}: it returns other values "
                "for the same frames. The points of its earlier version are superseded."
            )
        self._match_points(points)
        unmarked = [p for p in points if p.finished and not self._entry(p).was_finished]
        # A folder that is only read stays as it is.
        if before != self._record() or unmarked or not all(point.finished for point in points):
            self._write_record()
        for point in unmarked:
            point.add_theory()
            self._write_point(point)

    def _entry(self, point: Point) -> Entry:
        return self._stored.entries[point.number]

    def _names(self, points: list[Point]) -> dict[str, Point]:
        return {point_name(p.number, p.scenario.as_dict(), self._plan.axes): p for p in points}

    def _check_files(self) -> None:
        """Refuses a file that has changed under its name."""
        digests: dict[str, Any] = {}
        stored = [entry.settings | entry.described for entry in self._stored.entries]
        planned = [s.as_dict() | _digests(s) for s in self._plan.points]
        for settings, name in itertools.product(stored + planned, ARRAY_KEYS):
            source = repr([settings[key] for key in KEYS if key.startswith(name)])
            digest = settings.get(f"{name}_sha256")
            if digests.setdefault(source, digest) != digest:
                raise ValueError(
                    f"{self.path} holds points from other values of {settings[name]} "
                    f"({name}_sha256 differs): rename the file, or use a new folder"
                )

    def _match_points(self, points: list[Point]) -> None:
        stored, known = self._stored, len(self._stored.entries)
        wanted = [Entry(-1, _described(p.scenario, stored.functions), p.rule) for p in points]
        replaced = {entry.replaces for entry in stored.entries}
        by_identity = collections.defaultdict(list)
        for entry in stored.entries:
            if entry.number not in replaced:
                by_identity[_identity(entry)].append(entry)
        counts = collections.Counter(map(_identity, wanted))
        restarted = []
        for point, new in zip(points, wanted, strict=True):
            identity = _identity(new)
            old = _entry_to_resume(new, by_identity[identity], counts[identity] == 1)
            if old and self._resume(point, old):
                continue
            new.number = point.number = len(stored.entries)
            new.replaces = old.number if old else None
            stored.entries.append(new)
            if old:
                restarted.append(point)
            else:
                point.tally = self._reusable_tally(point, by_identity[identity])
        if len(stored.entries) > known:
            numbers = dict.fromkeys(point.number for point in points)
            stored.order = [*(number for number in stored.order if number not in numbers), *numbers]
        self._warn_of(points, restarted)

    def _resume(self, point: Point, old: Entry) -> bool:
        """Gives the point the entry's tally. Returns False if the point must start again."""
        point.number, point.tally, point.theory = old.number, old.tally, old.theory
        same_target = (old.rule, old.described["frames"]) == (point.rule, point.scenario.frames)
        # An earlier version may have asked less of a point that met its rule.
        is_earlier = old.revision < revisions.LATEST and old.was_finished
        point.closed = is_earlier and same_target and old.rule.fraction_done(old.tally) >= 1
        if point.may_have_overrun(old.rule):
            point.closed = point.fraction_done() >= 1
            self._overrun.append(point)
        elif old.tally.frames > point.scenario.frames:
            self._overrun.append(point)
        if point.finished:
            return True
        point.tally, point.theory = _extendable(old, point), {}
        if old.tally.frames and not point.tally.frames:
            return False
        old.described, old.rule = _described(point.scenario, self._stored.functions), point.rule
        return True

    @staticmethod
    def _reusable_tally(point: Point, by_identity: list[Entry]) -> Tally:
        """The tally of a shorter point of the same link, from which this point can start."""
        usable = [
            _extendable(e, point) for e in by_identity if e.tally.frames < point.scenario.frames
        ]
        has_rule = point.rule.may_stop_early
        return Tally() if has_rule else max(usable, key=lambda t: t.frames, default=Tally())

    def _warn_of(self, points: list[Point], restarted: list[Point]) -> None:
        finished = self._names([point for point in points if point.finished])
        with_revisions = {
            name: (point, self._entry(point).revision) for name, point in finished.items()
        }
        for text in [*revisions.outdated(with_revisions), *self._stored.axis_warnings()]:
            warn(f"in {self.path}, {text}")
        if restarted:
            warn(
                f"in {self.path}, these points were begun by another version, whose results "
                f"differ, and so they start again: {listed(self._names(restarted))}"
            )
        if overrun := [point for point in self._overrun if point.tally.frames]:
            warn(
                f"in {self.path}, these points have more frames than were asked for, or than the "
                f"stop rule may need, and keep them all: {listed(self._names(overrun))}"
            )

    def _record(self) -> dict[str, Any]:
        points = [
            entry.described
            | {"stop": dataclasses.asdict(entry.rule)}
            | ({} if entry.replaces is None else {"replaces": entry.replaces})
            for entry in self._stored.entries
        ]
        return {
            "functions": dict(self._stored.functions),
            "order": self._stored.order,
            "points": points,
        }

    def _write_record(self) -> None:
        old, plan = self._stored.record, self._plan
        head = {
            "format": FORMAT,
            "version": VERSION,
            "begun_in_version": old.get("begun_in_version", old.get("version", VERSION)),
            "software_version": _native.version,
            "stop": dataclasses.asdict(plan.rule),
            "axes": plan.axes,
            "skipped": plan.skipped,
        }
        write_json(self.path / "sweep.json", head | self._record())
        (self.path / "points").mkdir(exist_ok=True)

    def save(self, point: Point) -> None:
        """Stores a point after this version of the software has added frames to it."""
        entry = self._entry(point)
        entry.software, entry.revision = _native.version, revisions.LATEST
        entry.samples = self._trials.samples.get(point.scenario, {})
        self._write_point(point)

    def _write_point(self, point: Point) -> None:
        entry, finished = self._entry(point), point.finished
        entry.tally, entry.theory = point.tally, point.theory
        entry.was_finished |= finished
        state = {
            "software_version": entry.software,
            "revision": entry.revision,
            "finished": entry.was_finished,
            "tally": point.tally.sums(),
            "theory": point.theory,
            "samples": entry.samples,
        }
        write_json(entry.path_in(self.path), state)
        if (
            finished
            and time.monotonic()
            > self._table_written + len(self._stored.entries) / _TABLE_ROWS_PER_SECOND
        ):
            self.write_table()

    def results(self) -> list[dict[str, Any]]:
        """The results of all finished points in the folder, also of earlier runs."""
        return [entry.result() for entry in self._stored.shown()]

    def write_table(self) -> None:
        if (rows := self.results()) or (self.path / "results.csv").exists():
            write_csv(self.path / "results.csv", map(flat_row, rows))
        self._table_written = time.monotonic()


@contextlib.contextmanager
def locked(path: Path) -> Iterator[None]:
    """Makes the folder, and keeps other runs out of it."""
    try:
        path.mkdir(parents=True, exist_ok=True)
        handle = os.open(path, os.O_RDONLY)
    except OSError as error:
        raise ValueError(f"{path} cannot be used as a folder: {error.strerror}") from None
    try:
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise ValueError(f"another run is using {path}: wait for it, or stop it") from None
        except OSError:
            pass  # Some cluster file systems have no locks.
        yield
    finally:
        os.close(handle)
