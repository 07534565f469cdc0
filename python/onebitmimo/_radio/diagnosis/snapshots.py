# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps short parts of a stream, spread evenly over its length, which is not known in advance.

Free-running transmitters start and stop at different times, so one excerpt may lack a user.
"""

from typing import Any, NamedTuple

import numpy as np
from gnuradio import gr

from ..._blocks.python_block import python_block
from ..._util.types import Buffers
from .excerpt import Samples


class Snapshot(NamedTuple):
    items: Samples  # (items, width)
    tags: list[tuple[Any, Any]]  # The key and value of each tag on the first item.


class snapshot_sink(python_block, gr.sync_block):
    """Cuts its input into segments of `rows` items, and keeps every n-th.

    When it has more than `count`, it drops every second one and doubles n. It keeps only the given
    `columns` of each item.
    """

    def __init__(self, width: int, rows: int, count: int, columns: Any = slice(None)) -> None:
        gr.sync_block.__init__(self, "snapshot_sink", [(np.complex64, (width,))], None)
        self._rows, self._count, self._columns = rows, count, columns
        self._kept: list[tuple[list[Samples], list[tuple[Any, Any]]]] = []
        self._period, self._total = rows, 0

    def guarded_work(self, input_items: Buffers, output_items: Buffers) -> int:
        items = input_items[0].reshape(len(input_items[0]), -1)
        position = self._total % self._period
        is_kept = position < self._rows
        count = min(len(items), (self._rows if is_kept else self._period) - position)
        if position == 0:
            self._kept.append(([], [(t.key, t.value) for t in self.get_tags_in_window(0, 0, 1)]))
        if is_kept:
            self._kept[-1][0].append(items[:count, self._columns].copy())
        if len(self._kept) > self._count and len(self._kept) % 2:
            self._kept, self._period = self._kept[::2], 2 * self._period
        self._total += count
        return count

    def snapshots(self) -> list[Snapshot]:
        """In the order of time. The last may be shorter. Call after the run."""
        for parts, _ in self._kept:
            parts[:] = [np.vstack(parts)] if len(parts) > 1 else parts
        return [Snapshot(parts[0], tags) for parts, tags in self._kept]
