# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a curve reaches a value, by linear interpolation between two of its points.

Error rates are interpolated as logarithms, and the NMSE in dB. The 95% interval is the range of x
around the crossing in which the interpolated 95% band holds the value. The curve also bends between
its points, so the interval is widened to where a parabola through either further neighbor crosses.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .curves import Mark, as_drawn
from .labels import ERROR_RATES

Floats = NDArray[np.floating[Any]]


class Crossing(NamedTuple):
    """None is unknown, or for an end of the interval, beyond the curve's points."""

    x: float | None = None
    low: float | None = None
    high: float | None = None
    note: str = ""


def _zero_between(xs: Floats, ys: Floats, i: int, j: int) -> float:
    """Of the line through the points i and j. ys[i] is finite, and ys[j] may be -inf."""
    return float(xs[i] + (xs[j] - xs[i]) * (ys[i] / (ys[i] - ys[j]) if ys[i] else 0))


def _band_end(xs: Floats, lows: Floats, highs: Floats, start: int, step: int) -> float | None:
    """Where the band stops holding 0, on the way from the point `start` in the direction `step`."""
    for i in range(start, len(xs) if step > 0 else -1, step):
        if not lows[i] <= 0 <= highs[i]:
            bound = lows if lows[i] > 0 else highs
            return (
                None
                if math.isnan(bound[i] + bound[i - step])
                else _zero_between(xs, bound, i, i - step)
            )
    return None


def _parabola_zeros(xs: Floats, ys: Floats, left: int) -> list[float]:
    """Between the points `left` and `left` + 1, for a third point on either side."""
    zeros: list[float] = []
    width = xs[left + 1] - xs[left]
    for first in range(max(left - 1, 0), min(left, len(xs) - 3) + 1):
        three = slice(first, first + 3)
        if np.isfinite(ys[three]).all():
            roots = np.roots(np.polyfit((xs[three] - xs[left]) / width, ys[three], 2))
            zeros += [xs[left] + width * t.real for t in roots if not t.imag and 0 <= t.real <= 1]
    return zeros


def first_crossing(marks: Sequence[Mark], field: str, target: float) -> Crossing:
    """Of a curve of `field`, whose marks have rising numbers for x."""
    xs, *figures = np.array([mark[:4] for mark in marks], float).T
    level = as_drawn(target, field)
    if field in ERROR_RATES:
        with np.errstate(divide="ignore"):
            figures, level = list(np.log(figures)), math.log(target)
    # From here on the curve is to cross 0. A point without errors has the value -inf.
    ys, lows, highs = np.array(figures) - level
    ys[np.isnan(ys)] = -math.inf

    signs = np.sign(ys)
    pairs = np.flatnonzero(signs[:-1] * signs[1:] <= 0)
    if not len(pairs):
        if signs[0] == 0:
            return Crossing(float(xs[0]))
        return Crossing(note=f"all points are {'above' if signs[0] > 0 else 'below'} it")
    left = int(pairs[0])
    low, high = _band_end(xs, lows, highs, left, -1), _band_end(xs, lows, highs, left + 1, 1)
    if not np.isfinite(ys[left : left + 2]).all():
        # Nothing shows how the curve falls to a point without errors.
        low, high = (
            None if low is None else min(low, float(xs[left])),
            None if high is None else max(high, float(xs[left + 1])),
        )
        return Crossing(None, low, high, "a point without errors needs more frames")
    x = _zero_between(xs, ys, left, left + 1)
    shifts = [0, *(zero - x for zero in _parabola_zeros(xs, ys, left))]
    changes = np.count_nonzero(np.diff(signs[signs != 0]))
    return Crossing(
        x,
        None if low is None else float(max(low + min(shifts), xs[0])),
        None if high is None else float(min(high + max(shifts), xs[-1])),
        "first of several crossings" if changes > 1 else "",
    )
