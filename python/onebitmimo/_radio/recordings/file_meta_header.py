# SPDX-License-Identifier: GPL-3.0-or-later
"""The headers that GNU Radio's File Meta Sink writes, one for each segment of samples.

A header is a serialised PMT dictionary of a fixed size. pmt.deserialize_str is not used, since
it allocates whatever length a damaged header claims.
"""

import struct
from collections.abc import Iterator
from typing import IO, Any, NamedTuple

import numpy as np

_HEADER_BYTES = 149
_MAX_SEGMENTS = 250_000  # Bounds the time and the memory for reading a file's headers.
# For each key, the layout of its value, and the PMT type tag with which that begins.
_VALUES = {
    "version": (">Bi", 0x03),
    "rx_rate": (">Bd", 0x04),
    "rx_time": (">B5xQxd", 0x0C),
    "size": (">Bi", 0x03),
    "type": (">Bi", 0x03),
    "cplx": (">B", None),
    "strt": (">BQ", 0x0B),
    "bytes": (">BQ", 0x0B),
}
_SYMBOLS = {key: struct.pack(">BBH", 0x07, 0x02, len(key)) + key.encode() for key in _VALUES}
_PMT_TRUE, _PMT_FALSE, _PMT_END = 0, 1, b"\x06"
_TYPES = ("i1", "<i2", "<i4", "<i4", "<i8", "<f4", "<f8")  # As GNU Radio's own reader has them.


class Item(NamedTuple):
    dtype: np.dtype[Any]
    is_complex: bool
    size: int  # In bytes.


class Header(NamedTuple):
    item: Item
    rate: float
    time: tuple[int, float]  # Whole seconds, and a fraction.
    length: int  # The header's bytes, with the dictionary of extras after the fixed part.
    payload: int  # The segment's bytes of samples. It stays 0 until the segment is complete.


def begins_with_header(stream: IO[bytes]) -> bool:
    """Also true if that header is damaged."""
    raw = stream.read(_HEADER_BYTES)
    return sum(symbol in raw for symbol in _SYMBOLS.values()) >= 2


def _parse(raw: bytes) -> Header:
    found = {}
    for key, (layout, tag) in _VALUES.items():
        value = raw.partition(_SYMBOLS[key])[2]
        if len(value) < struct.calcsize(layout) or tag not in (None, value[0]):
            raise ValueError(f"it has no valid {key}")
        found[key] = struct.unpack_from(layout, value)
    last = {key: value[-1] for key, value in found.items()}
    valid = {
        "version": last["version"] == 0,
        "type": 0 <= last["type"] < len(_TYPES),
        "cplx": last["cplx"] in (_PMT_TRUE, _PMT_FALSE),
        "size": last["size"] > 0,
        "strt": last["strt"] >= _HEADER_BYTES,
        "bytes": last["bytes"] % (last["size"] or 1) == 0,
    }
    for key, is_valid in valid.items():
        if not is_valid:
            raise ValueError(f"its {key} is {last[key]}")
    item = Item(np.dtype(_TYPES[last["type"]]), last["cplx"] == _PMT_TRUE, last["size"])
    rate = last["rx_rate"] if 0 < last["rx_rate"] < 1e15 else 0.0
    return Header(item, rate, found["rx_time"][1:], last["strt"], last["bytes"])


def _has_header_from(stream: IO[bytes], position: int) -> bool:
    stream.seek(position)
    symbol, tail = _SYMBOLS["rx_rate"], b""
    while chunk := stream.read(2**20):
        if symbol in tail + chunk:
            return True
        tail = chunk[-len(symbol) :]
    return False


def read_headers(stream: IO[bytes], size: int, *, inline: bool) -> Iterator[Header]:
    """The last one's payload is only what it claims: the file may have been cut off anywhere."""
    position = 0
    for _ in range(_MAX_SEGMENTS):
        stream.seek(position)
        raw = stream.read(_HEADER_BYTES)
        if position and len(raw) < _HEADER_BYTES:
            return
        try:
            header = _parse(raw)
            stream.seek(min(position + header.length - 1, size))
            if stream.read(1) not in (_PMT_END, b""):
                raise ValueError("it does not end where it says")
            end = position + header.length + header.payload * inline
            is_last = end >= size
            if inline and not header.payload and not is_last:
                stream.seek(end)
                is_last = not begins_with_header(stream)
            if is_last and _has_header_from(stream, position + _HEADER_BYTES):
                raise ValueError("the next header is not where it says")
        except ValueError as error:
            raise ValueError(
                f"the File Meta Sink's header at byte {position} is damaged: {error}"
            ) from None
        yield header
        if is_last:
            return
        position = end
    raise ValueError(f"it has more than the limit of {_MAX_SEGMENTS} segments")
