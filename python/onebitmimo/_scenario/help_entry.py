# SPDX-License-Identifier: GPL-3.0-or-later
"""The help of one setting, from which --help, the docstrings and the manual are all made."""

import enum
import textwrap
from collections.abc import Iterable
from typing import NamedTuple


class Group(enum.Enum):
    """The titles under which a command lists its flags, in the order of that list."""

    FIGURE = "Figure"
    TABLE = "Table"
    FILTERS = "Filters"
    RECORDING = "Recording"
    RADIO = "Radio"
    LINK = "Link"
    FRAME = "Frame"
    OFDM = "OFDM"
    RECEIVER = "Receiver"
    ADC = "ADC"
    CHANNEL = "Channel"
    MULTIPATH = "Multipath"
    CHANNEL_FILE = "Channel file"
    IMPAIRMENTS = "Simulated impairments"
    STOPPING = "Stopping"
    PARALLEL = "Parallel runs"
    OUTPUT = "Output"


class Help(NamedTuple):
    """In `text` and `default`, a literal value stands in backticks, and a flag stands bare."""

    group: Group
    metavar: str  # The kind of value, like INT or DB, or "" for a flag without a value.
    text: str
    default: str = ""

    def __str__(self) -> str:
        return f"{self.text} [default: {self.default}]" if self.default else self.text


def either(names: Iterable[str]) -> str:
    """Choices for a help text, like "`a`, `b` or `c`"."""
    *others, last = (f"`{name}`" for name in names)
    return f"{', '.join(others)} or {last}" if others else last


def wrap(text: str, width: int, first_indent: str = "", indent: str = "") -> list[str]:
    """Breaks a help text into lines, but not within a flag, nor right after "[default:"."""
    lines = textwrap.wrap(
        text.replace("[default: ", "[default:\N{NO-BREAK SPACE}"),
        width,
        initial_indent=first_indent,
        subsequent_indent=indent,
        break_on_hyphens=False,
        break_long_words=False,
    )
    return [line.replace("\N{NO-BREAK SPACE}", " ") for line in lines]
