# SPDX-License-Identifier: GPL-3.0-or-later
"""Collects the results of sweeps from where a user names them, and filters them by settings."""

import functools
import math
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from .._methods import named
from .._scenario.scenario import ARRAY_KEYS, KEYS, check_key, read_value
from .._util import values
from .charts import labels
from .charts.grouping import Row
from .sweeps.plan import alternatives
from .sweeps.stored import load


def gather(sources: Iterable[Any]) -> tuple[list[Row], list[Path]]:
    """The results, and the files of external curves."""
    flat: list[Any] = []
    for source in sources:
        if hasattr(source, "to_dict"):  # A DataFrame has NaN in place of None.
            source = source.astype(object).where(source.notna(), None).to_dict("records")
        items = [source] if isinstance(source, str | os.PathLike | Mapping) else list(source)
        flat += items if items and isinstance(items[0], str | os.PathLike) else [items]
    paths = [os.fspath(source) for source in flat if not isinstance(source, list)]
    if missing := [path for path in paths if not os.path.exists(path)]:
        raise ValueError(f"{missing[0]} does not exist: give a sweep's folder or a CSV file")
    names = labels.short_names([path for path in paths if os.path.isdir(path)])
    rows = []
    for number, source in enumerate(flat, 1):
        if isinstance(source, list):
            if not all(isinstance(r, Mapping) and {"scenario", "ser"} <= {*r} for r in source):
                raise ValueError("plot takes folders, CSV files, or what sweep and load return")
            rows += [Row(result, f"sweep {number}") for result in source]
        elif name := names.get(os.fspath(source)):
            rows += [Row(result, name) for result in load(source)]
    return rows, [Path(path) for path in paths if path not in names]


def _matches(key: str, value: Any, wanted: Any) -> bool:
    if key in ARRAY_KEYS and not isinstance(wanted, str | os.PathLike | None):
        wanted = read_value(key, wanted)  # An array, whose name holds its hash.
    if key in ("estimator", "detector", *ARRAY_KEYS):
        name = str(named(key, wanted) if callable(wanted) else wanted).lower()
        return name in (str(value).lower(), os.path.basename(str(value)).lower())
    wanted = read_value(key, wanted)
    if isinstance(value, float) and isinstance(wanted, float):
        return math.isclose(value, wanted, rel_tol=1e-9, abs_tol=1e-12)
    return bool(value == wanted)


def filtered(rows: list[Row], filters: Mapping[str, Any]) -> list[Row]:
    for key, value in filters.items():
        check_key(key)
        if value is None and key != "adc_bits":
            continue
        kept: set[Row] = set()
        available = ", ".join(
            dict.fromkeys(str(row.settings[key]) for row in rows if row.settings[key] is not None)
        )[:300]
        for wanted in values.read(key, value, functools.partial(alternatives, key)):
            kept.update(found := [row for row in rows if _matches(key, row.settings[key], wanted)])
            if not found and key not in ("snr_db", "ebn0_db"):  # Those come as ranges.
                raise ValueError(f"no point has {key}={wanted}: there is {available or 'none'}")
        if not kept:
            raise ValueError(f"no point has {key}={value}: there is {available or 'none'}")
        rows = [row for row in rows if row in kept]
    return rows


def read_key(text: Any) -> str:
    return str(values.one_of(list(KEYS))(str(text).replace("-", "_")))
