# SPDX-License-Identifier: GPL-3.0-or-later
"""A chart's data, independent of Matplotlib: its curves, their points and 95% intervals."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ..._text.formatting import ends_of
from .labels import ERROR_RATES


class Mark(NamedTuple):
    """A point of a curve. A rate without errors has no value, but an upper bound in `high`."""

    x: Any
    value: float
    low: float = math.nan
    high: float = math.nan
    theory: float = math.nan

    @classmethod
    def of(cls, x: Any, result: Mapping[str, Any], field: str) -> "Mark":
        value, theory = result[field], result.get(f"theory_{field}") or math.nan
        if value is None:
            return cls(x, math.nan)
        low, high = ends_of(result, field) or (math.nan, math.nan)
        if field in ERROR_RATES:
            return cls(x, value or math.nan, low, high, theory)
        return cls(x, *(as_drawn(number, field) for number in (value, low, high, theory)))


def as_drawn(value: float, field: str) -> float:
    """The NMSE in dB, and NaN for a value that a logarithmic axis cannot show."""
    if field == "nmse" or field in ERROR_RATES:
        return math.nan if value <= 0 else 10 * math.log10(value) if field == "nmse" else value
    return value


@dataclasses.dataclass(frozen=True)
class Curve:
    """`color`, `style` and `panel` are labels, such as "LS + ZF", and no Matplotlib properties.

    Curves with one `color` share color and marker, and those with one `style` their dashes.
    """

    marks: Sequence[Mark]
    color: str
    style: str = ""
    panel: str = ""

    @property
    def label(self) -> str:
        return ", ".join(filter(None, (self.color, self.style)))


@dataclasses.dataclass(frozen=True)
class Chart:
    """`x` is a scenario key, and `y` a field of the results."""

    curves: Sequence[Curve]
    x: str
    y: str
    title: str = ""
    with_theory: bool = False
