# SPDX-License-Identifier: GPL-3.0-or-later
"""Making a block, and changing it from a widget."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from gnuradio import gr

from . import _notices as notices
from ._supervisor import supervise

Block = TypeVar("Block")


def _current_settings(graph: Any, block: Any) -> dict[str, str]:
    """The block's present settings, as text."""
    current: dict[int, dict[str, str]] = vars(graph).setdefault("_onebitmimo_settings", {})
    return current.setdefault(id(block), {})


# It has no docstring, because GRC would add that to every block's help.
def make(graph: Any, kind: Callable[..., Block], /, **settings: Any) -> Block:
    supervise()
    try:
        block = kind(**settings)
    except (ValueError, OSError, RuntimeError) as error:
        notices.mark_as_expected(error, kind.__name__)
        raise
    _current_settings(graph, block).update({key: repr(value) for key, value in settings.items()})
    return block


def change(graph: Any, block: Any, settings: Mapping[str, Any]) -> None:
    """Gives a running block new values. One that it cannot take is refused in the log."""
    current = _current_settings(graph, block)
    name = next((name for name, value in vars(graph).items() if value is block), "block")
    for key, value in settings.items():
        notices.rejected_values.pop((id(block), key), None)
        if repr(value) == current.get(key):
            continue
        try:
            if not (setter := getattr(block, f"set_{key}", None)):
                raise ValueError("it cannot change while the flowgraph runs")
            setter(value)
        except Exception as error:
            reason = "it is of the wrong kind" if isinstance(error, TypeError) else error
            text = f"{key}={value!r:.80} is refused, and stays {current.get(key):.80}: {reason}"
            gr.logger(name).warn(text)
            notices.rejected_values[id(block), key] = f"{name}: {text}"
        else:
            current[key] = repr(value)
            notices.changed.set()
