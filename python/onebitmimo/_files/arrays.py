# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads one numeric array from a .npy, .npz or .mat file, told apart by their content."""

import contextlib
import math
import zipfile
from collections.abc import Callable, Iterator
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

MAX_VALUES = 2**26
_MATLAB_NUMBERS = ("double", "single", "int", "uint")


class _Variable(NamedTuple):
    shape: tuple[int, ...]
    numeric: bool
    load: Callable[[], Any]


def _npy_variable(opener: Callable[[], IO[bytes]]) -> _Variable:
    with opener() as stream:
        old = np.lib.format.read_magic(stream) == (1, 0)
        reader = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
        shape, _, dtype = reader(stream)

    def load() -> Any:
        with opener() as stream:
            return np.lib.format.read_array(stream, allow_pickle=False)

    return _Variable(shape, dtype.kind in "iufc", load)


def _npz_variables(path: str, stack: contextlib.ExitStack) -> dict[str, _Variable]:
    archive = stack.enter_context(zipfile.ZipFile(path))

    def opener(name: str) -> Callable[[], IO[bytes]]:
        return lambda: archive.open(name)

    return {n[:-4]: _npy_variable(opener(n)) for n in archive.namelist() if n.endswith(".npy")}


def _mat_variables(path: str) -> dict[str, _Variable]:
    import scipy.io

    def loader(name: str) -> Callable[[], Any]:
        return lambda: scipy.io.loadmat(path, appendmat=False, variable_names=[name])[name]

    return {
        name: _Variable(shape, kind.startswith(_MATLAB_NUMBERS), loader(name))
        for name, shape, kind in scipy.io.whosmat(path, appendmat=False)
    }


def _hdf5_variables(path: str, stack: contextlib.ExitStack) -> dict[str, _Variable]:
    """MATLAB's -v7.3 files, which store the axes in reverse and complex values as pairs."""
    import h5py

    def variable(data: Any) -> _Variable:
        pairs = data.dtype.names == ("real", "imag")
        kind = np.asarray(data.attrs.get("MATLAB_class", "double")).astype(str).item()
        return _Variable(
            data.shape[::-1],
            (pairs or data.dtype.kind in "iufc") and kind.startswith(_MATLAB_NUMBERS),
            lambda: (data["real"] + 1j * data["imag"] if pairs else data[()]).T,
        )

    file = stack.enter_context(h5py.File(path, "r"))
    return {name: variable(item) for name, item in file.items() if isinstance(item, h5py.Dataset)}


def _variables(path: str, stack: contextlib.ExitStack) -> dict[str, _Variable]:
    with open(path, "rb") as stream:
        start = stream.read(16)
    if start.startswith(b"\x93NUMPY"):
        return {"array": _npy_variable(lambda: open(path, "rb"))}
    if start.startswith(b"PK"):
        return _npz_variables(path, stack)
    if start.startswith(b"MATLAB 7.3"):
        return _hdf5_variables(path, stack)
    if start.startswith(b"# Created by Oct"):
        raise ValueError("it is Octave's text format; save it with -v7")
    return _mat_variables(path)


@contextlib.contextmanager
def _reading(path: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # Each library has its own errors for a damaged file.
        raise ValueError(f"{path} cannot be read as .npy, .npz or .mat: {error}") from None


def _choose(path: str, variables: dict[str, _Variable], name: str | None) -> str:
    listing = "".join(
        f"\n  {key}  {item.shape}{'' if item.numeric else '  (not numbers)'}"
        for key, item in variables.items()
    )
    usable = [key for key, item in variables.items() if item.numeric and len(item.shape) in (2, 3)]
    if name is not None and name not in variables:
        raise ValueError(f"{path} has no variable {name!r}. It holds:{listing}")
    if name is not None:
        usable = [key for key in usable if key == name]
    elif len(usable) > 1:  # MATLAB stores a scalar as 1 x 1.
        usable = [key for key in usable if math.prod(variables[key].shape) > 1] or usable
    if len(usable) > 1:
        raise ValueError(f"{path} holds several arrays: name one with channel_variable.{listing}")
    if not usable:
        raise ValueError(f"{name or path} must be numbers with 2 or 3 axes. {path} holds:{listing}")
    return usable[0]


def read_array(path: str, name: str | None) -> NDArray[np.complex64]:
    """The named array, or else the only one that could be channels."""
    with contextlib.ExitStack() as stack:
        with _reading(path):
            variables = _variables(path, stack)
        variable = variables[_choose(path, variables, name)]
        if not 0 < math.prod(variable.shape) <= MAX_VALUES:
            raise ValueError(
                f"{path} has an array of shape {variable.shape}: use 1 to {MAX_VALUES} values"
            )
        with _reading(path), np.errstate(over="ignore"):
            array = np.asarray(variable.load(), np.complex64)
    if not np.isfinite(array).all():
        where = tuple(int(i) for i in np.argwhere(~np.isfinite(array))[0])
        raise ValueError(f"{path} has NaN or Inf at index {where}: use finite values")
    return array
