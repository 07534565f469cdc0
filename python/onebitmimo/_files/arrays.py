# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads one numeric array from a user's file, whose format is detected from its content."""

import contextlib
import math
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .matlab import mat4_variables, mat_variables
from .netcdf import netcdf_variables
from .numpy_files import npy_variables, npz_variables
from .variables import MAX_VALUES, Variable, family_of, merged_variables, paired

FORMATS = ".npy, .npz, .mat, HDF5 or NetCDF"
_MAX_LISTED = 40  # Variables in an error message, so that it fits a screen.

_CHANNEL_NAME = re.compile(r"(?<![a-z])h(est|hat|mat\w*|true|ul)?(?![a-z])|chan|csi", re.IGNORECASE)
# Each test in turn narrows the choice among a file's arrays, unless it would leave none.
_PREFERENCES: list[Callable[[Variable], bool]] = [
    lambda v: len(v.shape) > 1,
    lambda v: math.prod(v.shape) > 1,  # MATLAB stores a scalar as 1 x 1.
    lambda v: v.kind == "complex" and _is_matrix(v),
    lambda v: v.kind == "complex" or _is_matrix(v),
    lambda v: not v.nested and len(v.shape) <= 3,
]


class StoredArray(NamedTuple):
    values: NDArray[Any]
    matlab: bool = False  # Whether MATLAB or Octave wrote it.
    labels: tuple[str, ...] = ()  # The file's names for the axes.
    warning: str | None = None  # On the choice of this array, if that was a guess.


def _is_matrix(variable: Variable) -> bool:
    return sum(length > 1 for length in variable.shape) > 1


def _variables(path: str, wanted: str | None, stack: contextlib.ExitStack) -> dict[str, Variable]:
    with open(path, "rb") as stream:
        start = stream.read(16)
    if start.startswith(b"\x93NUMPY"):
        return npy_variables(path)
    if start.startswith(b"PK"):
        return npz_variables(path, stack)
    if start.startswith((b"CDF\x01", b"CDF\x02")):
        return netcdf_variables(path, stack)
    if start.startswith(b"CDF\x05"):
        raise ValueError("it is NetCDF's CDF-5 format; convert it with nccopy -k nc4")
    if start.startswith(b"# Created by Oct"):
        raise ValueError("it is Octave's text format; save it with -v7")

    from . import hdf5  # h5py is slow to import.

    if hdf5.is_hdf5(path):
        return hdf5.hdf5_variables(path, start.startswith(b"MATLAB 7.3"), stack)
    return mat4_variables(path) if 0 in start[:4] else mat_variables(path, wanted)


@contextlib.contextmanager
def _reading(path: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # Each library has its own errors for a damaged file.
        raise ValueError(f"{path} cannot be read as {FORMATS}: {error}") from None


def _listing(variables: Mapping[str, Variable]) -> str:
    lines = [
        f"\n  {key}  {item.shape}{'' if item.numeric else f'  ({item.kind})'}"
        for key, item in sorted(variables.items(), key=lambda entry: not entry[1].numeric)
    ]
    more = f"\n  and {len(lines) - _MAX_LISTED} more" if len(lines) > _MAX_LISTED else ""
    return "".join(lines[:_MAX_LISTED]) + more


def _named(variables: Mapping[str, Variable], name: str) -> dict[str, Variable]:
    """The variable of that name, a pair named as re+im, or the members of that container."""
    known = {**variables, **merged_variables(variables)}
    if name in known:
        return {name: known[name]}

    def plain(text: str) -> str:
        return text.strip().strip("/").replace("/", ".")

    by_plain_name = {plain(key): item for key, item in known.items()}
    parts = [by_plain_name.get(plain(part)) for part in re.split("[+,]", name)]
    if len(parts) == 1 and parts[0]:
        return {name: parts[0]}
    if len(parts) == 2 and parts[0] and parts[1]:
        mismatch = Variable((), "the two parts must be real, and of one shape")
        return {name: paired(parts[0], parts[1]) or mismatch}
    inside = tuple(plain(name) + mark for mark in ".({")
    return merged_variables(
        {key: item for key, item in variables.items() if plain(key).startswith(inside)}
    )


class AmbiguousArrayError(ValueError):
    """A file holds several arrays that could be meant."""


def _choose(
    path: str, variables: Mapping[str, Variable], name: str | None
) -> tuple[Variable, str | None]:
    """The variable to load, and a warning if the choice was a guess."""
    offered = merged_variables(variables) if name is None else _named(variables, name)
    if not offered:
        offered = {key: item for key, item in variables.items() if family_of(key) == name}
        if len(offered) > 1:
            raise ValueError(
                f"the members of {name} in {path} differ in shape, or are not all numbers: name "
                f"one of them, or save those of one shape by themselves.{_listing(offered)}"
            )
    if name is not None and not offered:
        raise ValueError(
            f"{path} has no variable {name!r}. It holds:{_listing(merged_variables(variables))}"
        )
    usable = {key: item for key, item in offered.items() if item.numeric and item.shape}
    named_like_channels = {
        key for key, v in usable.items() if _is_matrix(v) and _CHANNEL_NAME.search(key)
    }
    for prefer in _PREFERENCES:
        candidates, usable = usable, {key: v for key, v in usable.items() if prefer(v)} or usable
    if len(usable) > 1:
        raise AmbiguousArrayError(
            f"{path} holds several arrays: name one with channel_variable, or real and imaginary "
            f"parts as first+second.{_listing(offered)}"
        )
    if not usable:
        raise ValueError(f"{name or path} is no array of numbers. {path} holds:{_listing(offered)}")
    ((key, variable),) = usable.items()
    guessed = len(candidates) > 1 or (key != name and re.search(r"[{(]:[})]", key))
    guessed = guessed or (bool(named_like_channels) and key not in named_like_channels)
    warning = (
        f"{key} with the shape {variable.shape} was taken from {path}. "
        "Name it, or the array that you mean, with channel_variable."
    )
    return variable, warning if guessed else None


def check_size(name: str, shape: tuple[int, ...]) -> None:
    if not 0 < math.prod(shape) <= MAX_VALUES:
        raise ValueError(f"{name} has an array of shape {shape}: use 1 to {MAX_VALUES} values")


def read_array(path: str, name: str | None) -> StoredArray:
    """The named array, or else the only one that is likely to be channels."""
    with contextlib.ExitStack() as stack:
        with _reading(path):
            variables = _variables(path, name, stack)
        variable, warning = _choose(path, variables, name)
        check_size(path, variable.shape)
        with _reading(path), np.errstate(over="ignore"):
            return StoredArray(variable.load(), variable.matlab, variable.labels, warning)
