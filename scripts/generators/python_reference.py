# SPDX-License-Identifier: GPL-3.0-or-later
"""docs/reference/python.md, from the signatures and docstrings of the Python package."""

import inspect
import operator
import re
import textwrap
from pathlib import Path
from typing import Any

from gnuradio import onebitmimo
from gnuradio.onebitmimo import _native

from . import ROOT
from .markdown import code
from .python_docstrings import Docstring, Markdown
from .python_signatures import Parameter, Source

_FOLDER = "docs/reference"
_GROUPS = {
    "Simulation": ["simulate", "sweep", "load", "plot", "frames", "Frame"],
    "Arrays": [
        "sign",
        "quantize",
        "estimate_channel",
        "detect",
        "ofdm_modulate",
        "ofdm_demodulate",
    ],
    "Your own methods": ["FrameInfo", "estimator_block", "detector_block"],
    "Closed form": [
        *("theory", "theory.rate", "theory.mrc", "theory.ser", "theory.mi_hard", "theory.mi_soft"),
        *("theory.soft_estimate_law", "theory.transition_probabilities"),
    ],
    "Radios": ["transmit", "record", "receive", "RunFailed"],
    "Utilities": ["error_tally", "simd_target", "simd_targets"],
}
_INTRODUCTION = """\
# Python reference

This page describes the functions and classes of `gnuradio.onebitmimo`, except for the ready-made
[blocks](blocks.md). It is generated from their signatures and docstrings, so
`help(onebitmimo.simulate)` shows the same text. Formulas and array shapes use the plain-text form
of the [notation](notation.md)."""
_COLUMNS = ["Type", "Default", "Meaning"]
_MAX_SIGNATURE_WIDTH = 88


def _value(name: str) -> Any:
    return operator.attrgetter(name)(onebitmimo)


def _mention(name: str) -> str:
    """How a docstring names a function, a class or a module."""
    if inspect.ismodule(_value(name)):
        return f"onebitmimo.{name}"  # A bare `theory` is a parameter of `plot`.
    return f"{name}()" if inspect.isroutine(_value(name)) else name


_MARKDOWN = Markdown(
    _FOLDER,
    {
        _mention(name): "#" + name.lower().replace(".", "")
        for names in _GROUPS.values()
        for name in names
    },
)


def _docstring(name: str) -> Docstring:
    """The stubs have a compiled name's docstring without pybind11's signature."""
    value = _value(name)
    is_compiled = getattr(value, "__module__", None) == _native.__name__
    return Docstring.parse(Source.of(value).docstring() if is_compiled else value.__doc__)


def _signature(name: str, source: Source) -> list[str]:
    def declared(p: Parameter) -> str:
        return p.name + f": {p.type}" * bool(p.type) + f" = {p.default}" * bool(p.default)

    parameters = [declared(parameter) for parameter in source.parameters()]
    end = f") -> {source.returns()}" if source.returns() else ")"
    text = f"{name}({', '.join(parameters)}{end}"
    if len(text) > _MAX_SIGNATURE_WIDTH:
        text = "\n".join([f"{name}(", *(f"    {parameter}," for parameter in parameters), end])
    # The manual's test runs the blocks that are marked `python`, and not those marked `py`.
    return [f"```py\n{text}\n```"] if source.is_called() else []


def _keyword(name: str, text: str, source: Source) -> tuple[list[str], list[list[str]]]:
    """A keyword's row, and the rows of the `value: meaning` lines that follow its default."""
    entry = re.fullmatch(r"(.*?)(?:\s\[default:\s(.*?)\](\n.*)?)?", text, re.S)
    assert entry
    meaning, default, choices = entry.groups("")
    # A default is a value if it is a number or one of the choices. Others, like "all", are words.
    if not default or re.fullmatch(r"None|-?[\d.]+", default) or code(default) in meaning:
        default = code(default or "None")
    pairs = re.findall(r"^(\w+): (.*(?:\n .*)*)", textwrap.dedent(choices), re.M)
    row = [code(name), code(source.keywords()[name]), default, meaning]
    return row, [[code(value), about] for value, about in pairs]


def _parameters(doc: Docstring, source: Source) -> list[str]:
    declared = {parameter.name: parameter for parameter in source.parameters()}
    rows = []
    for name, text in doc.lists["Args"].items():
        if parameter := declared.get(name):
            default = code(parameter.default) or "required" * (not name.startswith("*"))
            rows.append([code(name), code(parameter.type), default, text])
        else:
            rows.append(_keyword(name, text, source)[0])
    return _MARKDOWN.table(["Parameter", *_COLUMNS], rows)


def _attributes(doc: Docstring, source: Source) -> list[str]:
    types = source.attributes()
    rows = [(name, types[name], text) for name, text in doc.lists["Attributes"].items()]
    rows += [(p.node.name, p.returns(), p.docstring()) for p in source.members(properties=True)]
    cells = [[code(name), code(kind), text] for name, kind, text in rows]
    return _MARKDOWN.table(["Attribute", "Type", "Meaning"], cells)


def _keywords(
    function: str, doc: Docstring, source: Source, listed: dict[tuple[str, str], str]
) -> list[str]:
    """The tables of keywords. One that an earlier function has too is only named, with a link.

    `listed` has the function that first listed each pair of name and text, and is updated.
    """
    by_owner: dict[str, list[str]] = {}
    for name, text in doc.lists["Keyword Args"].items():
        by_owner.setdefault(listed.setdefault((name, text), function), []).append(name)
    own = {n: _keyword(n, doc.lists["Keyword Args"][n], source) for n in by_owner.pop(function, [])}
    items = []
    for owner, names in by_owner.items():
        if len(names) == list(listed.values()).count(owner):
            items.append(f"- All keywords of `{owner}()`.")
        else:
            items.append(f"- As in `{owner}()`: {', '.join(map(code, names))}.")
    parts = _MARKDOWN.paragraphs("\n".join(items))
    parts += _MARKDOWN.table(["Keyword", *_COLUMNS], [row for row, _ in own.values()])
    for name, (_, choices) in own.items():
        parts += _MARKDOWN.table([f"Value of `{name}`", "Meaning"], choices)
    return parts


def _titled(title: str, paragraphs: list[str]) -> list[str]:
    """Paragraphs under a bold title, which shares the first line if that is prose."""
    if not paragraphs:
        return []
    first, *rest = paragraphs
    separator = "\n\n" if first.startswith(("```", "- ", "|")) else " "
    return [f"**{title}:**{separator}{first}", *rest]


def _outcomes(doc: Docstring) -> list[str]:
    """The sections that follow the parameters."""

    def text(title: str) -> list[str]:
        return _titled(title, _MARKDOWN.paragraphs(doc.texts.get(title, "")))

    def exceptions(title: str) -> list[str]:
        items = (f"- `{name}`: {when}" for name, when in doc.lists[title].items())
        return _titled(title, _MARKDOWN.paragraphs("\n".join(items)))

    return [
        *text("Returns"),
        *exceptions("Raises"),
        *exceptions("Warns"),
        *text("Example"),
        *text("Note"),
    ]


def _description(doc: Docstring) -> list[str]:
    return _MARKDOWN.paragraphs(f"{doc.summary}\n\n{doc.description}")


def _entry(name: str, listed: dict[tuple[str, str], str]) -> list[str]:
    doc = _docstring(name)
    if inspect.ismodule(_value(name)):
        return [f"### {name}", *_description(doc), *_outcomes(doc)]
    source = Source.of(_value(name))
    parts = [f"### {name}", *_signature(name, source), *_description(doc)]
    parts += [*_parameters(doc, source), *_attributes(doc, source), *_outcomes(doc)]
    parts += _titled("Keywords", _keywords(name, doc, source, listed))
    for method in source.members(properties=False):
        doc = Docstring.parse(method.docstring())
        parts += [f"#### {name}.{method.node.name}", *_signature(method.node.name, method)]
        parts += [*_description(doc), *_parameters(doc, method), *_outcomes(doc)]
    return parts


def _overview() -> list[str]:
    rows = [
        [group * (name == names[0]), code(_mention(name)), _docstring(name).summary]
        for group, names in _GROUPS.items()
        for name in names
    ]
    return _MARKDOWN.table(["Group", "Name", "Summary"], rows)


def files() -> dict[Path, str]:
    package = Docstring.parse(onebitmimo.__doc__)
    parts = [_INTRODUCTION, *_outcomes(package)]
    parts += ["## The model", *_MARKDOWN.paragraphs(package.description)]
    parts += ["## Overview", *_overview()]
    listed: dict[tuple[str, str], str] = {}
    for group, names in _GROUPS.items():
        parts.append(f"## {group}")
        for name in names:
            parts += _entry(name, listed)
    return {ROOT / _FOLDER / "python.md": "\n\n".join(parts) + "\n"}
