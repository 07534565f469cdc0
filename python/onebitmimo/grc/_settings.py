# SPDX-License-Identifier: GPL-3.0-or-later
"""Constructs a block in a GNU Radio Companion (GRC) flowgraph, and changes it from a widget.

`graph` is the generated flowgraph, and `settings` are the block's keyword arguments.
"""

import re
import threading
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from gnuradio import gr

from . import _notices as notices
from ._no_frames import watched
from ._summary import probe_in
from ._supervisor import restarter_of, supervise

Block = TypeVar("Block")


def _current_settings(graph: Any, block: Any) -> dict[str, str]:
    """The block's present settings, as text."""
    current: dict[int, dict[str, str]] = vars(graph).setdefault("_onebitmimo_settings", {})
    return current.setdefault(id(block), {})


def _current_values(graph: Any, block: Any) -> dict[str, Any]:
    """The block's present settings, as they were given."""
    current: dict[int, dict[str, Any]] = vars(graph).setdefault("_onebitmimo_values", {})
    return current.setdefault(id(block), {})


# Constructs a block by calling `kind`, its class or factory, and records its settings.
# It has no docstring, because GRC would add that to every block's help.
def make(graph: Any, kind: Callable[..., Block], /, **settings: Any) -> Block:
    restarter = supervise()  # Arranges, once, that the user learns how the run went.
    try:
        block = kind(**settings)
    except (ValueError, OSError, RuntimeError) as error:
        # The message names the cause, so it is to be printed in one line, without a traceback.
        notices.mark_as_expected(error, kind.__name__)
        raise
    if restarter:
        vars(graph)["_onebitmimo_restarter"] = restarter
        block = watched(block, settings)
        if probe := probe_in(block):
            notices.frame_vectors[probe.unique_id()] = settings["format"].data_vectors()
    _current_settings(graph, block).update({key: repr(value) for key, value in settings.items()})
    _current_values(graph, block).update(settings)
    return block


def _restart_counts(graph: Any, block: Any, name: str) -> None:
    if not (restarter := restarter_of(graph)):
        return
    # A thread is named after its function, which GRC calls _ID_probe for a Function Probe.
    if not re.search(r"\(_\w+_probe\)", threading.current_thread().name):
        restarter.restart(block)
    elif name not in (warned := vars(graph).setdefault("_onebitmimo_polled", set())):
        warned.add(name)
        gr.logger(name).warn(
            "a Function Probe changes this block, and the probes keep counting across its values"
        )


def change(graph: Any, block: Any, settings: Mapping[str, Any]) -> None:
    """Gives a running block new values.

    If the block cannot take a value, it keeps the old one, and nothing is raised. A warning goes to
    GNU Radio's log, and to the flowgraph's window if there is one. After a new value, the probes
    behind the block restart their counts, unless the flowgraph has no window and is imported.
    """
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
            _current_values(graph, block)[key] = value
            current[key] = repr(value)
            notices.changed.set()  # The window polls this event to learn of a change.
            _restart_counts(graph, block, name)
