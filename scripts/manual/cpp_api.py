# SPDX-License-Identifier: GPL-3.0-or-later
"""Breathe's directives for the C++ reference, header by header.

Its own directive for a whole file cannot be used, since that declares the namespace anew each time.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree


class _Declaration(NamedTuple):
    header: str
    line: int
    kind: str
    name: str


def _declarations(xml: Path) -> Iterator[_Declaration]:
    """The classes, functions and aliases that stand directly in gr::onebitmimo."""
    namespace = ElementTree.parse(xml / "namespacegr_1_1onebitmimo.xml")
    elements = list(namespace.iter("memberdef"))
    for inner in namespace.iter("innerclass"):
        elements += ElementTree.parse(xml / f"{inner.attrib['refid']}.xml").iter("compounddef")
    for element in elements:
        place = element.findall("location")[0].attrib
        name = element.findtext("compoundname") or f"gr::onebitmimo::{element.findtext('name')}"
        yield _Declaration(
            Path(place["file"]).name, int(place["line"]), element.attrib["kind"], name
        )


def cpp_api(page: str, xml: Path) -> str:
    """A section for each header that `page` links to, from Doxygen's output in `xml`."""
    declarations, parts = sorted(_declarations(xml)), []
    for header in re.findall(r"include/gnuradio/onebitmimo/(\w+\.h)\)", page):
        parts.append(f"\n## {header}\n")
        parts += (
            f"\n```{{doxygen{d.kind}}} {d.name}\n```\n" for d in declarations if d.header == header
        )
    return "".join(parts)
