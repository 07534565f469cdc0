# SPDX-License-Identifier: GPL-3.0-or-later
"""docs/reference/blocks.md: each block's help, with its signature and methods from the code."""

import ast
import re
import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from gnuradio import onebitmimo
from gnuradio.onebitmimo import _native
from gnuradio.onebitmimo._methods import DETECTORS, ESTIMATORS, described

from . import ROOT
from .block_api import (
    DEFINITIONS,
    Function,
    constructor,
    grc_parameters,
    public_methods,
    python_parameters,
)
from .block_help import BLOCKS, METHODS, Help, link_to
from .markdown import code, table, wrapped
from .python_signatures import Parameter

_CODE_COLUMNS = 80  # A wider signature would need a scroll bar.
_CATEGORIES = ["", "Transmit", "Channel", "Converters", "Receive", "Measure", "Radio"]
_COMMON_METHODS = public_methods(_native.stream_block)
_TEMPLATE = Path(__file__).with_suffix(".md.in")


def _capitalized(text: str) -> str:
    return text[0].upper() + text[1:]


def _signature(function: Function) -> str:
    start = f"{function.name}("
    text = f"{start}{', '.join(function.arguments())})"
    return textwrap.fill(text, _CODE_COLUMNS, subsequent_indent=" " * len(start))


def _methods_table(functions: Iterable[Function]) -> str:
    def row(function: Function) -> list[str]:
        return [
            code(f"{function.name}({', '.join(function.arguments())})"),
            code(function.returns),
            re.sub(r'"\S+"|\b\w+\(\)|\b[a-z]+_\w+', r"`\g<0>`", function.doc),
        ]

    return table(["Method", "Returns", "Meaning"], map(row, functions))


def _value(text: str) -> Any:
    """A default as a value, so that 10 equals 10.0. GRC writes a string without its quotes."""
    try:
        value = ast.literal_eval(text)
    except (ValueError, SyntaxError):
        return text
    return list(value) if isinstance(value, tuple) else value


def _default(python: Parameter | None, grc: dict[str, Any] | None) -> str:
    """Python's default, and GRC's where it differs."""
    in_grc = str(grc.get("default", "")) if grc else ""
    shown = "as connected" if "as_connected" in in_grc else code(in_grc)
    if python is None or not python.type:
        return shown
    differs = in_grc and _value(in_grc) != _value(python.default)
    return (code(python.default) or "required") + (f" (GRC: {shown})" if differs else "")


def _parameters_table(block: str) -> str:
    in_python, in_grc = python_parameters(block), grc_parameters(block)

    def row(key: str) -> list[str]:
        python, grc = in_python.get(key), in_grc.get(key)
        meaning = Help(block, "manual").meaning(key)
        if methods := METHODS.get(block, {}).get(key):
            names = ", ".join(code(method.name) for method in methods)
            meaning += f" The [choices](#estimators-and-detectors) are {names}."
        return [
            code(python.name) if python else "GRC only",
            grc["label"] if grc else "Python only",
            code(python.type) if python else "",
            _default(python, grc),
            meaning,
        ]

    head = ["Parameter", "GRC label", "Type", "Default", "Meaning"]
    return table(head, map(row, in_python | in_grc))


def _section(block: str) -> str:
    parts = Help(block, "manual")
    paragraphs = [f"### {DEFINITIONS[block]['label']}", wrapped(parts.opening)]
    paragraphs.append(f"```text\n{_signature(constructor(block))}\n```")
    paragraphs += map(wrapped, parts.about)
    if parts.formula:
        paragraphs.append(f"```text\n{parts.formula}\n```")
    if facts := ({"Example": parts.chain} if parts.chain else {}) | parts.ports:
        paragraphs.append("\n".join(wrapped(f"**{k}:** {v}", "- ") for k, v in facts.items()))
    paragraphs.append(_parameters_table(block))
    methods = public_methods(getattr(onebitmimo, block))
    if own := [function for name, function in methods.items() if name not in _COMMON_METHODS]:
        paragraphs.append(_methods_table(own))
    if parts.limits:
        paragraphs += ["**Limits:**", "\n".join(wrapped(limit, "- ") for limit in parts.limits)]
    return "\n\n".join(paragraphs)


def _choices_table(kind: str, methods: Iterable[_native.method]) -> str:
    lines = (described(method).partition(": ") for method in methods)
    rows = ([code(name), f"{_capitalized(text)}."] for name, _, text in lines)
    return table([kind, "What it does, and its limits"], rows)


def files() -> dict[Path, str]:
    overview, sections = [], []
    for category in _CATEGORIES:
        sections.append(f"## {category or 'Format'}")
        for block in BLOCKS:
            if DEFINITIONS[block]["category"].partition("/")[2] == category:
                purpose = _capitalized(Help(block, "manual").purpose)
                overview.append([category or "Format", link_to(block), code(block), purpose])
                sections.append(_section(block))
    page = _TEMPLATE.read_text().format(
        overview=table(["Category", "In GRC", "In Python", "Purpose"], overview),
        common_methods=_methods_table(_COMMON_METHODS.values()),
        estimators=_choices_table("Estimator", ESTIMATORS.values()),
        detectors=_choices_table("Detector", DETECTORS.values()),
        sections="\n\n".join(sections),
    )
    return {ROOT / "docs/reference/blocks.md": page}
