# SPDX-License-Identifier: GPL-3.0-or-later
"""The scale and the error of a user's bare estimate, measured against the true channel."""

import collections
import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .results import Returned, csi_info_of

# With 16 antennas, this many frames find a user's error variance to within 6%.
CALIBRATION_FRAMES = 16

# Later errors get a warning if they differ by this factor, and by more than chance can explain.
_MAX_ERROR_RATIO = 2
_MAX_STANDARD_ERRORS = 6
_ERROR_FLOOR = 1e-6  # An error below this share of the channel's energy counts as none.

# For each number of known symbols, which `refine` raises: estimates, each with its true channel.
Samples = dict[int, list[tuple[NDArray[Any], NDArray[Any]]]]


def _log_error(estimate: NDArray[Any], truth: NDArray[Any]) -> float:
    """Its logarithm scatters about normally, where the error itself can have a heavy tail."""
    error, energy = (float(np.linalg.norm(h)) ** 2 for h in (truth - estimate, truth))
    return math.log(max(error, _ERROR_FLOOR * energy, math.ulp(0)))


class EstimateStatistics:
    """Frame f uses the frames from 0 to f, and at most MEASURED_FRAMES. So its result does not
    depend on how many frames a run has, or on how they are split into batches.

    earlier: gives the samples of the frames before the first one that this object will see.
    hides_length: whether the receiver sees only the signs of H x, which lack the norm of H's rows.
    """

    def __init__(self, earlier: Callable[[], Samples] | None, loses_row_norms: bool) -> None:
        self.samples: Samples = collections.defaultdict(list)
        self._earlier, self._loses_row_norms = earlier, loses_row_norms
        self._later_errors: dict[int, list[float]] = collections.defaultdict(list)
        self._measured: dict[int, tuple[NDArray[Any], dict[str, Any]]] = {}

    def add_to(
        self, bare: Returned, truth: NDArray[Any], frame: int, training_length: int, rescale: bool
    ) -> Returned:
        """The best guess that follows from `bare`, an estimate from `training_length` symbols."""
        if self._earlier:
            self.samples, self._earlier = self._earlier(), None
        truth = truth.reshape(bare.values.shape)
        if frame < CALIBRATION_FRAMES or not self.samples[training_length]:
            self.samples[training_length].append((bare.values, truth))
            self._measured.pop(training_length, None)
        if training_length not in self._measured:
            self._measured[training_length] = self._measure(training_length, rescale)
        scales, info = self._measured[training_length]
        if frame >= CALIBRATION_FRAMES:
            self._check_drift(training_length, _log_error(bare.values * scales, truth))
        return Returned(bare.values * scales, info, scales.tolist())

    def _check_drift(self, training_length: int, log_error: float) -> None:
        """Compares each further stretch of estimates with those that were measured."""
        later = self._later_errors[training_length]
        later.append(log_error)
        if len(later) < CALIBRATION_FRAMES:
            return
        scales = self._measured[training_length][0]
        first = [_log_error(h * scales, truth) for h, truth in self.samples[training_length]]
        standard_error = np.std(later, ddof=1) * math.sqrt(1 / len(first) + 1 / len(later))
        change = abs(np.mean(later) - np.mean(first))
        later.clear()
        if change > max(math.log(_MAX_ERROR_RATIO), _MAX_STANDARD_ERRORS * standard_error):
            warnings.warn(
                f"the error of your estimator on the first {CALIBRATION_FRAMES} frames, where it "
                "is measured, is unlike that on later ones, so its score may be wrong: return "
                "(h, error_variance) or (h, csi_info)",
                stacklevel=1,
            )

    def _measure(self, training_length: int, rescale: bool) -> tuple[NDArray[Any], dict[str, Any]]:
        estimates, truths = (
            np.vstack(side).astype(complex)
            for side in zip(*self.samples[training_length], strict=True)
        )
        scales = np.ones(truths.shape[1])
        if rescale:  # By least squares. A user whose estimate tells nothing keeps its scale.
            correlations = (estimates.conj() * truths).real.sum(0)
            np.divide(correlations, (abs(estimates) ** 2).sum(0), scales, where=correlations > 0)
        scaled = estimates * scales
        errors = truths - scaled
        info = csi_info_of((abs(errors) ** 2).mean(0))
        if self._loses_row_norms and errors.any():
            norms = (abs(scaled) ** 2).sum(1)
            radial = (scaled.conj() * errors).real.sum(1)[norms > 0] ** 2 / norms[norms > 0]
            info["length_share"] = min(radial.sum() / (abs(errors) ** 2).sum(), 1.0)
        return scales, info
