# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds GRC's objects on the call stack, since GRC gives an expression no handle on its block."""

import inspect
from collections.abc import Iterator
from typing import Any


def _callers() -> Iterator[tuple[str, Any]]:
    """The module and the `self` of each function on the stack, from the innermost."""
    frame = inspect.currentframe()
    while frame:
        is_method = frame.f_code.co_varnames[:1] == ("self",)
        yield frame.f_globals.get("__name__", ""), frame.f_locals.get("self") if is_method else None
        frame = frame.f_back


def evaluating(kind: str) -> Any:
    """The innermost "block" or "param" that GRC is evaluating, or None outside GRC."""
    inside = (owner for module, owner in _callers() if "grc.core." in module)
    return next((owner for owner in inside if getattr(owner, f"is_{kind}", False)), None)


def is_inspecting_block() -> bool:
    """Whether GRC makes an Embedded Python Block only to learn its ports."""
    return any(module.endswith("epy_block_io") for module, _ in _callers())


def enclosing(kind: type) -> Any:
    """The innermost caller's `self` that is an instance of `kind`, or None."""
    return next((owner for _, owner in _callers() if isinstance(owner, kind)), None)
