# SPDX-License-Identifier: GPL-3.0-or-later
"""The value of a key that takes one array or a file with one: covariances, or pilots."""

import dataclasses
import functools
import hashlib
import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._files.arrays import FORMATS, AmbiguousArrayError
from .channel_source import ChannelSource


def read_source(value: Any) -> ChannelSource:
    """The reader of such a key. Its errors lack their subject."""
    if isinstance(value, ChannelSource):
        return value
    if not isinstance(value, str | os.PathLike):
        return ChannelSource.of_array(value)
    if not os.path.isfile(path := os.fspath(value).strip()):
        raise ValueError(f"is no file: give an array, or a {FORMATS} file")
    return ChannelSource.of_file(path)


@dataclasses.dataclass(frozen=True)
class GivenArray:
    """Two are equal if their values are. The core checks their shape and their values."""

    digest: str
    values: NDArray[np.complex64] = dataclasses.field(compare=False, repr=False)

    @staticmethod
    @functools.lru_cache(maxsize=4)  # The points of a sweep share one copy.
    def of(source: ChannelSource) -> "GivenArray":
        several = ValueError(
            f"{source} holds several arrays: save the one that you mean alone in a file"
        )
        try:
            stored = source.read(None)
        except AmbiguousArrayError:
            raise several from None
        if stored.warning:
            raise several
        values = np.ascontiguousarray(stored.values, np.complex64)
        return GivenArray(hashlib.sha256(values.tobytes()).hexdigest(), values)
