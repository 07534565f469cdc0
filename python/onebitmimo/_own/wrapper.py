# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's function with something of ours around each call."""

from collections.abc import Callable
from typing import Any

Function = Callable[..., Any]


class Wrapper:
    """It shows the function's attributes, such as `rescale`."""

    def __init__(self, function: Function) -> None:
        self._function = function

    def __getattr__(self, name: str) -> Any:
        return getattr(self._function, name)
