# SPDX-License-Identifier: GPL-3.0-or-later
"""Generates docs/reference/commands.md from the commands' own help."""

import re
from collections.abc import Iterator
from pathlib import Path

import click
from gnuradio.onebitmimo._cli.help_page import Command, MainCommand, Row
from gnuradio.onebitmimo._cli.main import EXIT_STATUSES, onebitmimo
from gnuradio.onebitmimo._cli.options import method_lists

from . import ROOT
from .markdown import code, table, wrapped

_INTRODUCTION = """\
This page is generated from the help of the `onebitmimo` command, which
`onebitmimo COMMAND --help` prints too. The symbols are those of the [notation](notation.md)."""
_VALUES = """\
A setting has the same name as a flag, as a Python keyword, in a [scenario file](sweep-files.md)
and in `results.csv`: `--snr-db` is `snr_db`. Letter case does not matter in the name of a choice.

| Value | Stands for |
|---|---|
| `INT` | A whole number, which may be written like `1e5` |
| `NUMBER` | A real number |
| `SHAPE` | Rows and columns, like `8x8` |
| `DB`, `DEG`, `HZ`, `INCHES`, `PPM`, `SAMPLES`, `SECONDS` | A real number in that unit |
| `LIST` | Values with commas between them, like `0,-3` |
| `NAME`, `KEY`, `FIELD` | A name, which is usually one of the listed choices |
| `FILE`, `DIR` | The path of a file or a folder |
| `ADDRESS`, `ARGS`, `SPEC` | Text that is passed on to Dask or to the radio's driver |

A flag that belongs to another channel model, ADC or waveform is refused, such as `--correlation`
with the channel `rayleigh`. Any other setting that the link does not use gets a warning, such as
`--pilots` with the estimator `perfect`."""
_METHODS = """\
These are the values of `--estimator` and `--detector`. [Choosing a receiver](../receivers.md)
compares them, and you can add [methods of your own](../guides/custom-methods.md)."""


def _markdown(text: str) -> str:
    """A help text, with its flags as code, and with Markdown's marks escaped outside of code."""
    parts = re.split(r"(`[^`]*`)", text)
    for index in range(0, len(parts), 2):
        escaped = re.sub(r"[*<$]", r"\\\g<0>", parts[index])
        parts[index] = re.sub(r"--[a-z0-9-]+|\b\w+_\w+", r"`\g<0>`", escaped)
    return "".join(parts)


def _paragraph(text: str) -> str:
    return wrapped(_markdown(text))


def _flag_cells(row: Row) -> list[str]:
    entry = row.entry
    value = code(entry.metavar)
    return [_markdown(", ".join(row.flags)), value, _markdown(entry.default), _markdown(entry.text)]


def _introduction(command: Command, name: str) -> Iterator[str]:
    """The purpose, the usage and the examples. The manual's test runs the blocks marked `sh`."""
    yield from map(_paragraph, command.paragraphs())
    usage = " ".join([name, *command.collect_usage_pieces(click.Context(command))])
    yield f"Usage: `{usage}`"
    for example in command.examples:
        yield _paragraph(example.title)
        yield "\n".join(["```bash" if example.caveat else "```sh", *example.lines, "```"])


def _blocks() -> Iterator[str]:
    assert isinstance(onebitmimo, MainCommand)
    yield from ("# Commands", _INTRODUCTION, *_introduction(onebitmimo, "onebitmimo"))
    summaries = onebitmimo.summaries().items()
    yield table(["Command", "Purpose"], ([f"[`{n}`](#{n})", _markdown(s)] for n, s in summaries))
    yield from ("## Flags and values", _VALUES)
    yield from ("## Exit status", table(["Status", "Meaning"], EXIT_STATUSES.items()))
    for name, command in onebitmimo.commands.items():
        assert isinstance(command, Command)
        yield from (f"## {name}", *_introduction(command, f"onebitmimo {name}"))
        for group, rows in command.flag_groups().items():
            yield f"### {name}: {group.value}"
            yield table(["Flag", "Value", "Default", "Meaning"], map(_flag_cells, rows))
    yield from ("## Estimators and detectors", _METHODS)
    for title, methods in method_lists().items():
        yield f"### {title}"
        yield table(["Name", "Method"], ([f"`{n}`", _markdown(t)] for n, t in methods.items()))


def files() -> dict[Path, str]:
    return {ROOT / "docs/reference/commands.md": "\n\n".join(_blocks()) + "\n"}
