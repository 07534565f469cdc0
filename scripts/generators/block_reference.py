# SPDX-License-Identifier: GPL-3.0-or-later
"""docs/reference/blocks.md, and the docstrings of the compiled blocks."""

import re
from pathlib import Path

from gnuradio.onebitmimo import _native

from . import ROOT
from .block_help import DEFINITIONS, help_of

_ORDER = ["", "Transmit", "Channel", "Converters", "Receive", "Measure", "Radio"]
_HEADER = """\
// SPDX-License-Identifier: GPL-3.0-or-later
// Written by scripts/generate, from scripts/generators/block_help.yaml.
#pragma once

// clang-format off
namespace help {
"""
_INTRODUCTION = """\
# Block reference

Each block is `onebitmimo.NAME` in Python, and in the category "1-bit MIMO" in GRC.
[The model](../background/signal-model.md) defines the streams and tags.

Constructors and setters raise `ValueError` for bad input. Every run starts a block afresh. A block
that meets input it cannot use logs the reason and ends the run, and its `fault()` then gives that
reason: check it in scripts. The compiled and composed blocks also have `frames_broken()` and
`frames_singular()`.
"""


def _section(block: str) -> str:
    templates = DEFINITIONS[block]["templates"]
    arguments = ", ".join(re.findall(r"(\w+)=\$", templates.get("make") or templates["var_make"]))
    text = help_of(block, for_grc=False).replace("|", r"\|")
    text = re.sub(r"^([a-z_]+(?:, [a-z_]+)*): ", r"- `\1`: ", text, flags=re.M)
    text = re.sub(r"^(- .*\n)(?=[A-Z])", r"\1\n", text, flags=re.M)
    return f"### {DEFINITIONS[block]['label']}\n\n`{block}({arguments})`\n\n{text}\n"


def _docstrings() -> str:
    lines = [_HEADER]
    for block in filter(vars(_native).__contains__, DEFINITIONS):
        lines.append(f'inline constexpr auto {block} = R"({help_of(block, for_grc=False)})";\n')
    return "\n".join([*lines, "} // namespace help\n"])


def files() -> dict[Path, str]:
    parts = [_INTRODUCTION]
    for category in _ORDER:
        parts.append(f"## {category or 'Format'}\n")
        parts += [
            _section(block)
            for block, definition in DEFINITIONS.items()
            if definition["category"].partition("/")[2] == category
        ]
    return {
        ROOT / "docs/reference/blocks.md": "\n".join(parts),
        ROOT / "python/bindings/help.h": _docstrings(),
    }
