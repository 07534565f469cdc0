# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads single values, as typed on a command line, in a file or in Python.

A reader raises ValueError with the rest of a sentence that begins "name=value".
"""

import difflib
import itertools
import math
import numbers
import warnings
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal, InvalidOperation
from typing import Any

import numpy as np

from .tensors import as_array

Reader = Callable[[Any], Any]

# These keep a typing error from filling the memory.
MAX_RANGE = 10_000
_MAX_ITEMS = 1_000_000
_MAX_EXPONENT = 300  # Of ten. A larger number could overflow a float.


def read(name: str, value: Any, reader: Reader) -> Any:
    try:
        return reader(value)
    except ValueError as error:
        shown = repr(value) if isinstance(value, str) else str(getattr(value, "__name__", value))
        raise ValueError(f"{name}={shown[:80]} {error}") from None


def read_optional(name: str, value: Any, reader: Reader) -> Any:
    return None if value is None else read(name, value, reader)


def nearest(word: str, known: Iterable[str]) -> str:
    """Advice for a word that is not among the known ones."""
    known = list(known)
    close = difflib.get_close_matches(word.lower(), known, n=1, cutoff=0.5)
    return f"did you mean {close[0]}?" if close else f"use one of {', '.join(known)}"


def _scalar(value: Any) -> Any:
    """The number in an array or a tensor without axes. Anything else stays as it is."""
    has_no_axes = getattr(value, "shape", None) == () and not np.ma.is_masked(value)
    return as_array(value)[()] if has_no_axes else value


def _decimal(value: Any, wanted: str) -> Decimal:
    value = _scalar(value)
    try:
        if isinstance(value, str | numbers.Real) and not isinstance(value, bool):
            parsed = Decimal(str(value).strip().replace("\N{MINUS SIGN}", "-"))
            if parsed.is_finite() and parsed.adjusted() < _MAX_EXPONENT:
                return parsed
    except InvalidOperation:
        pass
    raise ValueError(f"is not {wanted}")


def _is_whole(value: Decimal) -> bool:
    return value == value.to_integral_value()


def number(value: Any) -> float:
    return float(_decimal(value, "a finite number: write it like -7.5")) + 0.0  # Never -0.0.


def number_in(low: float, high: float = math.inf) -> Reader:
    def reader(value: Any) -> float:
        if not low <= (parsed := number(value)) <= high:
            raise ValueError(f"is out of range: use a number from {low:g} to {high:g}")
        return parsed

    return reader


def count_from(low: int, high: int | None = None) -> Reader:
    def reader(value: Any) -> int:
        wanted = "a whole number: write it like 400 or 1e5"
        parsed = _decimal(value, wanted)
        if not _is_whole(parsed):
            raise ValueError(f"is not {wanted}")
        if high is not None and not low <= parsed <= high:
            raise ValueError(f"is out of range: use a whole number from {low} to {high}")
        if not low <= parsed < 2**63:
            raise ValueError(f"is out of range: use a whole number from {low} up, below 2^63")
        return int(parsed)

    return reader


def one_of(names: Sequence[str]) -> Reader:
    def reader(value: Any) -> str:
        if (name := str(value).strip().lower()) not in names:
            raise ValueError(f"is unknown: use one of {', '.join(names)}")
        return name

    return reader


def switch(value: Any) -> bool:
    if _scalar(value) not in (False, True):
        raise ValueError("is not True or False")
    return bool(value)


def word_or(words: Sequence[str], other: Reader, wanted: str) -> Reader:
    def reader(value: Any) -> Any:
        if (name := str(value).strip().lower()) in words:
            return name
        try:
            return other(value)
        except ValueError:
            raise ValueError(f"is not valid: use {wanted}") from None

    return reader


def _steps(start: Decimal, end: Decimal, step: Decimal) -> Decimal | None:
    """How many steps lead to the end, or None if they never do."""
    if abs(step) < Decimal("1e-300") or (end - start) * step < 0:
        return None
    return (end - start) / step


def _expand_range(text: str) -> list[str]:
    parts = [
        _decimal(part, "a range: write START:END or START:END:STEP") for part in text.split(":")
    ]
    if len(parts) > 3:
        raise ValueError("is not a range: write START:END or START:END:STEP")
    start, end, step = [*parts, Decimal(1)][:3]
    steps = _steps(start, end, step)
    in_matlab = _steps(start, step, end) if len(parts) == 3 else None
    advice = f"for MATLAB's {start}:{end}:{step}, write {start}:{step}:{end}"
    if steps is None:
        raise ValueError(
            "never reaches its end: write START:END:STEP, with a step of the right sign"
            + (f"; {advice}" if in_matlab else "")
        )
    if steps >= MAX_RANGE:
        raise ValueError(f"has more than {MAX_RANGE} values: use a larger step")
    items = [str(start + i * step) for i in range(int(steps) + 1)]
    # MATLAB's order is the likelier one if it gives more values, and meets its end no worse.
    if in_matlab and int(in_matlab) > int(steps) and (_is_whole(in_matlab) or not _is_whole(steps)):
        shown = ", ".join(items if len(items) < 5 else [*items[:2], "...", items[-1]])
        warnings.warn(
            f"the range {text} gives only {shown}, since the order is START:END:STEP: {advice}",
            stacklevel=2,
        )
    elif 0 < steps < 1:
        warnings.warn(
            f"the range {text} gives only {start}: its step overshoots its end", stacklevel=2
        )
    return items


def items_of(value: Any, *, ranges: bool = True) -> list[Any]:
    """The items of a list, or of text with commas. START:END:STEP includes its end."""
    if isinstance(value, str) and hasattr(type(value), "function"):  # A CustomMethod.
        return [value]
    if isinstance(value, str):
        items: list[Any] = [part.strip() for part in value.split(",")]
    elif np.iterable(value) and not isinstance(value, dict):
        items = list(itertools.islice(value, _MAX_ITEMS + 1))  # An iterator may have no end.
        if len(items) > _MAX_ITEMS:
            raise ValueError(f"has more than {_MAX_ITEMS} values: use fewer")
    else:
        return [value]
    if not items or any(isinstance(item, str) and not item for item in items):
        raise ValueError("is empty, or has an empty item")
    expanded: list[Any] = []
    for item in items:
        is_range = ranges and isinstance(item, str) and ":" in item
        expanded += _expand_range(item) if is_range else [_scalar(item)]
    return expanded


def list_of(reader: Reader) -> Reader:
    return lambda value: tuple(reader(item) for item in items_of(value))
