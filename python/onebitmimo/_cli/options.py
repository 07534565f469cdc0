# SPDX-License-Identifier: GPL-3.0-or-later
"""Flags that several subcommands share."""

from collections.abc import Callable, Container, Iterable, Mapping
from typing import Any

import click

from .. import _native
from .._methods import DETECTORS, ESTIMATORS, described
from .._scenario.help_entry import Group, Help
from .._scenario.key_help import help_of
from .._scenario.scenario import KEYS
from .help_page import Option, Terms

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]


def option(
    flag: str, group: Group, metavar: str, text: str, default: str = "", **attributes: Any
) -> Decorator:
    """One flag, with the fields of its Help. Without a metavar, it is a switch."""
    return click.option(flag, cls=Option, entry=Help(group, metavar, text, default), **attributes)


json_option = click.option(
    "--json",
    "as_json",
    cls=Option,
    entry=Help(Group.OUTPUT, "", "Print the result as one JSON object."),
)
workers_option = option(
    "--workers", Group.PARALLEL, "INT", "The number of processes on this machine.", "one per core"
)
plugin_option = option(
    "--plugin",
    Group.RECEIVER,
    "FILE",
    "A Python file whose functions --estimator and --detector can then name. Repeat the flag for "
    "several files.",
    multiple=True,
)
scheduler_option = option(
    "--scheduler",
    Group.PARALLEL,
    "ADDRESS",
    "Run on an existing Dask cluster, whose scheduler has an address like `tcp://node:8786`.",
)


def text_options(helps: Mapping[str, Help], repeatable: Container[str] = ()) -> Decorator:
    """A flag for each key. Its value is text, True for a switch, or None if it was not given.

    The value of a repeatable flag is a tuple of texts.
    """

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        for key, entry in reversed(list(helps.items())):
            flag, multiple = "--" + key.replace("_", "-"), key in repeatable
            add = click.option(flag, cls=Option, entry=entry, default=None, multiple=multiple)
            command = add(command)
        return command

    return decorate


def scenario_options(keys: Iterable[str] = KEYS, **reworded: Help) -> Decorator:
    return text_options({key: help_of(key) for key in keys} | reworded)


def filter_options(verb: str) -> Decorator:
    """`verb` says what becomes of the points that pass."""
    text = (
        "Each of these flags of `simulate` is a filter here. It takes a list or a range, as in "
        f"`sweep`, and only the points with one of those values are {verb}."
    )
    return text_options(dict.fromkeys(KEYS, Help(Group.FILTERS, "LIST", text)))


def method_lists(estimators: Mapping[str, _native.method] = ESTIMATORS) -> dict[str, Terms]:
    """What each value of --estimator and --detector means."""
    return {
        title: {name: described(method).removeprefix(f"{name}: ") for name, method in table.items()}
        for title, table in {"Estimators": estimators, "Detectors": DETECTORS}.items()
    }


def given(flags: dict[str, Any]) -> dict[str, Any]:
    """The flags that the user gave."""
    return {key: value for key, value in flags.items() if value is not None}
