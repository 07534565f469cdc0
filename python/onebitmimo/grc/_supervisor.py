# SPDX-License-Identifier: GPL-3.0-or-later
"""Reports a GRC flowgraph's faults and widget errors, and sets its exit status."""

import atexit
import gc
import os
import sys
from types import TracebackType
from typing import Any

from gnuradio import gr

from .._grc_internals.call_stack import enclosing
from . import _notices as notices
from ._summary import summary_of


def supervise() -> None:
    """Starts supervising the top block that is being constructed, once."""
    graph = enclosing(gr.top_block)
    if graph is None or "_onebitmimo_faults" in vars(graph):
        return
    faults: list[str] = []
    vars(graph)["_onebitmimo_faults"] = faults
    has_window = "top_layout" in vars(graph)
    if has_window:
        from ._window import Notices

        Notices(graph, faults)
    # A program that imports the flowgraph has its own way of ending.
    if type(graph).__module__ == "__main__":
        _install_excepthook(has_window)
        # A window must not outlive its QApplication, so it is not kept.
        atexit.register(_report_at_exit, [] if has_window else [graph], faults)


def _install_excepthook(has_window: bool) -> None:
    """With any hook in place, PyQt no longer aborts when a widget's callback raises."""
    previous_hook = sys.excepthook

    def hook(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        if text := notices.one_line(error):
            print(f"Error: {text}", file=sys.stderr)
        elif has_window and trace and trace.tb_frame.f_code.co_name != "<module>":
            text = f"a value from the window is refused: {kind.__name__}: {error}"
            gr.logger("flowgraph").warn(text)
            notices.widget_error.set(text)
        else:
            previous_hook(kind, error, trace)

    sys.excepthook = hook


def _print_summaries(graph: Any) -> None:
    for name, block in notices.blocks_of(graph):
        if lines := summary_of(block):
            print(f"{name}: " + "\n    ".join(lines))


def _report_at_exit(graphs: list[Any], faults: list[str]) -> None:
    if graphs and not hasattr(sys, "last_value"):  # That is set after an uncaught exception.
        faults += notices.collect_messages(graphs[0], "fault")
        if not faults:
            _print_summaries(graphs[0])
    graphs.clear()
    if not faults:
        return
    for fault in faults:
        print(f"Error: {fault}", file=sys.stderr)
    # An exit handler can set the status only by os._exit, which skips the rest of the shutdown. So
    # the other handlers are run, and the streams flushed, here.
    atexit.unregister(_report_at_exit)
    atexit._run_exitfuncs()
    gc.collect()
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(1)
