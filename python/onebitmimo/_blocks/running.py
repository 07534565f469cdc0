# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a flowgraph so that Ctrl-C stops it, and a block's fault becomes an exception."""

import threading
from collections.abc import Callable, Iterable
from typing import Any

from gnuradio import gr

_TICK_SECONDS = 0.1  # A shorter period reacts sooner, and wakes the interpreter more often.


def run_to_end(
    graph: gr.top_block, parts: Iterable[Any], tick: Callable[[], None] = lambda: None
) -> None:
    """Runs a flowgraph, and calls `tick` ten times a second. `tick` may call graph.stop().

    Raises RuntimeError if one of `parts` ended the run with a fault.
    """
    done = threading.Event()

    def wait() -> None:
        try:
            graph.wait()
        finally:
            done.set()

    try:
        graph.start()
    except RuntimeError as error:
        if "filesystem error" not in str(error):
            raise
        raise RuntimeError(
            f"GNU Radio cannot write its settings ({error}): "
            "set HOME to a folder that you can write to"
        ) from None
    threading.Thread(target=wait, daemon=True).start()
    try:
        while not done.wait(_TICK_SECONDS):
            tick()
    except BaseException:
        graph.stop()
        done.wait()
        raise
    for part in parts:
        if part.fault():
            raise RuntimeError(f"{part.name()} stopped the run: {part.fault()}")
