# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks' docstrings: in help.h for compiled blocks, and in place for those in Python.

A docstring in the source, unlike one that is assigned at import, also shows in an editor.
"""

import inspect
import re
import textwrap
from pathlib import Path

from gnuradio import onebitmimo

from . import ROOT
from .block_api import DEFINITIONS, is_compiled
from .block_help import python_help

_ORIGIN = "by scripts/generate, from scripts/generators/block_help.yaml."
_HEADER = f"""\
// SPDX-License-Identifier: GPL-3.0-or-later
// Written {_ORIGIN}
#pragma once

// clang-format off
namespace help {{
"""


def _header() -> str:
    constants = (
        f'inline constexpr auto {block} = R"({python_help(block)})";\n'
        for block in filter(is_compiled, DEFINITIONS)
    )
    return "\n".join([_HEADER, *constants, "} // namespace help\n"])


def _with_docstring(source: str, block: str) -> str:
    found = re.search(rf'^class {block}\(.*\n((?: +#.*\n)? +"""(?s:.*?)"""\n)', source, re.M)
    if not found:
        raise ValueError(f"class {block} needs a docstring, which its help then replaces")
    text = f'# This docstring is written {_ORIGIN}\n"""{python_help(block)}\n"""\n'
    return source[: found.start(1)] + textwrap.indent(text, "    ") + source[found.end(1) :]


def files() -> dict[Path, str]:
    texts = {ROOT / "python/bindings/help.h": _header()}
    for block in DEFINITIONS:
        if not is_compiled(block):
            path = Path(inspect.getfile(getattr(onebitmimo, block))).resolve()
            texts[path] = _with_docstring(texts.get(path) or path.read_text(), block)
    return texts
