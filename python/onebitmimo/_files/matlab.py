# SPDX-License-Identifier: GPL-3.0-or-later
"""The arrays in MATLAB's files up to -v7. They are named as in MATLAB: run(2).h, or cells{3}."""

import functools
import math
import struct
import zlib
from collections.abc import Iterator
from typing import IO, Any, NamedTuple

import numpy as np

from .variables import MAX_DEPTH, MAX_VALUES, Members, Variable, kind_of, members_of

_COMPRESSED = 15  # The data type miCOMPRESSED.
_CONTAINERS, _NUMBERS, _OPAQUE = (1, 2, 3), range(6, 16), 17  # Classes of arrays.
_COMPLEX, _LOGICAL = 0x800, 0x200  # Bits of an array's flags, whose low byte is its class.
_MAX_BYTES = 17 * MAX_VALUES  # 16 bytes for a complex double, and a margin for headers.
OBJECT = "a MATLAB object: save its numbers as an array or a struct"


class _Header(NamedTuple):
    name: str
    flags: int
    shape: tuple[int, ...]
    size: int  # In bytes, once it is decompressed.


def _elements(raw: bytes, order: str) -> Iterator[bytes]:
    """The payloads of consecutive MAT v5 data elements, in the short or the 8-byte-padded form."""
    while True:
        kind, size = struct.unpack_from(f"{order}II", raw)
        short = kind >> 16
        yield raw[4 : 4 + short] if short else raw[8 : 8 + size]
        raw = raw[8 if short else 8 + size + -size % 8 :]


def _headers(stream: IO[bytes]) -> Iterator[_Header]:
    """The top-level variables. whosmat tells neither which are complex nor a struct's size."""
    order = {b"IM": "<", b"MI": ">"}.get(stream.read(128)[126:])
    if order is None:
        raise ValueError("it is in none of these formats")
    while tag := stream.read(8):
        kind, size = struct.unpack(f"{order}II", tag)
        end = stream.tell() + size
        start = stream.read(min(size, 4096))
        start = zlib.decompressobj().decompress(start, 1024) if kind == _COMPRESSED else tag + start
        elements = _elements(start[8:], order)
        (flags,) = struct.unpack_from(f"{order}I", next(elements))
        sizes = b"" if flags & 0xFF == _OPAQUE else next(elements)
        yield _Header(
            next(elements).decode("latin-1"),
            flags,
            struct.unpack(f"{order}{len(sizes) // 4}i", sizes),
            struct.unpack_from(f"{order}II", start)[1],
        )
        stream.seek(end)


def _load(path: str, name: str) -> Any:
    import scipy.io

    return scipy.io.loadmat(path, appendmat=False, variable_names=[name])[name]


def _members(name: str, value: Any, depth: int = 0) -> Members:
    if type(value).__name__ in ("MatlabOpaque", "MatlabFunction"):
        yield name, Variable((), OBJECT)
    elif not isinstance(value, np.ndarray) or depth > MAX_DEPTH:
        yield name, Variable((), "not numbers")
    elif value.dtype.names:
        for index, item in enumerate(value.ravel("F"), 1):
            owner = f"{name}({index})" if value.size > 1 else name
            for field in value.dtype.names:
                yield from _members(f"{owner}.{field}", item[field], depth + 1)
    elif value.dtype == object:
        for index, item in enumerate(value.ravel("F"), 1):
            yield from _members(f"{name}{{{index}}}", item, depth + 1)
    else:
        yield name, Variable(value.shape, kind_of(value.dtype), lambda: value, matlab=True)


def _variable(path: str, header: _Header) -> Members:
    name, kind = header.name, header.flags & 0xFF
    if kind in _NUMBERS and not header.flags & _LOGICAL:
        numbers = "complex" if header.flags & _COMPLEX else "real"
        load = functools.partial(_load, path, name)
        yield name, Variable(header.shape, numbers, load, matlab=True)
    elif kind not in _CONTAINERS:
        yield name, Variable(header.shape, OBJECT if kind == _OPAQUE else "not numbers")
    elif header.size > _MAX_BYTES or math.prod(header.shape) > MAX_VALUES:
        yield name, Variable(header.shape, "more than 1 GiB: save the channels by themselves")
    else:
        yield from _members(name, _load(path, name))


def mat_variables(path: str, wanted: str | None) -> dict[str, Variable]:
    """Listing a struct or a cell array loads it, so those that are not `wanted` are skipped."""
    with open(path, "rb") as stream:
        headers = [header for header in _headers(stream) if header.name]
    named = [header for header in headers if wanted and header.name in wanted]
    found: dict[str, Variable] = {}
    for header in headers:
        if named and header not in named and header.flags & 0xFF in _CONTAINERS:
            found[header.name] = Variable(header.shape, "a struct or cell array")
        else:
            found |= members_of(header.name, _variable(path, header))
    return found


def mat4_variables(path: str) -> dict[str, Variable]:
    """Files of -v4 hold plain matrices, and no compression hides their size."""
    import scipy.io

    found: dict[str, Variable] = {}
    for name, shape, _ in scipy.io.whosmat(path, appendmat=False):
        if math.prod(shape) > MAX_VALUES:
            found[name] = Variable(shape, f"more than {MAX_VALUES} values")
        else:
            found |= _members(name, _load(path, name))
    return found
