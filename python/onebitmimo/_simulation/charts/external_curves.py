# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads curves from a CSV file, as spreadsheets and plot digitizers write it in any locale."""

import collections
import csv
import functools
import math
import re
from pathlib import Path

from ..._files.text import UNREADABLE, not_unicode, read_text
from ..._scenario.scenario import KEYS, SNR_KEYS
from ..._util import values
from ..._util.warning import warn
from .curves import Curve, Mark, as_drawn
from .labels import COUNTS, ERROR_RATES, FIELDS

_MAX_BYTES = 2**22  # Far above any table of curves. It keeps a wrong file from filling the memory.
_MAX_CURVES = 40  # As many as a legend can show.
_LABELS = ("label", "curve")
# It marks a file of the error_rate_curve block, in which the labels alone tell the curves apart.
COMPLETE_COLUMN = "curve_complete"
_FORMULA_GUARD = re.compile(r"^'(?=[-=+@])")  # It keeps a spreadsheet from running a label.
_NO_VALUE = ("", "nan", "na", "n/a", "#n/a")
# A blank line or a comment. A spreadsheet's #N/A is neither.
_SKIPPED_LINE = re.compile(r"""[ \t,;"]*($|#(?!N/A|DIV/0!|VALUE!|REF!|NUM!|NAME\?))""")
_SUMMARY = re.compile(r"((grand |sub-?)?totals?|sum|mean|average):?", re.IGNORECASE)
# What can reach 1000, so that a spreadsheet may give it a thousands separator.
_LARGE_VALUED_KEYS = (*COUNTS, "fft_size", "subcarriers", "prefix", "taps", "sum_rate")
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,'\u2019 \u2009\u202f])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?")
_AMBIGUOUS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_DECIMAL = re.compile(r"[-+\N{MINUS SIGN}]?\d*([.,])\d+([eE].+)?")
Lines = list[tuple[int, list[str]]]


def _lines(path: Path) -> Lines:
    """Each line's number and cells."""
    text = read_text(path, _MAX_BYTES).replace("\xa0", " ").split("\n")
    kept = [(n, line) for n, line in enumerate(text, 1) if not _SKIPPED_LINE.match(line)]
    for number, line in kept:
        if UNREADABLE in line:
            raise not_unicode(path, number)
    if kept and (declared := re.fullmatch(r'"?sep=(.)"?\s*', kept[0][1], re.I)):  # Excel's.
        delimiter, kept = declared[1], kept[1:]
    else:
        bare = re.sub(r'"[^"]*"', "", kept[0][1]).strip() if kept else ""
        marks = "\t;" if re.fullmatch(r"\S*\d +[-+.\d]\S*", bare) else "\t;,"  # As in 2,5 0,1.
        delimiter = next((mark for mark in marks if mark in bare), " ")
    try:
        reader = csv.reader(
            (line for _, line in kept), delimiter=delimiter, skipinitialspace=True, strict=True
        )
        return [(kept[reader.line_num - 1][0], [c.strip() for c in cells]) for cells in reader]
    except csv.Error as error:
        raise ValueError(f"{path} is not CSV: {error}") from None


def _decimal_marks(lines: Lines) -> set[str]:
    """The decimal marks of the numbers that can be read in only one way."""
    cells = (cell for _, cells in lines for cell in cells if not _AMBIGUOUS.fullmatch(cell))
    return {found[1] for cell in cells if (found := _DECIMAL.fullmatch(cell))}


def _number(cell: str, key: str, decimal_marks: set[str]) -> float:
    """Parses a cell of the column `key`, with a decimal point or comma. NaN is no value."""
    if cell.lower() in _NO_VALUE:
        return math.nan
    if key in _LARGE_VALUED_KEYS and (grouped := _GROUPED.fullmatch(cell)):
        whole = cell.replace(grouped[1], "")
        if not _AMBIGUOUS.fullmatch(cell) or decimal_marks == {".", ","} - {grouped[1]}:
            cell = whole
        elif len(decimal_marks) != 1 and key != "sum_rate":
            raise ValueError(f"may have a thousands separator: write {whole}, or {cell}0")
        elif "," in cell and not decimal_marks:
            warn(f"sum_rate={cell} is read with a decimal comma. If it is not one, write {whole}.")
    return values.number(cell.replace(",", "."))


def _is_number(cell: str) -> bool:
    try:
        return not math.isnan(_number(cell, "", set()))
    except ValueError:
        return False


def _from_pairs(path: Path, lines: Lines, x: str, y: str) -> Lines:
    """A digitizer gives each curve two columns, X and Y, and may put the curves' names above."""
    for place, (number, cells) in enumerate(lines[:2]):
        if not re.fullmatch("(x,y,)+,*", ",".join(cells).lower() + ","):
            continue
        starts = range(0, len(list(filter(None, cells))), 2)
        above = lines[0][1] * place + [""] * len(cells)
        unnamed = [f"{path.stem} {i // 2 + 1}" for i in starts] if starts[1:] else [path.stem]
        names = [above[i] or name for i, name in zip(starts, unnamed, strict=True)]
        if any(above[1::2]) or any(above[starts.stop :]) or len(set(names)) < len(names):
            raise ValueError(f"{path} must have a different name above each X, and none above a Y")
        return [(number, ["label", x, y])] + [
            (number, [name, *cells[i : i + 2], *cells[starts.stop :]])
            for number, cells in lines[place + 1 :]
            for i, name in zip(starts, names, strict=True)
        ]
    return lines


def _without_summaries(path: Path, lines: Lines) -> Lines:
    """Drops a spreadsheet's row of totals or means. A name on several lines is that of a curve."""
    counts = collections.Counter(cell for _, cells in lines for cell in cells)
    kept = []
    for number, cells in lines:
        if names := [cell for cell in cells if counts[cell] == 1 and _SUMMARY.fullmatch(cell)]:
            warn(f"{path}, line {number}: {names[0]!r} is left out. If it is a curve, rename it.")
        else:
            kept.append((number, cells))
    return kept


def _columns(path: Path, header: list[str], x: str, y: str) -> tuple[int, dict[int, str]]:
    """The column of x, and those of the curves, with their labels."""
    names = [name.lower().replace("-", "_").replace(" ", "_") for name in header]
    wanted = f"name its columns {x} and {y}, or {x} and each curve's label"
    if x not in names or len(set(filter(None, header))) < len(list(filter(None, header))):
        problem = f"has no column {x}" if x not in names else "names a column twice"
        raise ValueError(f"{path} {problem} in its first line, {str(header)[:80]}: {wanted}")
    if y in names:
        return names.index(x), {names.index(y): path.stem}
    others = {i: header[i] for i, name in enumerate(names) if name and name != x}
    if not others or {*names} - {x} & {*FIELDS, *KEYS, *_LABELS}:
        raise ValueError(f"{path} has no column {y}: {wanted}")
    return names.index(x), others


def read_curves(path: Path, x: str, y: str) -> list[Curve]:
    lines = _from_pairs(path, _lines(path), x, y)
    if not lines:
        raise ValueError(f"{path} is empty")
    first = [cell for cell in lines[0][1] if cell]
    header = [x, y] if len(first) == 2 and all(map(_is_number, first)) else lines.pop(0)[1]
    at, columns = _columns(path, header, x, y)
    decimal_marks = _decimal_marks(lines)
    if is_from_block := COMPLETE_COLUMN in header:
        _warn_if_incomplete(path, header, lines)
    else:
        lines = _without_summaries(path, lines)
    named = next((i for i, name in enumerate(header) if name.lower() in _LABELS), None)
    settings = [
        i
        for i, name in enumerate(map(str.lower, header))
        if not (is_from_block and x in SNR_KEYS)
        and name in KEYS.keys() - {x, "frames", *SNR_KEYS * (x in SNR_KEYS)}
        and len({tuple(cells[i : i + 1]) for _, cells in lines}) > 1
    ]
    read = functools.partial(_number, decimal_marks=decimal_marks)
    points: dict[str, dict[float, float]] = collections.defaultdict(dict)
    extras: dict[tuple[str, float], list[float]] = {}
    for number, cells in lines:
        try:
            if any(cells[len(header) :]):
                raise ValueError(
                    "it has more than one cell for each column: if a number has a comma or a space "
                    "in it, put it in quotes"
                )
            cells += [""] * len(header)
            for column, label in columns.items():
                where, value = (
                    values.read(header[i], cells[i], functools.partial(read, key=key))
                    for i, key in ((at, x), (column, y))
                )
                if not math.isnan(value):
                    given = "" if named is None else _FORMULA_GUARD.sub("", cells[named])
                    name = ", ".join(
                        [given or label, *(f"{header[i]} {cells[i]}" for i in settings)]
                    )
                    _add(points[name], where, value, y)
                    extras[name, where] = _interval_and_theory(header, cells, y)
        except ValueError as error:
            raise ValueError(f"{path}, line {number}: {error}") from None
    if not 0 < len(points) <= _MAX_CURVES:
        raise ValueError(f"{path} has {len(points)} curves: give from 1 to {_MAX_CURVES}")
    return [
        Curve([Mark(w, as_drawn(v, y), *extras[name, w]) for w, v in sorted(found.items())], name)
        for name, found in points.items()
    ]


def _warn_if_incomplete(path: Path, header: list[str], lines: Lines) -> None:
    column = header.index(COMPLETE_COLUMN)
    if any("".join(cells[column : column + 1]).lower() == "false" for _, cells in lines):
        warn(f"the curve in {path} is incomplete: its flowgraph ended before the last SNR")


def _interval_and_theory(header: list[str], cells: list[str], y: str) -> list[float]:
    """From columns like ber_low, ber_high and theory_ber. NaN stands for a missing number."""
    row = dict(zip(header, cells, strict=False)) if y in ERROR_RATES and y in header else {}
    found = (row.get(name, "") for name in (f"{y}_low", f"{y}_high", f"theory_{y}"))
    low, high, theory = (_number(c, y, set()) if _is_number(c) else math.nan for c in found)
    return [low, high, theory or math.nan]


def _add(curve: dict[float, float], where: float, value: float, y: str) -> None:
    if math.isnan(where):
        raise ValueError("it has a value, but no place on the x axis")
    if value < 0 or (y in ERROR_RATES and value > 1):
        raise ValueError(f"{y} cannot be {value:g}: give a plain number, not dB or percent")
    if curve.setdefault(where, value) != value:
        raise ValueError(
            f"a curve has two values at {where:g}: tell curves apart by a column named label, "
            "or for a sweep give its folder"
        )
