# SPDX-License-Identifier: GPL-3.0-or-later
"""A curve as text: a table for each receiver, and what a reader must know of the points."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

from .._text import formatting
from .._text.table import Table
from .measurement import Plan, Progress

_HEADER = ("SNR (dB)", "Frames", "SER", "BER", "95% interval of BER", "Closed form")


def _cells(result: Mapping[str, Any]) -> list[str]:
    return [
        f"{result['snr_db']:g}" + " *" * (not result["enough_errors"]),
        str(result["frames"]),
        formatting.rate(result, "ser"),
        formatting.rate(result, "ber"),
        formatting.interval(result, "ber"),
        *([] if result["theory_ber"] is None else [f"{result['theory_ber']:.3e}"]),
    ]


def _table(results: Sequence[Mapping[str, Any]]) -> list[str]:
    rows = [_cells(result) for result in results]
    table = Table(_HEADER[: max(map(len, rows))], rows)
    return "\n".join([table.head(), *map(table.row, rows)]).splitlines()


def frame_limit_note(plan: Plan, progress: Progress) -> str:
    """Empty if all points have enough errors."""
    if all(result["enough_errors"] for curve in progress.curves.values() for result in curve):
        return ""
    return (
        f"ended at the limit of {plan.max_frames:,} frames, with too few errors or too few frames "
        "that hold errors. The true rates may lie above the intervals."
    )


def why_incomplete(plan: Plan, progress: Progress) -> str:
    """Empty for a complete curve."""
    if progress.snrs_done == len(plan.snrs_db):
        return ""
    text = f"the curve is incomplete, with {progress.snrs_done} of {len(plan.snrs_db)} SNRs"
    if progress.has_input_ended:
        return f"{text}: its input ended. Check that the transmitter sends without end"
    return text if progress.is_over else f"{text}: the flowgraph was stopped"


def _sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."


def status(plan: Plan, progress: Progress) -> str:
    """For the display."""
    done, count = progress.snrs_done, len(plan.snrs_db)
    if not progress.is_over:
        parts = [
            f"Measuring {plan.snrs_db[min(done, count - 1)]:g} dB, SNR {done + 1} of {count}: "
            f"{progress.errors:,} errors in {progress.frames:,} frames."
        ]
    else:
        parts = [_sentence(why_incomplete(plan, progress) or "the curve is complete")]
    if note := frame_limit_note(plan, progress):
        parts.append(f"Hollow points {note}")
    if progress.is_over and progress.saved_in:
        parts.append(f"The points are in {os.path.basename(progress.saved_in)}.")
    return " ".join(parts)


def lines(plan: Plan, progress: Progress) -> list[str]:
    found = []
    for label, results in progress.curves.items():
        found += [label, *_table(results), ""] if results else []
    if note := frame_limit_note(plan, progress):
        found.append(f"* These points {note}")
    found += [f"Warning: {text}." for text in progress.warnings]
    if reason := why_incomplete(plan, progress):
        found.append(_sentence(reason))
    if progress.saved_in:
        found.append(f"The points are in {progress.saved_in}")
    return found
