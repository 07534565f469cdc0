# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps the blocks usable in a version of GRC whose internals differ from those known here."""

import functools
import logging
from collections.abc import Callable
from typing import ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_reported: set[str] = set()


def falls_back_to(
    default: Result,
) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """Makes a hook into GRC return `default` if it fails. Its first failure is logged."""

    def decorate(hook: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        @functools.wraps(hook)
        def guarded(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
            try:
                return hook(*arguments, **keywords)
            except SyntaxError:  # A field is half typed, which GRC reports.
                return default
            except Exception as error:
                if hook.__name__ not in _reported:
                    _reported.add(hook.__name__)
                    logging.getLogger("onebitmimo").warning(
                        "onebitmimo: %s() is left out, as it does not fit this version of GRC: %r",
                        hook.__name__,
                        error,
                    )
                return default

        return guarded

    return decorate
