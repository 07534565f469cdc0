# SPDX-License-Identifier: GPL-3.0-or-later
"""The manual's drawings: an SVG file for each Graphviz source in docs/drawings."""

import hashlib
import subprocess
from pathlib import Path

from . import ROOT


def _drawn(source: Path) -> str:
    """Each version of Graphviz draws a little differently, so only a changed source is redrawn."""
    text, picture = source.read_text(), source.with_suffix(".svg")
    checksum = hashlib.sha256(text.encode()).hexdigest()[:16]
    stamp = f"<!-- Written by scripts/generate, from {source.name} ({checksum}). -->\n"
    if picture.exists() and picture.read_text().startswith(stamp):
        return picture.read_text()
    svg = subprocess.check_output(["dot", "-Tsvg"], input=text, text=True)
    return stamp + svg[svg.index("<svg") :]


def files() -> dict[Path, str]:
    sources = sorted((ROOT / "docs/drawings").glob("*.dot"))
    return {source.with_suffix(".svg"): _drawn(source) for source in sources}
