# SPDX-License-Identifier: GPL-3.0-or-later
"""Splits a Google-style docstring into its sections, and turns their plain text into Markdown.

In a docstring, an indented paragraph is a formula, and one that starts with >>> is a doctest.
`name()` links to that function, `Name` to that class, and docs/NAME.md to that page.
"""

import dataclasses
import posixpath
import re
import textwrap
from collections.abc import Mapping

from docstring_parser.google import GoogleParser, Section, SectionType

from .markdown import table, wrapped

_LISTS = ("Args", "Keyword Args", "Attributes", "Raises", "Warns")
_TEXTS = ("Returns", "Example", "Note")
_PARSER = GoogleParser(
    [Section(title, title, SectionType.MULTIPLE) for title in _LISTS]
    + [Section(title, title, SectionType.SINGULAR) for title in _TEXTS]
)


@dataclasses.dataclass(frozen=True)
class Docstring:
    summary: str
    description: str
    lists: dict[str, dict[str, str]]  # By the section's title, and then by the entry's name.
    texts: dict[str, str]  # By the section's title.

    @classmethod
    def parse(cls, text: str) -> "Docstring":
        parsed = _PARSER.parse(text)
        lists: dict[str, dict[str, str]] = {title: {} for title in _LISTS}
        texts = {}
        for item in parsed.meta:
            title, *name = item.args
            if name:
                lists[title][name[0]] = item.description or ""
            else:
                texts[title] = item.description or ""
        return cls(parsed.short_description or "", parsed.long_description or "", lists, texts)


@dataclasses.dataclass(frozen=True)
class Markdown:
    """Writes the Markdown of one page."""

    folder: str  # The page's folder, from the root of the checkout.
    links: Mapping[str, str]  # Link targets, by the text between backticks.

    def _page_link(self, path: re.Match[str]) -> str:
        return f"[{path[0].removeprefix('docs/')}]({posixpath.relpath(path[0], self.folder)})"

    def _inline(self, text: str) -> str:
        parts = re.split(r"`([^`]+)`", text)
        for index, part in enumerate(parts):
            if index % 2:
                parts[index] = (
                    f"[`{part}`]({self.links[part]})" if part in self.links else f"`{part}`"
                )
            else:
                escaped = re.sub(r"[*<$]|\b_", r"\\\g<0>", part.replace("+-", "±"))
                parts[index] = re.sub(r"docs/[\w/-]+\.md", self._page_link, escaped)
        return "".join(parts)

    def _wrapped(self, text: str) -> str:
        """Prose, or one item of a list."""
        bullet = "- " * text.startswith("- ")
        return wrapped(self._inline(" ".join(text.removeprefix(bullet).split())), bullet)

    def paragraphs(self, text: str) -> list[str]:
        def converted(paragraph: str) -> str:
            if paragraph.startswith(">>>"):
                return f"```pycon\n{paragraph}\n```"
            if paragraph.startswith(" "):
                return f"```text\n{textwrap.dedent(paragraph)}\n```"
            return "\n".join(map(self._wrapped, re.split(r"\n(?=- )", paragraph)))

        return [converted(paragraph) for paragraph in text.split("\n\n") if paragraph]

    def table(self, header: list[str], rows: list[list[str]]) -> list[str]:
        """A table as one paragraph, or no paragraph if there are no rows."""
        head, *body = ([self._inline(" ".join(c.split())) for c in row] for row in (header, *rows))
        return [table(head, body)] if rows else []
