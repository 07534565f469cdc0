# SPDX-License-Identifier: GPL-3.0-or-later
"""Generates the TypedDicts of the keyword arguments: a scenario's keys and the testbed's flags."""

import re
import typing
from pathlib import Path

from gnuradio.onebitmimo._methods import NUMBER_OPTIONS, OPTIONS
from gnuradio.onebitmimo._radio.testbed import flags
from gnuradio.onebitmimo._scenario.scenario import ARRAY_KEYS, KEYS
from gnuradio.onebitmimo._simulation.theory.average import THEORY_KEYS

from . import ROOT

_HEAD = '''\
# SPDX-License-Identifier: GPL-3.0-or-later
"""Made by scripts/generate from {source}. None stands for the default."""

from collections.abc import Iterable
from os import PathLike
from typing import TypedDict

from numpy.typing import ArrayLike

from {root}_util.types import {types}
'''


def _alternatives(key: str) -> list[str]:
    if key in ARRAY_KEYS:
        return ["str", "PathLike[str]", "ArrayLike"]
    if key == "array":
        return ["str", "Sequence[int]"]
    if key in ("estimator", "detector"):
        return ["str", "Method"]
    kinds = typing.get_args(KEYS[key].type) or [KEYS[key].type]
    names = [kind.__name__ if kind in (int, float, str) else str(kind) for kind in kinds]
    return [
        re.sub(r"tuple\[(\w+), \.\.\.\]", r"Sequence[\1]", name)
        for name in names
        if "None" not in name
    ]


def _single(key: str) -> list[str]:
    """Lists may be given as text too, like 0,4,8:11."""
    return [*_alternatives(key), *["str"] * KEYS[key].metadata["vector"]]


def _swept(key: str) -> list[str]:
    one = [*_single(key), *["None"] * (key == "adc_bits")]
    return [*one, f"Iterable[{' | '.join(dict.fromkeys(one))}]", "str"]


def _class(head: str, types: dict[str, list[str]]) -> str:
    def union(names: list[str]) -> str:
        return " | ".join([*dict.fromkeys(name for name in names if name != "None"), "None"])

    lines = "".join(f"    {key}: {union(names)}\n" for key, names in types.items())
    for plain, with_numpy in {"int": "Int", "float": "Float", "Sequence": "Iterable"}.items():
        lines = re.sub(rf"\b{plain}\b", with_numpy, lines)
    # As ruff breaks a line of more than 100 characters.
    lines = re.sub(r"^(?=.{101})(    \w+: )(.*)", r"\1(\n        \2\n    )", lines, flags=re.M)
    return f"\n\nclass {head}, total=False):\n{lines}"


def _settings() -> str:
    """The keys as a result holds them."""
    names = {key: getattr(f.type, "__name__", str(f.type)) for key, f in KEYS.items()}
    lines = "".join(f"    {key}: {name}\n" for key, name in names.items())
    return "\n\nclass Settings(TypedDict):\n" + re.sub(r"tuple\[(\w+), \.\.\.", r"list[\1", lines)


def _method_options() -> str:
    kinds = {name: "float" if name in NUMBER_OPTIONS else "ArrayLike" for name in OPTIONS}
    head = _HEAD.format(source="the table of methods", root="", types="").partition("from c")[0]
    imports = "from typing import TypedDict\n"
    imports += "\nfrom numpy.typing import ArrayLike\n" * ("ArrayLike" in kinds.values())
    lines = "".join(f"    {name}: {kind} | None\n" for name, kind in kinds.items())
    return (
        f"{head}{imports}\n\nclass MethodOptions(TypedDict, total=False):\n"
        '    """The options that single estimators and detectors have."""\n'
        + (f"\n{lines}" if lines else "")
    )


def files() -> dict[Path, str]:
    rest = [key for key in KEYS if key not in THEORY_KEYS]
    stop_rule = {"min_errors": ["int"], "precision": ["float"], "stop_on": ["str"]}
    text = (
        _HEAD.format(source="the fields of Scenario", root="..", types="Float, Int, Method")
        + _class("TheoryKeywords(TypedDict", {key: _single(key) for key in THEORY_KEYS})
        + _class("ScenarioKeywords(TheoryKeywords", {key: _single(key) for key in rest})
        + _class("FilterKeywords(TypedDict", {key: _swept(key) for key in KEYS})
        + _class("SweepKeywords(FilterKeywords", stop_rule)
        + _settings()
    )
    testbed = _HEAD.format(source="the tables of flags", root="...", types="Float, Int")
    for name in ("Transmit", "Record", "Receive"):
        table = getattr(flags, name.upper())
        types = {key: [flag.kind] if flag.kind else _single(key) for key, flag in table.items()}
        testbed += _class(f"{name}Keywords(TypedDict", types)
    package = ROOT / "python/onebitmimo"
    return {
        package / "_util/method_options.py": _method_options(),
        package / "_scenario/keywords.py": text,
        package / "_radio/testbed/keywords.py": testbed,
    }
