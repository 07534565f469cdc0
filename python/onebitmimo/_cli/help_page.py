# SPDX-License-Identifier: GPL-3.0-or-later
"""Commands whose --help has a purpose, then examples, and then the flags in titled groups.

The manual's command reference is generated from the same objects.
"""

import inspect
import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import click

from .._scenario.help_entry import Group, Help, wrap

_TEXT_COLUMN = 26  # Where the text of a list's entry begins. A longer term gets a line of its own.
Terms = Mapping[str, str]


class Example(NamedTuple):
    purpose: str
    lines: Sequence[str]  # For a shell. They must fit 80 columns with an indent of 4.
    caveat: str = ""  # Why it cannot be tried at once, like "needs a radio".

    @property
    def title(self) -> str:
        return f"{self.purpose} ({self.caveat}):" if self.caveat else f"{self.purpose}:"


class Option(click.Option):
    def __init__(self, names: Sequence[str], entry: Help, **attributes: Any) -> None:
        if not entry.metavar:
            attributes["is_flag"] = True
        super().__init__(names, **attributes)
        self.entry = entry


class Row(NamedTuple):
    """Flags that share one help entry."""

    flags: list[str]
    entry: Help


class Command(click.Command):
    """`lists` are further titled lists of terms, which follow the flags."""

    def __init__(
        self,
        *arguments: Any,
        examples: Sequence[Example],
        lists: Mapping[str, Terms] | None = None,
        **attributes: Any,
    ) -> None:
        super().__init__(*arguments, **attributes)
        self.examples, self.lists = examples, lists or {}

    def paragraphs(self) -> list[str]:
        """The docstring's paragraphs. The first is the summary in the list of commands."""
        return [" ".join(part.split()) for part in inspect.cleandoc(self.help or "").split("\n\n")]

    def flag_groups(self) -> dict[Group, list[Row]]:
        options = [option for option in self.params if isinstance(option, Option)]
        rows = [
            Row([option.opts[0] for option in same], entry)
            for entry, same in itertools.groupby(options, lambda option: option.entry)
        ]
        groups = {group: [row for row in rows if row.entry.group is group] for group in Group}
        return {group: rows for group, rows in groups.items() if rows}

    def _sections(self) -> Iterable[tuple[str, Terms]]:
        for group, rows in self.flag_groups().items():
            yield group.value, {f"{', '.join(f)} {e.metavar}".strip(): str(e) for f, e in rows}
        yield from self.lists.items()

    def format_help(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = formatter.width
        self.format_usage(ctx, formatter)
        lines = []
        for paragraph in self.paragraphs():
            lines += ["", *wrap(paragraph, width, "  ", "  ")]
        lines += ["", "Examples:"]
        for example in self.examples:
            lines += wrap(example.title, width, "  ", "  ")
            lines += (f"    {line}" for line in example.lines)
        for title, terms in self._sections():
            lines += ["", f"{title}:", *_list_lines(terms, width)]
        formatter.write("\n".join(lines))


class MainCommand(Command, click.Group):
    def summaries(self) -> dict[str, str]:
        commands = self.commands.items()
        return {name: c.paragraphs()[0] for name, c in commands if isinstance(c, Command)}

    def _sections(self) -> Iterable[tuple[str, Terms]]:
        return [("Commands", self.summaries()), *super()._sections()]


def _list_lines(terms: Terms, width: int) -> Iterable[str]:
    column = min(_TEXT_COLUMN, max(map(len, terms)) + 4)
    for term, text in terms.items():
        head = f"  {term}  "
        if len(head) > column:
            yield from wrap(term, width, "  ", "  ")
            head = ""
        yield from wrap(text, width, head.ljust(column), " " * column)
