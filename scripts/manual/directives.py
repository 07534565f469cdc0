# SPDX-License-Identifier: GPL-3.0-or-later
"""Adds Sphinx's directives as pages are read, so that the files stay plain Markdown.

The README's table of pages becomes the sidebar, and the C++ page gets the declarations of each
header that it links to.
"""

import re
from pathlib import Path

from sphinx.application import Sphinx

from .cpp_api import cpp_api


def _sidebar(readme: str) -> str:
    """A toctree for each row of the table whose first cell is in bold."""
    trees = []
    for kind, links in re.findall(r"^\| \*\*(.+?)\*\*(.*)$", readme, re.M):
        pages = "\n".join(re.findall(r"\]\((\S+)\.md\)", links))
        trees.append(f"\n```{{toctree}}\n:caption: {kind}\n:hidden:\n\n{pages}\n```\n")
    return "".join(trees)


def _append_directives(app: Sphinx, name: str, source: list[str]) -> None:
    if name == "README":
        source[0] += _sidebar(source[0])
    elif name == "docs/reference/cpp":
        source[0] += cpp_api(source[0], Path(app.config.breathe_projects[app.config.project]))


def setup(app: Sphinx) -> None:
    app.connect("source-read", _append_directives)
