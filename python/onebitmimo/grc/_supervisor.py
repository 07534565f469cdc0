# SPDX-License-Identifier: GPL-3.0-or-later
"""Reports how a GRC flowgraph's run went, and sets its exit status.

The supervisor calls these methods of each block that has them, also inside hierarchical blocks:

    fault() -> str            Why the block ended the run. The exit status is then 1.
    _active_warning() -> str  For the window's banner.
    _summary() -> list[str]   Printed after the run. A window without a display shows it all along.
    _failure() -> str         Why the finished run has no complete result. Without a window, the
                              exit status is then 1.
    _link_changed() -> None   A setting of the link has changed, so counts must restart.
"""

import atexit
import gc
import os
import sys
import traceback
import weakref
from types import TracebackType
from typing import Any

from gnuradio import gr

from .._grc_internals.call_stack import enclosing
from . import _notices as notices
from ._restart import Restarter
from ._summary import failures, summaries
from ._thread_errors import faults_of, watch_at_start
from ._topology import remember_at_stop


def supervise() -> Restarter | None:
    """Starts supervising the top block that is being constructed, once, and returns its Restarter.

    Returns None if there is no top block, or if it has no window and is imported by a program,
    which then has its own way of counting and of ending.
    """
    graph = enclosing(gr.top_block)
    if graph is None:
        return None
    has_window = "top_layout" in vars(graph)
    is_program = type(graph).__module__ == "__main__"
    if not has_window and not is_program:
        return None
    if "_onebitmimo_restarter" not in vars(graph):
        _begin(graph, has_window, is_program)
    return restarter_of(graph)


def restarter_of(graph: Any) -> Restarter | None:
    """`graph` is a top block, or a hierarchical block in which make() has made a block."""
    return vars(graph).get("_onebitmimo_restarter")


def _begin(graph: Any, has_window: bool, is_program: bool) -> None:
    faults: list[str] = []
    vars(graph)["_onebitmimo_restarter"] = restarter = Restarter(graph)
    remember_at_stop(graph)
    watch_at_start(graph)
    if has_window:
        from ._window import Notices

        Notices(graph, faults, restarter, _conclude if is_program else None)
    if is_program:
        _install_excepthook(has_window)
        # A window must not outlive its QApplication, so it is not kept.
        atexit.register(_report_at_exit, [] if has_window else [graph], faults)
    reference = weakref.ref(graph)
    atexit.register(lambda: _stop(reference()))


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


def _print_errors(errors: list[str]) -> None:
    sys.stdout.flush()  # In a shared log, the errors come after the summaries.
    for error in errors:
        print(f"Error: {error}", file=sys.stderr)


def _stop(graph: Any) -> None:
    """A flowgraph that is destroyed while it runs would wait for ever for its blocks in Python."""
    if graph is not None:
        graph.stop()
        # The method wait() starts a thread, which Python may refuse at exit.
        gr.top_block_wait_unlocked(graph._impl)


def _conclude(graph: Any, faults: list[str]) -> bool:
    """Stops the run and prints its results, unless it has faults. Returns whether all is well."""
    _stop(graph)
    if restarter := restarter_of(graph):
        restarter.close()
    faults[:] = faults_of(graph)
    if faults:
        return False
    for text in summaries(graph):
        print(text)
    _print_errors(found := failures(graph))
    return not found


def _report_at_exit(graphs: list[Any], faults: list[str]) -> None:
    has_crashed = hasattr(sys, "last_value")  # That is set after an uncaught exception.
    try:
        is_complete = not graphs or has_crashed or _conclude(graphs[0], faults)
    except Exception:  # Python would print it too, but exit with the status 0.
        traceback.print_exc()
        is_complete = False
    graphs.clear()
    if is_complete and not faults:
        return
    _print_errors(faults)
    # An exit handler can set the status only by os._exit, which skips the rest of the shutdown. So
    # the other handlers are run, and the streams flushed, here.
    atexit.unregister(_report_at_exit)
    atexit._run_exitfuncs()
    gc.collect()
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(1)
