# SPDX-License-Identifier: GPL-3.0-or-later
"""Reports the frames in which an iterative estimator or detector did not converge."""

from collections.abc import Mapping
from typing import Any

from ..._methods import DETECTORS, ESTIMATORS


def iterates(methods: Mapping[str, Any]) -> bool:
    """Whether a method is iterative, so that frames_unsettled (unconverged) can be above 0."""
    entries = ESTIMATORS.get(methods["estimator"]), DETECTORS.get(methods["detector"])
    return any(entry and entry.iterative for entry in entries)


def warning(count: int, frames: int, where: str = "") -> str:
    return (
        f"in {count} of {frames} frames{where}, an iteration of the receiver did not converge "
        "(frames_unsettled), so the error rates may be too high. Compare with blmmse and bmmse."
    )
