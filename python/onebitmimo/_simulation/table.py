# SPDX-License-Identifier: GPL-3.0-or-later
"""A table of stored sweeps: a row for each point, or for where each curve reaches a value."""

import dataclasses
import functools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from .._files.writing import csv_text
from .._text import formatting, latex
from .._util import values
from .charts import labels
from .charts.crossings import first_crossing
from .charts.curves import Mark, as_drawn
from .charts.grouping import Row, default_x, rows_by_curve
from .selection import read_key

Record = dict[str, Any]

_DEFAULT_FIELDS = ("ser", "ber", "coded_ber", "bler", "rate", "rate_uatf")
_TITLES = {
    "ser": "SER",
    "ber": "BER",
    "coded_ber": "Coded BER",
    "bler": "BLER",
    "mi_hard": "MI, hard",
    "mi_soft": "MI, soft",
    "rate": "Rate",
    "rate_uatf": "UatF rate",
    "sum_rate": "Sum rate",
    "nmse": "NMSE (dB)",
}


def _setting(key: str, value: Any, as_latex: bool) -> str:
    if isinstance(value, int | float):
        return latex.with_numbers(f"{value:.10g}") if as_latex else f"{value:.10g}"
    text = labels.bare(key, value) if as_latex and value is not None else formatting.setting(value)
    text = "".join(character if character.isprintable() else " " for character in text)
    return latex.escaped(text) if as_latex else text


class _Figure(NamedTuple):
    """A measured quantity. A record has it as `name`, and its interval's ends beside that."""

    name: str
    shown: Callable[[float], str]

    def cells(self, record: Record) -> list[str]:
        value, low, high = (
            None if number is None else self.shown(number)
            for number in (record[self.name + end] for end in ("", "_low", "_high"))
        )
        if low and high:
            return [value or "-", f"{low} to {high}"]
        return [value or "-", f"> {low}" if low else f"< {high}" if high else "-"]


@dataclasses.dataclass(frozen=True)
class ResultTable:
    """A row shows the settings in `keys`, then the figures with their intervals, then any note."""

    keys: Sequence[str]
    figures: Sequence[_Figure]
    records: list[Record]

    def _rows(self, as_latex: bool) -> list[list[str]]:
        def title(name: str) -> str:
            return _TITLES.get(name) or (labels.axis_title(name) if as_latex else name)

        notes = ["note"] * any(record.get("note") for record in self.records)
        interval = r"95\% interval" if as_latex else "95% interval"
        figures = (text for figure in self.figures for text in (title(figure.name), interval))
        rows = [[*map(title, self.keys), *figures, *map(title, notes)]]
        for record in self.records:
            numbers = [cell for figure in self.figures for cell in figure.cells(record)]
            rows.append(
                [_setting(key, record[key], as_latex) for key in self.keys]
                + [latex.with_numbers(cell) if as_latex else cell for cell in numbers]
                + [record[note] for note in notes]
            )
        return rows

    def as_text(self) -> str:
        """A row is one line however long, so that other programs can search it."""
        rows = self._rows(as_latex=False)
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        head, *body = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
        return "\n".join([head, "-" * max(map(len, [head, *body])), *body, ""])

    def as_csv(self) -> str:
        return csv_text(self.records)

    def as_latex(self) -> str:
        header, *rows = self._rows(as_latex=True)
        return latex.tabular(header, rows)


def _settings(row: Row, keys: Sequence[str]) -> Record:
    found = {key: row.settings[key] for key in keys}
    return {key: list(v) if isinstance(v, tuple) else v for key, v in found.items()}


def _shown(field: str, value: float) -> str:
    if field in labels.ERROR_RATES:
        return f"{value:.3e}" if value else "0"
    return f"{as_drawn(value, field):.2f}" if field == "nmse" else formatting.bits(value)


def _with_ends(name: str, value: Any, low: Any, high: Any) -> Record:
    return {name: value, f"{name}_low": low, f"{name}_high": high}


def of_points(rows: Sequence[Row], x: str | None, y: str | None) -> ResultTable:
    """`y` lists the fields. Within each curve, the points are in the order of `x`."""
    fields = values.read_optional("y", y, values.list_of(values.one_of(list(labels.FIELDS))))
    present = [
        f for f in fields or _DEFAULT_FIELDS if any(r.result.get(f) is not None for r in rows)
    ]
    if not present or (fields and len(present) < len(fields)):
        missing = next(field for field in fields or _DEFAULT_FIELDS if field not in present)
        raise ValueError(f"there is no finished point with a value of {missing}: choose another y")
    x = values.read("x", x or default_x(rows), read_key)
    keys, curves = rows_by_curve(rows, x)
    keys = list(dict.fromkeys([*keys, x, "frames"]))
    records = []
    for row in (row for curve in curves for row in curve):
        records.append(record := _settings(row, keys))
        for field in present:
            ends = formatting.ends_of(row.result, field) or (None, None)
            record |= _with_ends(field, row.result.get(field), *ends)
    figures = [_Figure(field, functools.partial(_shown, field)) for field in dict.fromkeys(present)]
    return ResultTable(keys, figures, records)


def _read_target(text: Any) -> tuple[str, float]:
    name, equals, number = str(text).partition("=")
    if not equals:
        raise ValueError("is not a result and its value: write it like ber=1e-3")
    field, target = values.one_of(list(labels.FIELDS))(name), values.number(number)
    if field in labels.ERROR_RATES and not 0 < target < 1:
        raise ValueError("is out of range: an error rate lies between 0 and 1")
    if field == "nmse" and target <= 0:
        raise ValueError("is out of range: the NMSE is a plain ratio, so give 0.1 for -10 dB")
    return field, target


def of_crossings(rows: Sequence[Row], x: str | None, at: str) -> ResultTable:
    """The value of the key `x` at which each curve reaches `at`, which is like "ber=1e-3"."""
    field, target = values.read("at", at, _read_target)
    rows = [row for row in rows if row.result.get(field) is not None]
    x = values.read("x", x or default_x(rows), read_key) if rows else "snr_db"
    if not (rows := [row for row in rows if row.settings[x] is not None]):
        raise ValueError(f"there is no finished point with a value of {field} and of {x}")
    if words := [row.settings[x] for row in rows if not isinstance(row.settings[x], int | float)]:
        raise ValueError(
            f"{x}={words[0]} is no number to interpolate: choose another x, or filter it out"
        )
    keys, curves = rows_by_curve(rows, x)
    keys, records = keys or ["detector"], []
    for curve in curves:
        marks = [Mark.of(row.settings[x], row.result, field) for row in curve]
        *numbers, note = first_crossing(marks, field, target)
        records.append(_settings(curve[0], keys) | _with_ends(x, *numbers) | {"note": note})
    return ResultTable(keys, [_Figure(x, "{:.4g}".format)], records)
