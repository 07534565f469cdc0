# SPDX-License-Identifier: GPL-3.0-or-later
"""A custom estimator or detector as a value of a scenario: a name that carries its function."""

import functools
import inspect
import re
from typing import Any

from .pickling import pickle_function, unpickle_function
from .user_modules import Function, HelperModules, WithHelperModules

_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")
_MAX_ARGUMENT_TEXT = 60  # Characters of a partial's arguments in its name, which sweeps store.


def _argument_text(value: Any, text: str) -> str:
    """An argument without its address in memory, which would differ in the next run."""
    if callable(value) and _ADDRESS.search(text):
        return _name_of(value)
    return _ADDRESS.sub("", text)


def _name_of(function: Any) -> str:
    if isinstance(function, functools.partial) and not hasattr(function, "__name__"):
        given = [_argument_text(value, repr(value)) for value in function.args]
        given += [
            f"{key}={_argument_text(value, f'{value}')}" for key, value in function.keywords.items()
        ]
        return (
            f"{_name_of(function.func)}({' '.join(', '.join(given).split())[:_MAX_ARGUMENT_TEXT]})"
        )
    return str(getattr(function, "__name__", type(function).__name__))


def _takes_three_arguments(function: Function) -> bool:
    try:
        inspect.signature(function, follow_wrapped=False).bind(None, None, None)
    except (TypeError, ValueError) as error:
        return isinstance(error, ValueError)  # A compiled function may have no signature.
    return True


class CustomMethod(str):
    """A string that equals the function's name, which is all that results and folders show."""

    helpers: HelperModules

    @classmethod
    def of(
        cls, function: Function, name: str | None = None, helpers: HelperModules | None = None
    ) -> "CustomMethod":
        if inspect.isclass(function):
            raise ValueError("is a class: give a function, or an object that can be called")
        if not _takes_three_arguments(function):
            raise ValueError("must take 3 arguments: (y, h, info), or (y, pilot_symbols, info)")
        method = cls(name or _name_of(function))
        method.unwrapped, method.helpers = function, helpers or HelperModules()
        return method

    @functools.cached_property
    def unwrapped(self) -> Function:
        """The user's function itself. `of` sets it, and a worker unpickles it on first use."""
        return unpickle_function(self.pickled, self.helpers)

    @functools.cached_property
    def function(self) -> Function:
        """The function to call, wrapped so that it can import its helper modules."""
        unwrapped, helpers = self.unwrapped, self.helpers
        return (
            WithHelperModules(unwrapped, helpers)
            if helpers.folders or helpers.modules
            else unwrapped
        )

    @functools.cached_property
    def pickled(self) -> bytes:
        """The function as bytes for a sweep's worker process. They are never stored in a file."""
        try:
            with self.helpers.importable():
                return pickle_function(self.unwrapped)
        except Exception as error:
            raise ValueError(
                f"{self} cannot be sent to a worker ({error}): make what it uses, such as files "
                "or locks, inside the function"
            ) from None

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        state = {"pickled": self.pickled, "helpers": HelperModules(self.helpers.folders)}
        return CustomMethod, (str(self),), state
