# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's function, as a value of a scenario."""

import functools
import inspect
import re
from typing import Any

from .pickling import packed, unpacked
from .user_modules import Function, Helpers, WithHelpers

_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")


def _shown(value: Any, text: str) -> str:
    """An argument without its address in memory, which would differ in the next run."""
    if callable(value) and _ADDRESS.search(text):
        return _name_of(value)
    return _ADDRESS.sub("", text)


def _name_of(function: Any) -> str:
    if isinstance(function, functools.partial) and not hasattr(function, "__name__"):
        given = [_shown(value, repr(value)) for value in function.args]
        given += [f"{key}={_shown(value, f'{value}')}" for key, value in function.keywords.items()]
        return f"{_name_of(function.func)}({' '.join(', '.join(given).split())[:60]})"
    return str(getattr(function, "__name__", type(function).__name__))


def _takes_three(function: Function) -> bool:
    try:
        inspect.signature(function, follow_wrapped=False).bind(None, None, None)
    except (TypeError, ValueError) as error:
        return isinstance(error, ValueError)  # A compiled function may have no signature.
    return True


class CustomMethod(str):
    """It equals its name, which is all that results and folders show of it."""

    helpers: Helpers

    @classmethod
    def of(
        cls, function: Function, name: str | None = None, helpers: Helpers | None = None
    ) -> "CustomMethod":
        if inspect.isclass(function):
            raise ValueError("is a class: give a function, or an object that can be called")
        if not _takes_three(function):
            raise ValueError("must take 3 arguments: (y, h, info), or (y, pilot_symbols, info)")
        method = cls(name or _name_of(function))
        method.bare, method.helpers = function, helpers or Helpers()
        return method

    @functools.cached_property
    def bare(self) -> Function:
        return unpacked(self.parcel, self.helpers)

    @functools.cached_property
    def function(self) -> Function:
        """What to call. It finds its own helper modules."""
        bare, helpers = self.bare, self.helpers
        return WithHelpers(bare, helpers) if helpers.folders or helpers.modules else bare

    @functools.cached_property
    def parcel(self) -> bytes:
        """The function for a worker. It only ever travels, and is never stored."""
        try:
            with self.helpers.importable():
                return packed(self.bare)
        except Exception as error:
            raise ValueError(
                f"{self} cannot be sent to a worker ({error}): make what it uses, such as files "
                "or locks, inside the function"
            ) from None

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        state = {"parcel": self.parcel, "helpers": Helpers(self.helpers.folders)}
        return CustomMethod, (str(self),), state
