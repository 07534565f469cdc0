# SPDX-License-Identifier: GPL-3.0-or-later
"""Text tables that are 80 characters wide, and in which no cell is split across lines."""

from collections.abc import Sequence

WIDTH = 80
_MAX_CELL_WIDTH = 40  # A longer cell, such as a path, keeps only its end.
_INDENT = "    "


def _shortened(cell: str) -> str:
    return cell if len(cell) <= _MAX_CELL_WIDTH else "..." + cell[3 - _MAX_CELL_WIDTH :]


class Table:
    """Each column is as wide as its widest cell in the header and in `example_rows`.

    A column goes onto a further line if that width does not fit, whatever the cell's own length. A
    cell that is wider than its column can therefore make a line exceed WIDTH.
    """

    def __init__(self, header: Sequence[str], example_rows: Sequence[Sequence[str]]) -> None:
        self._header = header
        rows = [header, *example_rows]
        self._widths = [
            max(len(_shortened(row[i])) for row in rows if i < len(row)) for i in range(len(header))
        ]
        self._gap = 2 if sum(self._widths) + 2 * (len(header) - 1) <= WIDTH else 1

    def row(self, cells: Sequence[str]) -> str:
        lines = [""]
        for cell, width in zip(cells, self._widths, strict=False):
            if len(lines[-1]) + width > WIDTH:
                lines.append(_INDENT)
            lines[-1] += _shortened(cell).ljust(width) + " " * self._gap
        return "\n".join(line.rstrip() for line in lines)

    def head(self) -> str:
        width = min(WIDTH, sum(self._widths) + self._gap * (len(self._widths) - 1))
        return self.row(self._header) + "\n" + "-" * width
