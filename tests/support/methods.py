# SPDX-License-Identifier: GPL-3.0-or-later
"""Custom estimators and detectors as users write them, and a tensor that they may return."""

import numpy as np


def pinv(y, h, info):
    return y @ np.linalg.pinv(h).T


def matched(y, h, info):
    return 7 * y @ h.conj()


def least_squares(y, pilot_symbols, info):
    return np.linalg.lstsq(pilot_symbols, y, rcond=None)[0].T


class Tensor:
    """As a PyTorch tensor that needs a gradient or is a lazy conjugate, NumPy cannot take it."""

    def __init__(self, values):
        self._values = values

    def detach(self):
        return self

    def numpy(self, force=False):
        if not force:
            raise RuntimeError("call detach() and resolve_conj() first")
        return self._values

    def __array__(self, dtype=None, copy=None):
        return self.numpy()
