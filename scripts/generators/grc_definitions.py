# SPDX-License-Identifier: GPL-3.0-or-later
"""The parts of the GRC definitions that are written elsewhere: lists of methods, and help."""

import re
import textwrap
from pathlib import Path

from .block_api import PATHS
from .block_help import METHODS, grc_help


def _current(block: str) -> str:
    text = PATHS[block].read_text()
    for key, methods in METHODS.get(block, {}).items():
        names = [method.name for method in methods]
        text = re.sub(
            rf"(id: {key}\n(?:    .*\n)*?    options: ).*", rf"\g<1>{names}", text, count=1
        )
    documentation = textwrap.indent(grc_help(block), "    ")
    head = text.partition("documentation: ")[0]
    return f"{head}documentation: |-\n{documentation}\n\nfile_format: 1\n"


def files() -> dict[Path, str]:
    return {path: _current(block) for block, path in PATHS.items()}
