# SPDX-License-Identifier: GPL-3.0-or-later
"""The commands' output. Results go to standard output, and everything else to standard error."""

import contextlib
import json
import math
import os
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

from .._text.table import Table

_LOG_INTERVAL_SECONDS = 30  # Between lines of progress in a log, which a shorter one fills.
# A longer window gives a steadier, but slower, estimate of the time left.
_SPEED_WINDOW_SECONDS = 300


def reserve_standard_output() -> None:
    """Points file descriptor 1 at standard error: GNU Radio and radio drivers log to it."""
    sys.stdout.flush()
    sys.stdout = open(os.dup(1), "w", encoding=sys.stdout.encoding, errors="replace")  # noqa: SIM115
    os.dup2(2, 1)


def print_line(text: str) -> None:
    print(text, flush=True)


def print_status(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def _nan_as_none(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _nan_as_none(item) for key, item in value.items()}
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_nan_as_none(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_json(result: Mapping[str, Any]) -> None:
    """JSON has no NaN or Inf, so a value that was not measured becomes null."""
    print_line(json.dumps(_nan_as_none(result), allow_nan=False))


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    table = Table(header, rows)
    print_line("\n".join([table.head(), *map(table.row, rows)]))


@contextlib.contextmanager
def progress_bar(title: str) -> Iterator[Callable[..., None]]:
    """Yields update(done, total, remark). Without a terminal, it prints a line now and then."""
    # Markup stays off, since file names and other text of the user's pass through.
    console = Console(stderr=True, markup=False, highlight=False, emoji=False)
    columns = (
        TextColumn(title, markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeRemainingColumn(),
        TextColumn("{task.fields[remark]}", markup=False),
    )
    bar = Progress(
        *columns,
        console=console,
        transient=True,
        redirect_stdout=False,
        speed_estimate_period=_SPEED_WINDOW_SECONDS,
    )
    with bar if console.is_terminal else contextlib.nullcontext():
        task = bar.add_task(title, total=None, remark="")
        logged_at = bar.get_time()

        def update(done: float, total: float | None, remark: str = "") -> None:
            nonlocal logged_at
            bar.update(task, completed=done, total=total, remark=remark)
            if not console.is_terminal and bar.get_time() > logged_at + _LOG_INTERVAL_SECONDS:
                logged_at, remaining = bar.get_time(), bar.tasks[0].time_remaining
                estimate = (
                    f"{done / total:.0%}, about {remaining:.0f} s left "
                    if total and remaining
                    else ""
                )
                print_status(f"{title}: {estimate}{remark}".strip())

        yield update
