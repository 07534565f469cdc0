# SPDX-License-Identifier: GPL-3.0-or-later
"""The arrays in HDF5 files, which NetCDF-4 and MATLAB's -v7.3 files also are.

HDF5 can point into other files, by links and by a dataset's storage. Neither is followed.
"""

import contextlib
import math
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from .matlab import OBJECT
from .netcdf import decode_values
from .variables import (
    MAX_DEPTH,
    MAX_MEMBERS,
    Members,
    Variable,
    are_parts,
    complex_from,
    kind_of,
    members_of,
)

_MATLAB_NUMBERS = ("double", "single", "int", "uint")
_EXTERNAL = "stored in another file, which is not opened"


def _matlab_class(item: Any) -> str:
    return str(np.asarray(item.attrs.get("MATLAB_class", "")).astype(str).item())


def _labels(data: Any) -> tuple[str, ...]:
    """An axis has a label, or the names of the scales attached to it, as in NetCDF-4."""
    return tuple(
        axis.label or " ".join(f"{key} {s.name.rpartition('/')[2]}" for key, s in axis.items())
        for axis in data.dims
    )


def _array(data: Any, matlab: bool) -> Variable:
    """MATLAB and Octave store the axes in reverse."""
    fields = list(data.dtype.names or ())
    pairs = len(fields) == 2 and are_parts(*fields)
    pairs = pairs and all(kind_of(data.dtype[field]) == "real" for field in fields)
    kind = "complex" if pairs else kind_of(data.dtype)
    if "MATLAB_object_decode" in data.attrs:
        kind = OBJECT
    elif not (_matlab_class(data) or "double").startswith(_MATLAB_NUMBERS):
        kind = "not numbers"

    def load() -> NDArray[Any]:
        values: NDArray[Any] = data[()]
        if pairs:
            values = complex_from(values[fields[0]], values[fields[1]])
        elif kind == "real":
            values = decode_values(values, data.attrs.get)
        return values.T if matlab else values

    shape = data.shape or ()
    if matlab:
        return Variable(shape[::-1], kind, load, matlab=True)
    return Variable(shape, kind, load, labels=_labels(data))


def _referred(data: Any, pattern: tuple[str, str], depth: int) -> Members:
    """The cells of a MATLAB cell array, or one field of each struct in an array of them."""
    if math.prod(data.shape) > MAX_MEMBERS:
        raise ValueError(f"it has more than {MAX_MEMBERS} members")
    for index, reference in enumerate(np.ravel(data[()]), 1):
        yield from _members(str(index).join(pattern), data.file[reference], True, depth + 1)


def _child(group: Any, key: str, name: str, matlab: bool, depth: int) -> Members:
    link = group.get(key, getlink=True)
    if not isinstance(link, h5py.HardLink):  # A soft link can lead through an external one.
        soft = isinstance(link, h5py.SoftLink)
        yield name, Variable((), f"a link to {link.path}" if soft else _EXTERNAL)
    else:
        yield from _members(name, group[key], matlab, depth)


def _members(name: str, item: Any, matlab: bool, depth: int) -> Members:
    matlab = matlab or "MATLAB_class" in item.attrs or "OCTAVE_NEW_FORMAT" in item.attrs
    if depth > MAX_DEPTH:
        yield name, Variable((), "nested too deeply")
    elif isinstance(item, h5py.Group):
        for key in item:
            yield from _child(item, key, f"{name}{'.' if matlab else '/'}{key}", matlab, depth + 1)
    elif not isinstance(item, h5py.Dataset):
        yield name, Variable((), "not numbers")
    elif item.is_virtual or item.external:
        yield name, Variable((), _EXTERNAL)
    elif not matlab or h5py.check_ref_dtype(item.dtype) is not h5py.Reference:
        yield name, _array(item, matlab)
    elif _matlab_class(item) == "cell":
        yield from _referred(item, (name + "{", "}"), depth)
    else:
        owner, _, field = name.rpartition(".")
        yield from _referred(item, (f"{owner}(", f").{field}"), depth)


def is_hdf5(path: str) -> bool:
    return bool(h5py.is_hdf5(path))


def hdf5_variables(path: str, matlab: bool, stack: contextlib.ExitStack) -> dict[str, Variable]:
    file = stack.enter_context(h5py.File(path, "r"))
    found: dict[str, Variable] = {}
    for key in file:
        if key not in ("#refs#", "#subsystem#"):
            found |= members_of(key, _child(file, key, key, matlab, 0))
    return found
