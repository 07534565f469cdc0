# SPDX-License-Identifier: GPL-3.0-or-later
"""The arrays in classic NetCDF files, and the conventions that NetCDF-4 shares with them."""

import contextlib
import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .variables import Variable, kind_of

_DEFAULT_FILL_VALUE = 9.969209968386869e36  # NetCDF's mark for a float that is unwritten.


def decode_values(values: NDArray[Any], attribute: Callable[[str], Any]) -> NDArray[Any]:
    """Real values with their scale and offset applied, and NaN for those that are missing."""
    missing = values == _DEFAULT_FILL_VALUE
    for name in ("_FillValue", "missing_value"):
        if (marks := attribute(name)) is not None:
            missing |= np.isin(values, marks)
    if (scale := attribute("scale_factor")) is not None:
        values = values * np.asarray(scale, float).item()
    if (offset := attribute("add_offset")) is not None:
        values = values + np.asarray(offset, float).item()
    return np.where(missing, np.nan, values) if missing.any() else values


def netcdf_variables(path: str, stack: contextlib.ExitStack) -> dict[str, Variable]:
    import scipy.io

    file = stack.enter_context(scipy.io.netcdf_file(path, mmap=True))

    def load(name: str) -> NDArray[Any]:
        item = file.variables[name]
        return decode_values(np.array(item.data), lambda key: getattr(item, key, None))

    return {
        name: Variable(
            item.shape,
            kind_of(item.data.dtype),
            functools.partial(load, name),
            labels=item.dimensions,
        )
        for name, item in file.variables.items()
    }
