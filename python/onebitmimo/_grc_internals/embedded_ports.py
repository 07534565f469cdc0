# SPDX-License-Identifier: GPL-3.0-or-later
"""Ports of an Embedded Python Block that follow its parameters.

GRC makes such a block once, with its defaults, and takes the text of each port's length. It
evaluates that text like any other definition's, so a length can be a formula.
"""

import inspect
import types
from typing import Any

import numpy as np

from .. import _native
from .call_stack import evaluating
from .fallback import falls_back_to


class _DefaultFormat(_native.frame_format):
    """A placeholder format of 8 users, with which GRC can construct a block."""

    def __repr__(self) -> str:
        return "frame"  # GRC makes this the parameter's default.


DEFAULT_FORMAT = _DefaultFormat(8)


class _Formula(int):
    """A vector length whose str() is a GRC template expression."""

    text: str

    def __str__(self) -> str:
        return f"${{ {self.text} }}"

    def __repr__(self) -> str:
        return int.__repr__(self)

    def __gt__(self, other: int) -> bool:
        return True  # GRC leaves out a length of 1.

    def __eq__(self, other: object) -> bool:
        return True  # Otherwise GRC replaces the port after each edit, and drops its connection.

    __hash__ = int.__hash__


@falls_back_to(None)
def _update_editor(spec: inspect.FullArgSpec, side: str, length: _Formula) -> None:
    if editor := evaluating("block"):
        # GRC 3.10.5 gives new parameters their defaults only the second time.
        editor._update_params(list(zip(spec.args[1:], map(repr, spec.defaults or ()), strict=True)))
        for earlier in getattr(editor, side)[:1]:  # GRC keeps a port whose type is unchanged.
            earlier.vlen = str(length)


def port(block: Any, side: str, dtype: Any, length: int, formulas: dict[str, str]) -> list[Any]:
    """A substitute for the signature of the block's "sinks" or "sources".

    `formulas` maps each name that the constructor's parameter may have to the length's formula.
    """
    spec = inspect.getfullargspec(type(block).__init__)
    arguments = spec.args[1:]
    shown = _Formula(length)
    shown.text = next((formulas[name] for name in formulas if name in arguments), str(length))
    _update_editor(spec, side, shown)
    return [types.SimpleNamespace(base=np.dtype(dtype), shape=(shown,))]
