# SPDX-License-Identifier: GPL-3.0-or-later
"""Aligns a recording's files in time, so that each vector of antennas holds one instant.

Each file declares which intervals of the radio's sample index it covers. Files that continue each
other form a chain, and the intersection of all chains' intervals is played.

A Part is one file with its runs, which are its stretches of samples without a gap. A file's `clock`
is the name of the metadata field that gives its position.
"""

import bisect
import functools
import itertools
from collections.abc import Iterator
from typing import NamedTuple

from .dataset import Dataset
from .file_layout import Part, Run, chained

_Intervals = list[tuple[int, int]]  # Ascending starts and stops in the radio's stream.
# A recorder may open one file this much later than another. A larger tolerance misses more files
# that really start apart.
_DATETIME_TOLERANCE_SECONDS = 0.1


class Piece(NamedTuple):
    """The samples to play from one file."""

    dataset: Dataset
    spans: list[range]  # Of samples in the file.


def _clocks(parts: list[Part]) -> str:
    """The names of the metadata fields that give the files' positions, for messages."""
    return " and ".join(sorted({part.dataset.clock for part in parts} - {""}))


def _without_steps_back(parts: list[Part]) -> tuple[list[Part], list[str]]:
    """Ignores a sample index that goes back, provided that all files agree on it."""
    non_monotonic = [
        p for p in parts if any(a.stop > b.start for a, b in itertools.pairwise(p.runs))
    ]
    if not non_monotonic:
        return parts, []
    problem = f"the {non_monotonic[0].dataset.clock} of {non_monotonic[0].dataset.name} goes back"
    if len({tuple((run.first, run.start) for run in part.runs) for part in parts}) > 1:
        raise ValueError(
            f"{problem}, and the other files differ from it, so they cannot be aligned"
        )
    return [p.unbroken_from(0) for p in parts], [f"{problem}; the samples are played as stored"]


def _without_overlaps(chain: list[Part]) -> list[Part]:
    trimmed = chain[:1]
    for earlier, part in itertools.pairwise(chain):
        runs = [
            Run(run.start + cut, run.stop, run.first + cut)
            for run in part.runs
            if (cut := max(0, earlier.stop - run.start)) < run.stop - run.start
        ]
        trimmed.append(Part(part.dataset, runs))
    return trimmed


def _intervals(chain: list[Part]) -> _Intervals:
    joined: _Intervals = []
    for run in (run for part in chain for run in part.runs if run.stop > run.start):
        abuts = joined and joined[-1][1] == run.start
        joined.append((joined.pop()[0] if abuts else run.start, run.stop))
    return joined


def _within(intervals: _Intervals, start: int, stop: int) -> Iterator[tuple[int, int]]:
    index = bisect.bisect_right(intervals, start, key=lambda interval: interval[1])
    while index < len(intervals) and intervals[index][0] < stop:
        yield max(start, intervals[index][0]), min(stop, intervals[index][1])
        index += 1


def _intersection(a: _Intervals, b: _Intervals) -> _Intervals:
    return [shared for interval in a for shared in _within(b, *interval)]


def _piece(part: Part, common: _Intervals) -> Piece:
    spans = [
        range(run.first + start - run.start, run.first + stop - run.start)
        for run in part.runs
        for start, stop in _within(common, run.start, run.stop)
    ]
    return Piece(part.dataset, spans)


def _length(intervals: _Intervals) -> int:
    return sum(stop - start for start, stop in intervals)


def _differences(chains: list[list[Part]], clocks: str) -> Iterator[str]:
    firsts = sorted((chain[0] for chain in chains), key=lambda part: part.start)
    if lag := firsts[-1].start - firsts[0].start:
        yield (
            f"by {clocks}, {firsts[-1].dataset.name} starts {lag} samples after "
            f"{firsts[0].dataset.name}"
        )
    lasts = sorted((chain[-1] for chain in chains), key=lambda part: part.stop)
    if lead := lasts[-1].stop - lasts[0].stop:
        yield f"{lasts[0].dataset.name} ends {lead} samples before {lasts[-1].dataset.name}"


def _boundary_warnings(chains: list[list[Part]], clocks: str) -> Iterator[str]:
    """Warnings for the first overlap between parts, and for the first gap."""
    boundaries = [
        (b.start - a.stop, a, b) for chain in chains for a, b in itertools.pairwise(chain)
    ]
    for gap, earlier, later in [boundary for boundary in boundaries if boundary[0] < 0][:1]:
        yield (
            f"by {clocks}, the last {-gap} samples of {earlier.dataset.name} overlap "
            f"{later.dataset.name}; what parts have in common is played once"
        )
    for gap, earlier, later in [boundary for boundary in boundaries if boundary[0] > 0][:1]:
        yield (
            f"by {clocks}, {later.dataset.name} continues {earlier.dataset.name} after a gap of "
            f"{gap} samples; if instead all files stand side by side, give the number of antennas"
        )


def _gap_warnings(common: _Intervals, clocks: str) -> Iterator[str]:
    if (gaps := len(common) - 1) > 0:
        missing = common[-1][1] - common[0][0] - _length(common)
        yield (
            f"by {clocks}, {missing} samples are missing in {gaps} gap{'s' * (gaps > 1)}, the "
            f"first after {_length(common[:1])} samples; the rest is played without a pause"
        )


def _datetime_warnings(chains: list[list[Part]]) -> Iterator[str]:
    """core:datetime is mostly a computer's clock: too coarse to align by, but worth a warning."""
    firsts = [chain[0] for chain in chains]
    dated = [(p.dataset.start_time, p.dataset) for p in firsts if p.dataset.start_time]
    if not dated or len({part.start for part in firsts}) > 1:
        return
    (start_time, early), (later_time, late) = (
        pick(dated, key=lambda d: d[0]) for pick in (min, max)
    )
    rate, tolerance = early.fields.get("core:sample_rate"), _DATETIME_TOLERANCE_SECONDS
    if isinstance(rate, int | float) and rate > 0:
        tolerance = min(tolerance, early.samples / rate / 2)
    apart = later_time.seconds - start_time.seconds
    if apart > tolerance + max(start_time.resolution, later_time.resolution):
        yield (
            f"by core:datetime, {late.name} starts {apart:.6g} s after {early.name}. That is too "
            "coarse to align by, so they are played side by side from their first samples. If "
            "they start apart, or follow each other in time, give each a core:global_index"
        )


def _chains(parts: list[Part], antennas: int | None) -> tuple[list[list[Part]], list[str]]:
    chains, warnings = chained(parts)
    if len(chains) == len(parts) or antennas != sum(part.dataset.antennas for part in parts):
        return chains, warnings
    warning = (
        f"by {_clocks(parts)}, some files follow each other in time. Since antennas={antennas}, "
        "they are played side by side from their first samples, which may not be simultaneous"
    )
    return [[part.unbroken_from(0)] for part in parts], [warning]


def align(datasets: list[Dataset], antennas: int | None) -> tuple[list[list[Piece]], list[str]]:
    """For each group of antennas its pieces in the order of time, and warnings."""
    parts, warnings = _without_steps_back([Part.declared(dataset) for dataset in datasets])
    chains, chain_warnings = _chains(parts, antennas)
    trimmed, clocks = [_without_overlaps(chain) for chain in chains], _clocks(parts)
    covered = [_intervals(chain) for chain in trimmed]
    common = functools.reduce(_intersection, covered)
    warnings += chain_warnings
    if (max_length := max(map(_length, covered))) > _length(common):
        reasons = ", and ".join(_differences(chains, clocks)) or f"their gaps in {clocks} differ"
        if not common:
            raise ValueError(f"the files have no samples in common: {reasons}")
        warnings.append(
            f"the files differ: {reasons}. Only the {_length(common)} of {max_length} samples that "
            "all antennas have in common are played"
        )
    warnings += [
        *_boundary_warnings(chains, clocks),
        *_gap_warnings(common, clocks),
        *_datetime_warnings(chains),
    ]
    return [[_piece(part, common) for part in chain] for chain in trimmed], warnings
