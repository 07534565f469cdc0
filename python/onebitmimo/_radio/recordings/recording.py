# SPDX-License-Identifier: GPL-3.0-or-later
"""A recording of several antennas, in any of the forms that it can come in.

A dataset is one file of samples, and a piece is the part of it that is played. Only a raw file has
no `runs`, which give a file's position in the radio's stream.
"""

import contextlib
import dataclasses
import itertools
import os
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._util import values
from ..._util.types import PathText
from .alignment import Piece, align
from .dataset import MAX_CHANNELS, Dataset
from .datatypes import Datatype
from .discovery import datasets_of
from .storage import ARCHIVE_ERRORS, Folder

_BLOCK_VALUES = 2**17  # Read at a time, over all antennas. More need fewer calls, and more memory.


@contextlib.contextmanager
def _reading(name: object) -> Iterator[None]:
    try:
        yield
    except ARCHIVE_ERRORS as error:
        raise ValueError(
            f"{name} is a truncated or damaged archive: {str(error).splitlines()[0]}"
        ) from None
    except OSError as error:
        raise ValueError(
            f"{error.filename or name} cannot be read: {error.strerror or error}"
        ) from None


def _unique_datasets(paths: list[str], datatype: Datatype | None) -> list[Dataset]:
    """A pattern like capture* names a file of samples and its metadata, which are one dataset."""
    datasets = []
    named_by: dict[str, str] = {}
    for path in paths:
        with _reading(path):
            datasets += [
                dataset
                for dataset in datasets_of(path, datatype)
                if not isinstance(dataset.store, Folder)
                or named_by.setdefault(os.path.abspath(dataset.name), path) == path
            ]
    return datasets


def _with_raw_layout(datasets: list[Dataset], antennas: int | None) -> list[Dataset]:
    """Shares the remaining antennas among raw files, which start with the earliest other file."""
    described = [dataset for dataset in datasets if dataset.runs]
    if not (files := len(datasets) - len(described)):
        return datasets
    remaining = files if antennas is None else antennas - sum(d.antennas for d in described)
    if remaining < files or remaining % files:
        raise ValueError(
            f"antennas={antennas}, but {files} raw files cannot share {remaining} antennas: "
            "each must have the same number of interleaved channels"
        )
    layout: dict[str, Any] = {
        "antennas": remaining // files,
        "runs": (min((dataset.runs[0] for dataset in described), default=(0, 0)),),
    }
    return [
        d if d.runs else dataclasses.replace(d, **layout).with_payload(d.store.size(d.name))
        for d in datasets
    ]


def _require_same(datasets: list[Dataset], key: str) -> None:
    for a, b in itertools.pairwise(d for d in datasets if d.fields.get(key) is not None):
        one, other = a.fields[key], b.fields[key]
        if one == other:
            continue
        if isinstance(one, dict) and isinstance(other, dict):
            one, other = (
                {k: v for k, v in fields.items() if (k, v) not in other_fields.items()}
                for fields, other_fields in ((one, other), (other, one))
            )
        raise ValueError(
            f"the recording is inconsistent in its {key}: {a.name} has {one!r:.60}, "
            f"and {b.name} has {other!r:.60}"
        )


def _blocks_of(track: list[Piece], rows: int) -> Iterator[NDArray[np.complex64]]:
    """Each block but the last has `rows` samples, wherever files and runs end."""
    pending: list[NDArray[np.complex64]] = []
    count = 0
    for dataset, spans in track:
        with _reading(dataset.name):
            for block in dataset.blocks(spans, rows):
                pending.append(block)
                if (count := count + len(block)) >= rows:
                    joined = block if len(pending) == 1 else np.concatenate(pending)
                    count -= rows
                    pending = [joined[rows:]] if count else []
                    yield joined[:rows]
    if pending:
        yield np.concatenate(pending)


class Recording:
    """The antennas are the channels of all tracks. A track is a list of consecutive pieces."""

    def __init__(
        self, paths: Sequence[PathText], datatype: str | None, antennas: int | None
    ) -> None:
        names = [os.fspath(path) for path in paths]
        antennas = values.read_optional("antennas", antennas, values.count_from(1))
        datasets = _unique_datasets(names, None if datatype is None else Datatype.named(datatype))
        if not datasets:
            raise ValueError(f"{', '.join(names) or 'the list of files'} holds no recording")
        for key in ("core:sample_rate", "onebitmimo:frame"):
            _require_same(datasets, key)
        with _reading(names[0]):
            datasets = _with_raw_layout(datasets, antennas)
            self._tracks, warnings = align(datasets, antennas)
        file_warnings = dict.fromkeys(
            warning for dataset in datasets for warning in dataset.warnings
        )
        self.warnings = [*file_warnings, *warnings]
        self._datasets = [piece.dataset for track in self._tracks for piece in track]
        self.antennas = sum(track[0].dataset.antennas for track in self._tracks)
        if self.antennas > MAX_CHANNELS:
            raise ValueError(f"the recording has more than {MAX_CHANNELS} channels")
        if antennas not in (None, self.antennas):
            raise ValueError(f"antennas={antennas}, but the recording has {self.antennas}")

    @property
    def samples(self) -> int:
        return sum(len(span) for piece in self._tracks[0] for span in piece.spans)

    @property
    def holds_signs(self) -> bool:
        return any(dataset.datatype is None for dataset in self._datasets)

    def field(self, key: str) -> Any:
        return next((d.fields[key] for d in self._datasets if key in d.fields), None)

    def blocks(self) -> Iterator[NDArray[np.complex64]]:
        rows = max(16, _BLOCK_VALUES // self.antennas)
        for parts in zip(*(_blocks_of(track, rows) for track in self._tracks), strict=True):
            yield parts[0] if len(parts) == 1 else np.hstack(parts)
