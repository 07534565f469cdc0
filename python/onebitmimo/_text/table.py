# SPDX-License-Identifier: GPL-3.0-or-later
"""Tables that fit 80 columns, and in which no cell is ever split."""

from collections.abc import Sequence

WIDTH = 80
_MAX_CELL_WIDTH = 40  # A longer cell, such as a path, keeps only its end.
_INDENT = "    "


def _shortened(cell: str) -> str:
    return cell if len(cell) <= _MAX_CELL_WIDTH else "..." + cell[3 - _MAX_CELL_WIDTH :]


class Table:
    """Its columns suit the header and `example_rows`. Those that do not fit go onto further lines."""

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
