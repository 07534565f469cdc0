# SPDX-License-Identifier: GPL-3.0-or-later
"""A stand-in for PyTorch, which is too large to install for the tests."""

import numpy as np


class Tensor:
    """Like a tensor that needs a gradient: its items are tensors, and NumPy cannot convert it."""

    def __init__(self, values):
        self._values = np.asarray(values)
        self.shape, self.ndim = self._values.shape, self._values.ndim

    def __iter__(self):
        return map(Tensor, self._values)

    def __array__(self, *args, **options):
        raise RuntimeError("Can't call numpy() on Tensor that requires grad")

    def detach(self):
        return self._values

    def numpy(self, force=False):
        return self._values if force else self.__array__()
