# SPDX-License-Identifier: GPL-3.0-or-later
"""Warnings that point at the user's code, and that repeat."""

import inspect
import warnings

_PACKAGE = "gnuradio.onebitmimo"


def warn(text: str) -> None:
    """Warns of a run, at the caller's line, and every time.

    Python would show a text only once for each line, so a loop's later runs would seem clean.
    """
    frame = inspect.currentframe()
    assert frame
    while frame.f_back and str(frame.f_globals.get("__name__")).startswith(_PACKAGE):
        frame = frame.f_back
    module = frame.f_globals.get("__name__") or "<unknown>"
    warnings.warn_explicit(text, UserWarning, frame.f_code.co_filename, frame.f_lineno, module)
