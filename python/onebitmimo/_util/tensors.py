# SPDX-License-Identifier: GPL-3.0-or-later
"""NumPy arrays from what a user's function returns."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def as_array(value: Any) -> NDArray[Any]:
    """Also takes a PyTorch tensor that needs a gradient, is a lazy conjugate or is on a GPU."""
    if hasattr(value, "detach") and hasattr(value, "numpy"):
        is_bfloat = "bfloat16" in str(getattr(value, "dtype", ""))  # NumPy has no such type.
        value = (value.float() if is_bfloat else value).numpy(force=True)
    return np.asarray(value)
