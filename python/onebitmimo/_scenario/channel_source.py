# SPDX-License-Identifier: GPL-3.0-or-later
"""Where measured channels come from: one state of a file, or a copy of the caller's array."""

import dataclasses
import hashlib
import numbers
import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._files.arrays import StoredArray, check_size, read_array
from .._files.variables import kind_of
from .._util.tensors import as_array


@dataclasses.dataclass(frozen=True)
class ChannelSource:
    """`state` changes with the content: a file's inode, times and size, or an array's hash.

    `labels` are the array's names for its axes.
    """

    name: str
    state: tuple[int | str, ...]
    array: NDArray[Any] | None = dataclasses.field(default=None, compare=False, repr=False)
    labels: tuple[str, ...] = ()

    @classmethod
    def of_file(cls, path: str) -> "ChannelSource":
        status = os.stat(path)
        return cls(path, (status.st_ino, status.st_mtime_ns, status.st_ctime_ns, status.st_size))

    @classmethod
    def of_array(cls, value: Any) -> "ChannelSource":
        try:
            array = value if np.ma.isMaskedArray(value) else as_array(value)
        except ValueError:
            raise ValueError("is not an array: give matrices of one shape") from None
        if kind_of(array.dtype) == "not numbers":
            raise ValueError(f"is not an array of numbers: it holds {array.dtype} {array.shape}")
        check_size("is too large or empty: it", array.shape)
        masked = np.ma.is_masked(array)
        array = np.array(np.ma.filled(array * 1.0, np.nan) if masked else array, order="C")
        names = getattr(value, "dims", None) or getattr(value, "names", ())  # xarray, or PyTorch.
        labels = tuple(str(name or "") for name in names) if len(names) == array.ndim else ()
        digest = hashlib.sha256(array.tobytes()).hexdigest()
        name = f"<array {'x'.join(map(str, array.shape))} {digest[:8]}>"
        return cls(name, (digest, array.dtype.str), array, labels)

    def __str__(self) -> str:
        return self.name

    def read(self, variable: str | None) -> StoredArray:
        if self.array is not None:
            return StoredArray(self.array, labels=self.labels)
        before = self.of_file(self.name)
        stored = read_array(self.name, variable)
        if self.of_file(self.name) != before:
            raise RuntimeError(f"{self.name} changed while it was being read: try again")
        return stored


def is_one_array(value: Any) -> bool:
    """True for an array of numbers and for nested lists of them, but not for a list of arrays."""
    if hasattr(value, "__array__"):
        return as_array(value).dtype.kind not in "USO"
    while isinstance(value, list | tuple) and value:
        if isinstance(value := value[0], numbers.Number):
            return True
    return False
