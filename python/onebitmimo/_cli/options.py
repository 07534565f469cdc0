# SPDX-License-Identifier: GPL-3.0-or-later
"""Flags that several subcommands share."""

from collections.abc import Callable, Iterable
from typing import Any

import click

from .._scenario.key_help import help_of
from .._scenario.scenario import KEYS

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")


workers_option = click.option(
    "--workers", metavar="N", help="Flowgraphs to run at once. [default: one for each core]"
)
plugin_option = click.option(
    "--plugin",
    metavar="FILE.py",
    multiple=True,
    help="Run this Python file, so that --estimator and --detector can name its functions.",
)
scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", help="Run on this Dask cluster, like tcp://node:8786."
)


def text_options(**helps: str) -> Decorator:
    """A flag for each key. Its value stays text, or None if it was not given."""

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        for key, text in reversed(helps.items()):
            flag = "--" + key.replace("_", "-")
            command = click.option(flag, metavar="VALUE", help=text)(command)
        return command

    return decorate


def scenario_options(keys: Iterable[str] = KEYS) -> Decorator:
    return text_options(**{key: help_of(key) for key in keys})


def given(flags: dict[str, Any]) -> dict[str, Any]:
    """The flags that the user gave."""
    return {key: value for key, value in flags.items() if value is not None}
