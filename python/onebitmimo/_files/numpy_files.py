# SPDX-License-Identifier: GPL-3.0-or-later
"""The arrays in .npy and .npz files. Nothing is unpickled."""

import contextlib
import functools
import zipfile
from collections.abc import Callable
from typing import IO, Any

import numpy as np

from .variables import Variable, kind_of


def _variable(opener: Callable[[], IO[bytes]]) -> Variable:
    with opener() as stream:
        old = np.lib.format.read_magic(stream) == (1, 0)
        reader = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
        shape, _, dtype = reader(stream)

    def load() -> Any:
        with opener() as stream:
            return np.lib.format.read_array(stream, allow_pickle=False)

    return Variable(shape, kind_of(dtype), load)


def npy_variables(path: str) -> dict[str, Variable]:
    return {"array": _variable(lambda: open(path, "rb"))}


def npz_variables(path: str, stack: contextlib.ExitStack) -> dict[str, Variable]:
    archive = stack.enter_context(zipfile.ZipFile(path))
    names = [name for name in archive.namelist() if name.endswith(".npy")]
    return {name[:-4]: _variable(functools.partial(archive.open, name)) for name in names}
