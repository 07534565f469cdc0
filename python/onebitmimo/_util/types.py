# SPDX-License-Identifier: GPL-3.0-or-later
"""Types that several parts of the package share, and what those of keyword arguments need."""

import os
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Union

import numpy as np
from numpy.typing import NDArray

Int = Union[int, "np.integer[Any]"]
Float = Union[float, "np.floating[Any]", "np.integer[Any]"]
Method = Callable[[Any, Any, Any], Any]
PathText = str | os.PathLike[str]
Buffers = list[NDArray[Any]]  # What the scheduler gives a block: the items of each port.

if sys.version_info >= (3, 11):
    from typing import Unpack
elif TYPE_CHECKING:
    from typing_extensions import Unpack
else:

    class Unpack:
        def __class_getitem__(cls, _keywords: type) -> Any:
            return Any


__all__ = ["Buffers", "Float", "Int", "Method", "PathText", "Unpack"]
