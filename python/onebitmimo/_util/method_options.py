# SPDX-License-Identifier: GPL-3.0-or-later
"""Made by scripts/generate from the table of methods. None stands for the default."""

from typing import TypedDict

from numpy.typing import ArrayLike


class MethodOptions(TypedDict, total=False):
    """The options that single estimators and detectors have."""

    covariance: ArrayLike | None
