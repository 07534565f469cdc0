# SPDX-License-Identifier: GPL-3.0-or-later
"""Groups a recording's files into chains, each with the consecutive files of the same antennas."""

import dataclasses
import functools
import itertools
import re
from typing import NamedTuple

import numpy as np

from .dataset import Dataset

# Compared where two files overlap. More distinguish antennas better, but take longer to read.
_COMPARED_SAMPLES = 256
# A fraction of the shorter file. Files that overlap by more are different antennas, whatever their
# samples are.
_MAX_OVERLAP = 0.9
_MAX_UNVERIFIED_OVERLAP = 0.5  # The same limit, where comparing the samples decides nothing.


class Run(NamedTuple):
    """Unbroken samples: their indices in the radio's stream, and the first one's in the file."""

    start: int
    stop: int
    first: int


@dataclasses.dataclass(frozen=True, eq=False)
class Part:
    """One file, with its position in the radio's stream."""

    dataset: Dataset
    runs: list[Run]

    @classmethod
    def declared(cls, dataset: Dataset) -> "Part":
        """The file at the position that its metadata declares."""
        marks = [mark for mark in dataset.runs if mark[0] < dataset.samples] or dataset.runs[:1]
        jumps = [next(same) for _, same in itertools.groupby(marks, lambda m: m[1] - m[0])]
        ends = [first for first, _ in jumps[1:]] + [dataset.samples]
        pairs = zip(jumps, ends, strict=True)
        return cls(
            dataset, [Run(start, start + end - first, first) for (first, start), end in pairs]
        )

    def unbroken_from(self, start: int) -> "Part":
        return Part(self.dataset, [Run(start, start + self.dataset.samples, 0)])

    @property
    def start(self) -> int:
        return self.runs[0].start

    @property
    def stop(self) -> int:
        return self.runs[-1].stop

    @functools.cached_property
    def words(self) -> list[str]:
        return re.findall(r"\d+|[^\W\d_]+", self.dataset.name)


def _share_samples(earlier: Part, later: Part) -> bool | None:
    """Whether the files agree where they overlap. None if the overlap is empty or constant."""
    run = next(run for run in earlier.runs if run.stop > later.start)
    start = max(run.start, later.start)
    stop = min(run.stop, later.runs[0].stop, start + _COMPARED_SAMPLES)
    if stop <= start:
        return None
    a, b = (
        np.concatenate([*part.dataset.blocks([span], _COMPARED_SAMPLES, verify=False)])
        for part, part_run in ((earlier, run), (later, later.runs[0]))
        for span in [
            range(part_run.first + start - part_run.start, part_run.first + stop - part_run.start)
        ]
    )
    if not np.array_equal(a, b, equal_nan=True):
        return False
    return None if (a == a[0]).all() else True


def _may_continue(earlier: Part, later: Part) -> bool:
    if earlier.dataset.antennas != later.dataset.antennas or earlier.start == later.start:
        return False
    if (overlap := earlier.stop - later.start) <= 0:
        return True
    overlap_fraction = overlap / max(1, min(part.stop - part.start for part in (earlier, later)))
    if overlap_fraction > _MAX_OVERLAP:
        return False
    is_same = _share_samples(earlier, later)
    return overlap_fraction < _MAX_UNVERIFIED_OVERLAP if is_same is None else is_same


def _distance(earlier: Part, later: Part) -> tuple[int, int]:
    """The cost of chaining two files: the words in which their names differ, then the gap.

    The names of one antenna's files differ in fewer words than those of two antennas.
    """
    words = itertools.zip_longest(reversed(earlier.words), reversed(later.words))
    return sum(a != b for a, b in words), abs(later.start - earlier.stop)


def chained(parts: list[Part]) -> tuple[list[list[Part]], list[str]]:
    """For each group of antennas its parts in the order of time, and warnings."""
    if len({part.start for part in parts}) == 1:
        return [[part] for part in parts], []
    chains: list[list[Part]] = []
    warnings: list[str] = []
    for part in sorted(parts, key=lambda part: part.start):
        candidates = [chain for chain in chains if _may_continue(chain[-1], part)]
        distances = [_distance(chain[-1], part) for chain in candidates]
        if not candidates:
            chains.append([part])
            continue
        chain = candidates[distances.index(min(distances))]
        if distances.count(min(distances)) > 1 and not warnings:
            warnings.append(
                "the names do not show which file continues which antenna, so they are paired in "
                f"the order given: {part.dataset.name} continues {chain[-1].dataset.name}"
            )
        chain.append(part)
    order = {part: index for index, part in enumerate(parts)}
    return sorted(chains, key=lambda chain: order[chain[0]]), warnings
