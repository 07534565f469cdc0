# SPDX-License-Identifier: GPL-3.0-or-later
"""The help texts of scenario keys, for --help and for docstrings."""

import inspect
import re
from collections.abc import Callable, Iterable, Mapping
from typing import TypeVar

from .._methods import DETECTORS, ESTIMATORS, described
from .help_entry import Help, wrap
from .scenario import KEYS

Function = TypeVar("Function", bound=Callable[..., object])


def help_of(key: str) -> Help:
    entry: Help = KEYS[key].metadata["help"]
    return entry


def _lines(key: str, text: str) -> Iterable[str]:
    text = re.sub(r"--([a-z0-9-]+)", lambda flag: f"`{flag[1].replace('-', '_')}`", text)
    if "[default" not in text:
        text += " [default: None]"
    yield from wrap(f"{key}: {text}", 96, " " * 4, " " * 8)
    methods = {"estimator": ESTIMATORS, "detector": DETECTORS}.get(key, {})
    yield from (f"        {described(m)}" for name, m in methods.items() if f"`{name}`" in text)


def lists_flags(helps: Mapping[str, str]) -> Callable[[Function], Function]:
    """Appends a Google-style section `Keyword Args:` to a function's docstring."""

    def decorate(function: Function) -> Function:
        listing = "\n".join(line for key, text in helps.items() for line in _lines(key, text))
        function.__doc__ = f"{inspect.getdoc(function)}\n\nKeyword Args:\n{listing}"
        return function

    return decorate


def lists_keys(keys: Iterable[str] = KEYS) -> Callable[[Function], Function]:
    return lists_flags({key: str(help_of(key)) for key in keys})
