# SPDX-License-Identifier: GPL-3.0-or-later
"""One file of samples, and what its SigMF metadata says of it."""

import dataclasses
import hashlib
import itertools
import json
import posixpath
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._files.text import decode
from .datatypes import Datatype
from .stores import Store, require_inside

VERSION = 1  # Of the fields in the namespace "onebitmimo".
MAX_METADATA_BYTES = 2**26
MAX_CHANNELS = 16384


def read_json(store: Store, name: str) -> Any:
    if store.size(name) > MAX_METADATA_BYTES:
        raise ValueError(f"{name} is larger than the limit of {MAX_METADATA_BYTES >> 20} MiB")
    with store.open(name) as stream:
        try:
            return json.loads(decode(stream.read(), name))
        except (json.JSONDecodeError, RecursionError) as error:
            raise ValueError(f"{name} is not valid JSON: {error}") from None


def _count(fields: dict[str, Any], key: str, default: int = 0, high: float = np.inf) -> int:
    value = fields.get(key, default)
    if (
        isinstance(value, bool)
        or not isinstance(value, int | float)
        or not 0 <= value < np.inf
        or value % 1
    ):
        raise ValueError(f"{key} is {value!r:.40}, but must be a whole number from 0 up")
    if value > high:
        raise ValueError(f"{key} is {value}, and the limit is {high}")
    return int(value)


@dataclasses.dataclass(frozen=True)
class Dataset:
    store: Store
    name: str
    datatype: Datatype | None  # None stands for packed signs.
    antennas: int
    samples: int = 0
    headers: tuple[tuple[int, int], ...] = ()  # Bytes to skip, and before which sample.
    gaps: tuple[tuple[int, int], ...] = ()  # Where samples were lost, and how many in all.
    fields: dict[str, Any] = dataclasses.field(default_factory=dict)  # SigMF's "global".

    @property
    def row_bytes(self) -> int:
        return (
            self.antennas * self.datatype.sample_bytes
            if self.datatype
            else (self.antennas + 3) // 4
        )

    def measured(self) -> "Dataset":
        """With its number of samples, which must agree with what the metadata says."""
        size = self.store.size(self.name)
        payload = (
            size - sum(n for n, _ in self.headers) - _count(self.fields, "core:trailing_bytes")
        )
        samples, spare = divmod(payload, self.row_bytes)
        interrupted = (
            "onebitmimo:version" in self.fields and "onebitmimo:samples" not in self.fields
        )
        if payload < 0 or (spare and not interrupted):
            raise ValueError(
                f"{self.name} is truncated, or of another datatype or number of channels: "
                f"its {size} bytes are no whole number of {self.row_bytes}-byte samples"
            )
        least = max(_count(self.fields, "onebitmimo:samples"), *(at for _, at in self.headers), 0)
        if samples < least:
            raise ValueError(
                f"{self.name} is truncated: it has {samples} of at least {least} samples"
            )
        return dataclasses.replace(self, samples=samples)

    def blocks(self, rows: int) -> Iterator[NDArray[np.complex64]]:
        """The samples, `rows` at a time. A wrong hash is found when the last has been read."""
        expected, digest = self.fields.get("core:sha512"), hashlib.sha512()
        with self.store.open(self.name) as stream:

            def read(count: int) -> bytes:
                raw = stream.read(count)
                if expected:
                    digest.update(raw)
                return raw

            headers = list(self.headers)
            for first in range(0, self.samples, rows):
                position, end, raw = first, min(first + rows, self.samples), b""
                while headers and headers[0][1] < end:
                    skip, at = headers.pop(0)
                    raw += read((at - position) * self.row_bytes)
                    for done in range(0, skip, 2**20):
                        read(min(2**20, skip - done))
                    position = at
                raw += read((end - position) * self.row_bytes)
                if len(raw) != (end - first) * self.row_bytes:
                    raise ValueError(f"{self.name} is truncated: it ends before sample {end}")
                yield self._decode(raw).reshape(end - first, self.antennas)
            while expected and read(2**20):
                pass
        if expected and digest.hexdigest() != str(expected).lower():
            raise ValueError(
                f"{self.name} is damaged or truncated: it does not match its core:sha512"
            )

    def _decode(self, raw: bytes) -> Any:
        if self.datatype:
            return self.datatype.decode(raw)
        return _native.unpack_signs(
            np.frombuffer(raw, np.uint8).reshape(-1, self.row_bytes), self.antennas
        )


def _layout(fields: dict[str, Any]) -> tuple[Datatype | None, int]:
    if _count(fields, "onebitmimo:version") > VERSION:
        raise ValueError("it is of a newer format: update gr-onebitmimo")
    channels = _count(fields, "core:num_channels", 1, MAX_CHANNELS)
    if channels == 0:
        raise ValueError("core:num_channels is 0")
    if antennas := _count(fields, "onebitmimo:packed_antennas", 0, MAX_CHANNELS):
        if (fields.get("core:datatype"), channels) != ("ru8", (antennas + 3) // 4):
            raise ValueError(
                f"packed signs of {antennas} antennas must be {(antennas + 3) // 4} channels of ru8"
            )
        return None, antennas
    if "core:datatype" not in fields:
        raise ValueError("it has no core:datatype")
    return Datatype.named(fields["core:datatype"]), channels


def _segments(fields: dict[str, Any], captures: list[dict[str, Any]]) -> tuple[Any, Any]:
    starts = [_count(capture, "core:sample_start") for capture in captures]
    if any(a > b for a, b in itertools.pairwise(starts)):
        raise ValueError("its captures are not in the order of core:sample_start")
    offset = _count(fields, "core:offset")
    offset = offset if starts and starts[0] >= offset else 0  # Writers differ on whether it counts.
    headers, gaps = [], []
    for capture, start in zip(captures, starts, strict=True):
        headers.append((_count(capture, "core:header_bytes"), start - offset))
        if (lost := _count(capture, "core:global_index", start) - start) and start > offset:
            gaps.append((start - offset, lost))
    return tuple(headers), tuple(gaps)


def sigmf_dataset(store: Store, meta_name: str) -> Dataset:
    meta = read_json(store, meta_name)
    try:
        fields, captures = (
            meta.get(key, usual) if isinstance(meta, dict) else None
            for key, usual in (("global", None), ("captures", []))
        )
        if not (
            isinstance(fields, dict)
            and isinstance(captures, list)
            and all(isinstance(c, dict) for c in captures)
        ):
            raise ValueError("it is not SigMF: it needs an object 'global' and a list 'captures'")
        datatype, antennas = _layout(fields)
        wanted = meta_name[: -len("meta")] + "data"
        if "core:dataset" in fields:
            wanted = posixpath.join(
                posixpath.dirname(meta_name), require_inside(str(fields["core:dataset"]))
            )
        if (name := store.find(wanted)) is None:
            raise ValueError(f"its samples, {wanted}, are missing")
        return Dataset(
            store, name, datatype, antennas, 0, *_segments(fields, captures), fields
        ).measured()
    except ValueError as error:
        raise ValueError(f"{meta_name}: {error}") from None
