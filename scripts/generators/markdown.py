# SPDX-License-Identifier: GPL-3.0-or-later
"""The pieces of Markdown that all generated pages share."""

import re
import textwrap
from collections.abc import Iterable, Sequence

_PAGE_WIDTH = 120


def code(text: str) -> str:
    return f"`{text}`" if text else ""


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(cells: Sequence[str]) -> str:
        return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"

    return "\n".join([line(header), "|---" * len(header) + "|", *map(line, rows)])


def wrapped(text: str, bullet: str = "") -> str:
    """Breaks no code or link, and starts no line with what Markdown would take for a list."""
    unbreakable = r"`[^`]*`|\[[^]]*\]| (?=(\d+[.)]|[-+])( |$))"
    text = re.sub(unbreakable, lambda found: found[0].replace(" ", "\0"), text)
    return textwrap.fill(
        text,
        _PAGE_WIDTH,
        initial_indent=bullet,
        subsequent_indent=" " * len(bullet),
        break_on_hyphens=False,
        break_long_words=False,
    ).replace("\0", " ")
