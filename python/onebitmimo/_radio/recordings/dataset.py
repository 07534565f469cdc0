# SPDX-License-Identifier: GPL-3.0-or-later
"""One file of samples: its layout, and reading it in blocks with a check of its hash."""

import bisect
import dataclasses
import functools
import hashlib
import itertools
from collections.abc import Iterable, Iterator
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import _native
from .datatypes import Datatype
from .storage import Store

VERSION = 1  # Of the fields in the namespace "onebitmimo".
MAX_CHANNELS = 16384


class Timestamp(NamedTuple):
    """A Unix time, and the resolution of its last digit, in seconds."""

    seconds: float
    resolution: float


class _HashedStream:
    """Reads forwards only. If there is a hash to check, it also reads what it skips."""

    def __init__(self, stream: IO[bytes], expected: object) -> None:
        self._stream, self._expected, self._digest = stream, expected, hashlib.sha512()

    def read(self, position: int, count: int) -> bytes:
        if not self._expected:
            self._stream.seek(position)
            return self._stream.read(count)
        while skipped := self._stream.read(min(2**20, position - self._stream.tell())):
            self._digest.update(skipped)
        self._digest.update(raw := self._stream.read(count))
        return raw

    def is_intact(self, size: int) -> bool:
        if not self._expected:
            return True
        self.read(size, 0)
        return self._digest.hexdigest() == str(self._expected).lower()


@dataclasses.dataclass(frozen=True, eq=False)
class Dataset:
    """One file. `samples` counts rows, each with one sample of every antenna."""

    store: Store
    name: str
    datatype: Datatype | None  # None stands for packed signs.
    antennas: int
    samples: int = 0
    # For each header within the file: its bytes, and the bytes of samples before it.
    headers: tuple[tuple[int, int], ...] = ()
    # Where each unbroken run begins, in the file and in the radio's stream. Raw files do not say.
    runs: tuple[tuple[int, int], ...] = ()
    clock: str = ""  # The name of the metadata field that `runs` comes from.
    start_time: Timestamp | None = None
    fields: dict[str, Any] = dataclasses.field(default_factory=dict)  # SigMF's "global".
    warnings: tuple[str, ...] = ()

    @property
    def row_bytes(self) -> int:
        if self.datatype:
            return self.antennas * self.datatype.sample_bytes
        return (self.antennas + 3) // 4

    def with_payload(self, payload: int) -> "Dataset":
        """A copy with as many whole samples as `payload` bytes hold."""
        samples, remainder = divmod(payload, self.row_bytes)
        warning = (
            f"{self.name} is cut off, or of another datatype or number of channels: its last "
            f"{remainder} bytes are no whole {self.row_bytes}-byte sample, and are left out"
        )
        return dataclasses.replace(
            self, samples=samples, warnings=self.warnings + (warning,) * bool(remainder)
        )

    def blocks(
        self, spans: Iterable[range], rows: int, *, verify: bool = True
    ) -> Iterator[NDArray[np.complex64]]:
        """The samples of these ascending spans, at most `rows` at a time.

        A wrong hash is found when the last has been read.
        """
        with self.store.open(self.name) as opened:
            stream = _HashedStream(opened, verify and self.fields.get("core:sha512"))
            for span in spans:
                for first in span[::rows]:
                    end = min(first + rows, span.stop)
                    byte_ranges = self._byte_ranges(first * self.row_bytes, end * self.row_bytes)
                    raw = b"".join(itertools.starmap(stream.read, byte_ranges))
                    if len(raw) != (end - first) * self.row_bytes:
                        raise ValueError(f"{self.name} is truncated: it ends before sample {end}")
                    yield self._decode(raw).reshape(end - first, self.antennas)
            if not stream.is_intact(self.store.size(self.name)):
                raise ValueError(
                    f"{self.name} is damaged or truncated: it does not match its core:sha512"
                )

    @functools.cached_property
    def _skipped(self) -> list[int]:
        return [0, *itertools.accumulate(skip for skip, _ in self.headers)]

    def _byte_ranges(self, first: int, end: int) -> Iterator[tuple[int, int]]:
        """The positions and lengths in the file of these bytes of samples."""
        while first < end:
            passed = bisect.bisect_right(self.headers, first, key=lambda header: header[1])
            stop = min(end, self.headers[passed][1]) if passed < len(self.headers) else end
            yield first + self._skipped[passed], stop - first
            first = stop

    def _decode(self, raw: bytes) -> Any:
        if self.datatype:
            return self.datatype.decode(raw)
        packed = np.frombuffer(raw, np.uint8).reshape(-1, self.row_bytes)
        return _native.unpack_signs(packed, self.antennas)
