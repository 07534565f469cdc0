# SPDX-License-Identifier: GPL-3.0-or-later
"""Each block's help from block_help.yaml, whose head describes the fields and the markup."""

import re
import textwrap
from pathlib import Path
from typing import Any, Literal

import yaml
from gnuradio.onebitmimo._methods import DETECTORS, ESTIMATORS, described

from .block_api import DEFINITIONS, grc_parameters, python_parameters

Medium = Literal["grc", "python", "manual"]

_TEXTS = yaml.safe_load(Path(__file__).with_suffix(".yaml").read_text())
_ESTIMATORS, _DETECTORS = list(ESTIMATORS.values()), list(DETECTORS.values())
_BOTH = {"estimator": _ESTIMATORS, "detector": _DETECTORS}
# With the indentation of a class's docstring, a line then fits the project's 100 columns.
_DOCSTRING_COLUMNS = 96

BLOCKS: dict[str, Any] = _TEXTS["blocks"]
METHODS = {
    "channel_estimator": {"method": _ESTIMATORS},
    "combiner": {"method": [method for method in _DETECTORS if method.linear]},
    "iterative_receiver": _BOTH,
    "receiver": _BOTH,
    "radio_receiver": _BOTH | {"estimator": [m for m in _ESTIMATORS if not m.without_estimate]},
}


def link_to(block: str) -> str:
    label = DEFINITIONS[block]["label"]
    return f"[{label}](#{label.lower().replace(' ', '-')})"


class Help:
    """The parts of one block's help, with the markup resolved for one medium."""

    def __init__(self, block: str, medium: Medium) -> None:
        self._block, self._medium, self._fields = block, medium, BLOCKS[block]
        self.purpose = self._resolve(self._fields["purpose"])
        name = block if medium == "python" else DEFINITIONS[block]["label"]
        self.opening = f"The {name} {self.purpose}"
        self.about = self._list("about")
        self.chain = " → ".join(map(self._block_name, self._fields.get("chain", ())))
        self.ports = {
            side.capitalize(): self._resolve(self._fields[side])
            for side in ("input", "output")
            if side in self._fields
        }
        self.formula: str = self._fields.get("formula", "")
        self.limits = self._list("limits")

    def meaning(self, key: str) -> str:
        texts = _TEXTS["common_parameters"] | self._fields.get("parameters", {})
        return self._resolve(texts[key])

    def _list(self, field: str) -> list[str]:
        return list(filter(None, map(self._resolve, self._fields.get(field, ()))))

    def _block_name(self, block: str) -> str:
        names = {"grc": DEFINITIONS[block]["label"], "python": block, "manual": link_to(block)}
        return names[self._medium]

    def _parameter_name(self, key: str) -> str:
        if self._medium == "grc":
            return f'"{grc_parameters(self._block)[key]["label"]}"'
        return f"`{python_parameters(self._block)[key].name}`"

    def _resolve(self, text: str) -> str:
        while "~" in text:
            text = re.sub(r"~(\w+)", lambda found: _TEXTS["phrases"][found[1]], text)
        text = re.sub(r"<([^<>|]*)\|([^<>|]*)>", r"\1" if self._medium == "grc" else r"\2", text)
        text = re.sub(r"\$(\w+)", lambda found: self._parameter_name(found[1]), text)
        text = re.sub(r"@(\w+)", lambda found: self._block_name(found[1]), text).strip()
        if self._medium == "manual":
            return re.sub(r'"([\w/-]+)"', r"`\1`", text)
        return text.replace("`", "")


def _plain_lines(block: str, medium: Medium, names: dict[str, str]) -> list[str]:
    """The help with one line for each paragraph. `names` has the parameters to list."""
    parts = Help(block, medium)
    sections = [[parts.opening], *([paragraph] for paragraph in parts.about)]
    if parts.formula:
        sections.append(textwrap.indent(parts.formula, "    ").splitlines())
    if parts.chain:
        sections.append([f"Example: {parts.chain}"])
    sections += ([f"{side}: {text}"] for side, text in parts.ports.items())
    sections.append(["Parameters:"])
    for key, name in names.items():
        sections[-1].append(f"- {name}: {parts.meaning(key)}")
        sections[-1] += (f"    - {described(m)}." for m in METHODS.get(block, {}).get(key, ()))
    if parts.limits:
        sections.append(["Limits:", *(f"- {limit}" for limit in parts.limits)])
    return [line for section in sections for line in ("", *section)][1:]


def grc_help(block: str) -> str:
    """The text of the Documentation tab.

    GRC wraps lines without a hanging indent, so empty lines set the items of a list apart.
    """
    labels = {key: parameter["label"] for key, parameter in grc_parameters(block).items()}
    return re.sub(r"(?<!:)\n- ", "\n\n- ", "\n".join(_plain_lines(block, "grc", labels)))


def python_help(block: str) -> str:
    """The class's docstring."""

    def wrapped(line: str) -> str:
        bullet = re.match(r" *- ", line)
        indent = " " * (bullet.end() if bullet else 0)
        return textwrap.fill(
            line, _DOCSTRING_COLUMNS, subsequent_indent=indent, break_on_hyphens=False
        )

    names = {key: parameter.name for key, parameter in python_parameters(block).items()}
    opening, *rest = _plain_lines(block, "python", names)
    quotes = '"""'  # In a source file, they take room on the first line.
    return "\n".join(map(wrapped, [quotes + opening, *rest])).removeprefix(quotes)
