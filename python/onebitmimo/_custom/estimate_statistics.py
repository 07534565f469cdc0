# SPDX-License-Identifier: GPL-3.0-or-later
"""Monte Carlo calibration of a custom channel estimator that returns no error statistics.

The estimates E of the first frames, and the true channels H, are stacked to (rows, K). Then

    scale_k = Re(E_k^H H_k) / |E_k|^2           the least-squares scale of user k's column
    G = E diag(scale),  D = H - G
    error_variance_k = mean over rows m of |D_mk|^2
    length_share = sum over m of (Re(G_m^H D_m))^2 / |G_m|^2, divided by sum of |D|^2

`length_share` is the radial part of the error, that in the norm of each row G_m. It changes no sign
of H x, so a detector behind 1-bit ADCs should not count it as noise.
"""

import collections
import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .results import Returned, csi_info_of

# A variance from n complex values has the relative standard error 1 / sqrt(n), which is 6% for 16
# antennas and this many frames. More frames would cost each batch of a sweep more time.
CALIBRATION_FRAMES = 16

# Later errors get a warning if they differ from the calibrated ones both by this factor and by this
# many standard errors. The values are empirical: smaller ones would give false alarms.
_MAX_ERROR_RATIO = 2
_MAX_STANDARD_ERRORS = 6
_ERROR_FLOOR = 1e-6  # An error below this share of the channel's energy counts as none.

# Pairs (estimate, true channel) for each training length. Decision-directed passes lengthen it.
Samples = dict[int, list[tuple[NDArray[Any], NDArray[Any]]]]


def _log_error(estimate: NDArray[Any], truth: NDArray[Any]) -> float:
    """log |truth - estimate|^2, which is about normal even where the error has a heavy tail."""
    error, energy = (float(np.linalg.norm(h)) ** 2 for h in (truth - estimate, truth))
    return math.log(max(error, _ERROR_FLOOR * energy, math.ulp(0)))


class EstimateStatistics:
    """Calibrates frame f on the frames from 0 to f, and on at most CALIBRATION_FRAMES.

    So a frame's result depends neither on the length of the run, nor on its split into batches.

    earlier: gives the pairs (estimate, true channel) of the frames before this object's first.
    loses_row_norms: whether the receiver sees only the signs of H x, which lack those norms.
    """

    def __init__(self, earlier: Callable[[], Samples] | None, loses_row_norms: bool) -> None:
        self.samples: Samples = collections.defaultdict(list)
        self._earlier, self._loses_row_norms = earlier, loses_row_norms
        self._later_errors: dict[int, list[float]] = collections.defaultdict(list)
        self._measured: dict[int, tuple[NDArray[Any], dict[str, Any]]] = {}

    def add_to(
        self, bare: Returned, truth: NDArray[Any], frame: int, training_length: int, rescale: bool
    ) -> Returned:
        """Rescales `bare`, an estimate from `training_length` vectors, and adds its statistics."""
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
        """A two-sample test of the mean log error: each further group against the first frames."""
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
                "is measured, is unlike that on later ones, so its figures may be wrong: return "
                "(h, error_variance) or (h, csi_info)",
                stacklevel=1,
            )

    def _measure(self, training_length: int, rescale: bool) -> tuple[NDArray[Any], dict[str, Any]]:
        """scale_k for each user, and a csi_info with the error variances and length_share."""
        estimates, truths = (
            np.vstack(side).astype(complex)
            for side in zip(*self.samples[training_length], strict=True)
        )
        scales = np.ones(truths.shape[1])
        if rescale:  # By least squares. An uncorrelated estimate keeps its scale.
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
