# SPDX-License-Identifier: GPL-3.0-or-later
"""The help texts of scenario keys, for --help and for docstrings."""

import inspect
import re
import textwrap
from collections.abc import Callable, Iterable, Mapping
from typing import TypeVar

from .._methods import DETECTORS, ESTIMATORS, described
from .scenario import KEYS

Function = TypeVar("Function", bound=Callable[..., object])


def help_of(key: str) -> str:
    """A scenario key's meaning and default."""
    default = KEYS[key].default
    return str(KEYS[key].metadata["help"]) + ("" if default is None else f" [default: {default}]")


def _lines(key: str, text: str) -> Iterable[str]:
    text = re.sub(r"--([a-z-]+)", lambda flag: flag[1].replace("-", "_"), text)
    if "[default" not in text:
        text += " [default: None]"
    yield from textwrap.wrap(
        f"{key}: {text}", 96, initial_indent=" " * 4, subsequent_indent=" " * 8, break_on_hyphens=False
    )
    for method in {"estimator": ESTIMATORS, "detector": DETECTORS}.get(key, {}).values():
        yield f"        {described(method)}"


def lists_flags(helps: Mapping[str, str]) -> Callable[[Function], Function]:
    """Appends a Google-style section `Keyword Args:` to a function's docstring."""

    def decorate(function: Function) -> Function:
        listing = "\n".join(line for key, text in helps.items() for line in _lines(key, text))
        function.__doc__ = f"{inspect.getdoc(function)}\n\nKeyword Args:\n{listing}"
        return function

    return decorate


def lists_keys(keys: Iterable[str] = KEYS) -> Callable[[Function], Function]:
    return lists_flags({key: help_of(key) for key in keys})
