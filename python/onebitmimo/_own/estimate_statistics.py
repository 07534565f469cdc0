# SPDX-License-Identifier: GPL-3.0-or-later
"""The scale and the error of a user's bare estimate, measured against the true channel."""

import collections
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .results import Returned, csi_info_of

# With 16 antennas, this many frames find a user's error variance to within 6%.
MEASURED_FRAMES = 16

# For each number of known symbols, which `refine` raises: estimates, each with its true channel.
Samples = dict[int, list[tuple[NDArray[Any], NDArray[Any]]]]


class EstimateStatistics:
    """Frame f uses the frames from 0 to f, and at most MEASURED_FRAMES. So its result does not
    depend on how many frames a run has, or on how they are split into batches.

    earlier: gives the samples of the frames before the first one that this object will see.
    hides_length: whether the receiver sees only the signs of H x, which lack the norm of H's rows.
    """

    def __init__(self, earlier: Callable[[], Samples] | None, hides_length: bool) -> None:
        self.samples: Samples = collections.defaultdict(list)
        self._earlier, self._hides_length = earlier, hides_length
        self._measured: dict[int, tuple[NDArray[Any], dict[str, Any]]] = {}

    def add_to(
        self, bare: Returned, truth: NDArray[Any], frame: int, known: int, rescale: bool
    ) -> Returned:
        """The best guess that follows from `bare`, an estimate from `known` symbols."""
        if self._earlier:
            self.samples, self._earlier = self._earlier(), None
        if frame < MEASURED_FRAMES or not self.samples[known]:
            self.samples[known].append((bare.values, truth.reshape(bare.values.shape)))
            self._measured.pop(known, None)
        if known not in self._measured:
            self._measured[known] = self._measure(known, rescale)
        scales, info = self._measured[known]
        return Returned(bare.values * scales, info, scales.tolist())

    def _measure(self, known: int, rescale: bool) -> tuple[NDArray[Any], dict[str, Any]]:
        estimates, truths = (
            np.vstack(side).astype(complex) for side in zip(*self.samples[known], strict=True)
        )
        scales = np.ones(truths.shape[1])
        if rescale:  # By least squares. A user whose estimate tells nothing keeps its scale.
            correlations = (estimates.conj() * truths).real.sum(0)
            np.divide(correlations, (abs(estimates) ** 2).sum(0), scales, where=correlations > 0)
        guesses = estimates * scales
        errors = truths - guesses
        info = csi_info_of((abs(errors) ** 2).mean(0))
        if self._hides_length and errors.any():
            norms = (abs(guesses) ** 2).sum(1)
            along = (guesses.conj() * errors).real.sum(1)[norms > 0] ** 2 / norms[norms > 0]
            info["length_share"] = min(along.sum() / (abs(errors) ** 2).sum(), 1.0)
        return scales, info
