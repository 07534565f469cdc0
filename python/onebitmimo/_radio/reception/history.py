# SPDX-License-Identifier: GPL-3.0-or-later
"""Holds the recent samples of all antennas, and reads each antenna at a delay of its own.

A row is one sample of each of the M antennas, as 2M values of I and Q. With the delays d_m, the
row at the time t is x_m[t + d_m].
"""

import itertools
from typing import Any

import numpy as np
from numpy.typing import NDArray

# Values in a page, over all antennas. Larger pages need fewer calls, and fit the cache less well.
_PAGE_VALUES = 2**17

Delays = NDArray[np.int64]


class History:
    """One thread may append and discard, while another reads rows that neither touches."""

    def __init__(self, antennas: int, dtype: Any) -> None:
        self.antennas, self.dtype = antennas, np.dtype(dtype)
        self.end = 0  # The rows appended so far.
        self._page_rows = max(1, _PAGE_VALUES // antennas)
        self._pages: dict[int, NDArray[Any]] = {}
        self._first_page = 0
        self._spare: list[NDArray[Any]] = []  # Pages are used again, since new memory is slow.

    def append(self, rows: NDArray[Any]) -> None:
        while len(rows):
            page, first = divmod(self.end, self._page_rows)
            if not first:
                shape = self._page_rows, 2 * self.antennas
                self._pages[page] = (
                    self._spare.pop() if self._spare else np.empty(shape, self.dtype)
                )
            taken, rows = rows[: self._page_rows - first], rows[self._page_rows - first :]
            self._pages[page][first : first + len(taken)] = taken
            self.end += len(taken)

    def discard_before(self, row: int) -> None:
        while self._first_page < min(row, self.end) // self._page_rows:
            self._spare.append(self._pages.pop(self._first_page))
            self._first_page += 1

    def read(self, time: int, delays: Delays, out: NDArray[Any]) -> None:
        """Copies the rows from `time` on."""
        last = 0
        for delay, run in itertools.groupby(delays.tolist()):
            first, last = last, last + 2 * len(list(run))
            # Adjacent antennas with one delay are copied as a single item, which is much faster.
            item = f"V{(last - first) * self.dtype.itemsize}"
            target, origin = out[:, first:last].view(item), time + delay
            row, stop = origin, origin + len(out)
            while row < stop:
                page, offset = divmod(row, self._page_rows)
                source = self._pages[page][offset : offset + stop - row, first:last].view(item)
                target[row - origin :][: len(source)] = source
                row += len(source)

    def read_antenna(self, antenna: int, row: int, out: NDArray[np.float32]) -> None:
        """Copies one antenna's I and Q from `row` on into `out`, which is (samples, 2)."""
        item = f"V{2 * self.dtype.itemsize}"
        while len(out):
            page, offset = divmod(row, self._page_rows)
            source = self._pages[page].view(item)[offset : offset + len(out), antenna]
            out[: len(source)] = source.copy().view(self.dtype).reshape(-1, 2)
            row, out = row + len(source), out[len(source) :]
