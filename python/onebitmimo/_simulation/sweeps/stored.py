# SPDX-License-Identifier: GPL-3.0-or-later
"""What a sweep's folder holds, in any version of its format. Reading it runs no code.

A point is one scenario of the sweep, and its tally is its summed counts. `revision` numbers the
changes of this software that changed results. A custom method is a user's function: `samples` are
fingerprints of its results, and `estimator_form` or `detector_form` names its version.
"""

import dataclasses
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, cast

from ... import _native
from ..._custom.fingerprint import Samples
from ..._files.text import read_text
from ..._scenario.resolution import with_newer_keys
from ..._scenario.results import PointResult
from ..._scenario.scenario import KEYS, Scenario
from ..._util.types import PathText
from ..._util.warning import warn
from ..runner import run_warnings
from ..runner.tally import Tally
from . import revisions
from .plan import StopRule, point_name
from .point import Point, point_result

FORMAT = "gr-onebitmimo sweep"
VERSION = 6
_NAMED_AXES_REVISION = (
    4  # From this revision on, the names of taps and subcarriers in a file are used.
)
ROLES = ("estimator", "detector")
_MAX_JSON_BYTES = 2**26  # It keeps a wrong file from filling the memory.


def _read_json(path: Path) -> Any:
    try:
        return json.loads(read_text(path, _MAX_JSON_BYTES))
    except (json.JSONDecodeError, RecursionError) as error:
        raise ValueError(
            f"{path} is damaged ({error}): restore it, or use another folder"
        ) from None


def was_begun_in_version_1(path: Path) -> bool:
    """Whether the folder's sweep was planned with the defaults of format version 1."""
    record = _read_json(path / "sweep.json") if os.path.isfile(path / "sweep.json") else None
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        return False
    return bool(record.get("begun_in_version", record.get("version")) == 1)


@dataclasses.dataclass
class Entry:
    """A point as it is stored."""

    number: int
    described: dict[str, Any]  # The scenario's keys, its channels' hash and its methods' versions.
    rule: StopRule
    replaces: int | None = None  # The point of an earlier version that it runs again.
    software: str = _native.version
    revision: int = revisions.LATEST
    tally: Tally = dataclasses.field(default_factory=Tally)
    theory: dict[str, float] = dataclasses.field(default_factory=dict)
    samples: Samples = dataclasses.field(default_factory=dict)
    was_finished: bool = False  # It stays so while the point grows.

    @property
    def settings(self) -> dict[str, Any]:
        return with_newer_keys(self.described)

    @property
    def functions(self) -> dict[str, str]:
        """The custom methods by role, each named like "detector mine"."""
        return {r: f"{r} {self.described[r]}" for r in ROLES if f"{r}_form" in self.described}

    def result(self) -> dict[str, Any]:
        return point_result(self.settings, self.tally, self.theory)

    def path_in(self, folder: Path) -> Path:
        return folder / "points" / f"{self.number:04}.json"

    def restore(self, folder: Path) -> None:
        if not (path := self.path_in(folder)).exists():
            return
        try:
            state = _read_json(path)
            self.tally, self.theory = Tally(**state["tally"]), dict(state["theory"])
            self.software = state["software_version"]
            self.revision = int(state.get("revision") or revisions.OF_RELEASE[self.software])
            self.samples = {
                role: [{part: list(map(float, v)) for part, v in frame.items()} for frame in sample]
                for role, sample in state.get("samples", {}).items()
            }
            fraction = self.rule.fraction_done(self.tally)
            ended = self.tally.frames >= self.described["frames"] or fraction >= 1
            self.was_finished = state.get("finished", ended)
            self.result()
        except (KeyError, TypeError, ValueError, AttributeError):
            raise ValueError(f"{path} is damaged: delete it to run it again") from None


@dataclasses.dataclass
class Stored:
    record: dict[str, Any]  # sweep.json.
    entries: list[Entry]
    order: list[int]
    functions: dict[str, str]  # The version that each custom method had in the last run.

    @classmethod
    def read(cls, folder: Path) -> "Stored":
        record = _read_json(folder / "sweep.json")
        try:
            if record["format"] != FORMAT or record["version"] > VERSION:
                raise ValueError(f"{folder} has a newer or foreign format: update gr-onebitmimo")
            entries = []
            for number, point in enumerate(record["points"]):
                # Version 3 told a function's versions apart by a hash.
                described = {k.replace("or_sha256", "or_form"): v for k, v in point.items()}
                rule = StopRule(**described.pop("stop", record["stop"]))
                entries.append(Entry(number, described, rule, described.pop("replaces", None)))
            order = [entries[number].number for number in record.get("order", range(len(entries)))]
            stored = cls(record, entries, order, dict(record.get("functions", {})))
        except (KeyError, TypeError, AttributeError, IndexError):
            raise ValueError(f"{folder}/sweep.json is not ours: use another folder") from None
        for entry in entries:
            entry.restore(folder)
        return stored

    def is_of_earlier_function(self, entry: Entry) -> bool:
        versions = (
            (name, entry.described[f"{role}_form"]) for role, name in entry.functions.items()
        )
        return any(version != self.functions.get(name) for name, version in versions)

    def shown(self) -> list[Entry]:
        """The finished points that nothing has superseded."""
        replaced = {entry.replaces for entry in self.entries if entry.was_finished}
        entries = (self.entries[number] for number in self.order if number not in replaced)
        return [e for e in entries if e.was_finished and not self.is_of_earlier_function(e)]

    def axis_warnings(self) -> Iterator[str]:
        """Warns of old points whose channel file was read by its shape, and not by its labels."""
        named = {
            e.settings["channel"]
            for e in self.entries
            if e.revision >= _NAMED_AXES_REVISION and e.settings["channel_axes"]
        }
        early = [
            e
            for e in self.shown()
            if e.revision < _NAMED_AXES_REVISION and not e.settings["channel_axes"]
        ]
        if points := [f"point {e.number}" for e in early if e.settings["channel"] in named]:
            yield (
                f"another version read the channel file of {run_warnings.listed(points)} without "
                "the axes that later points have. If it read them wrongly, use a new folder."
            )

    def superseded(self) -> list[Entry]:
        shown = {entry.number for entry in self.shown()}
        return [e for e in self.entries if e.was_finished and e.number not in shown]


def _result_warnings(entries: list[Entry]) -> list[str]:
    """The warnings that the sweep gave, except those that need the measured channels."""
    settings = [entry.settings for entry in entries]
    axes = [key for key in KEYS if key != "frames" and len({str(s[key]) for s in settings}) > 1]
    points, runs = {}, []
    for entry, s in zip(entries, settings, strict=True):
        name, scenario = point_name(entry.number, s, axes), Scenario(**s)
        points[name] = Point(scenario, entry.rule, tally=entry.tally), entry.revision
        runs.append((name, None if "channel_sha256" in entry.described else scenario, entry.tally))
    return [*revisions.outdated(points), *run_warnings.result_warnings(runs)]


def load(folder: PathText, *, superseded: bool = False) -> list[PointResult]:
    """Reads the results in a sweep's folder, without simulating anything.

    The results are the finished points of all sweeps into that folder. Reading them needs neither
    the channel files nor the functions of yours that they were made with.

    Args:
        folder: The folder that `sweep()` was given as `out`.
        superseded: True returns instead the points that a later sweep has set aside, because a
            function of yours or this software had changed.

    Returns:
        A list with one dictionary per point, as `sweep()` returns it.

    Raises:
        ValueError: The folder does not belong to a sweep, is damaged, or has a newer format.

    Warns:
        UserWarning: Unfinished points are left out, or a stored result is unreliable or outdated.

    Example:
        >>> from gnuradio import onebitmimo
        >>> _ = onebitmimo.sweep(antennas=16, users=2, snr_db=[-10, -5], out="curve")
        >>> [point["snr_db"] for point in onebitmimo.load("curve")]
        [-10.0, -5.0]
    """
    if not (path := Path(folder)).joinpath("sweep.json").is_file():
        raise ValueError(f"{path} is not the folder of a sweep: it has no sweep.json")
    stored = Stored.read(path)
    entries = stored.superseded() if superseded else stored.shown()
    replaced = {entry.replaces for entry in stored.entries}
    unfinished = sum(
        not (e.was_finished or e.number in replaced or stored.is_of_earlier_function(e))
        for e in stored.entries
    )
    if unfinished and not superseded:
        warn(f"in {path}, unfinished points are left out: {unfinished}")
    for text in [*_result_warnings(entries), *stored.axis_warnings()]:
        warn(f"in {path}, {text}")
    return cast(list[PointResult], [entry.result() for entry in entries])
