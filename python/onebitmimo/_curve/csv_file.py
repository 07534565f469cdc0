# SPDX-License-Identifier: GPL-3.0-or-later
"""The curve's CSV file, which is written again after each point."""

import os
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from .._files.writing import write_csv
from .._simulation.charts.external_curves import COMPLETE_COLUMN
from .._simulation.sweeps.point import flat_row
from .._util.types import PathText


class CsvFile:
    def __init__(self, path: PathText, overwrite: bool) -> None:
        self.path, self._overwrite = Path(os.path.realpath(os.path.expanduser(path))), overwrite
        self.begin_run()

    def begin_run(self) -> None:
        """From here on, what an earlier run wrote is kept like any other file."""
        self.is_written = False
        self._check()

    def _check(self) -> None:
        if os.path.exists(self.path):
            if not self.path.is_file() or not os.access(self.path, os.W_OK):
                raise ValueError(f"{self.path} is not a file that can be written: name another")
            if not self._overwrite:
                raise ValueError(f"{self.path} exists: name another file, or turn on overwrite")
        try:
            with tempfile.NamedTemporaryFile(dir=self.path.parent, prefix=f".{self.path.name}"):
                pass
        except OSError as error:
            raise ValueError(f"{self.path} cannot be written: {error.strerror}") from None

    def write(self, results: Iterable[dict[str, Any]], is_complete: bool) -> None:
        if not self.is_written:
            self._check()  # Another block or program may have made the file since.
        write_csv(self.path, (flat_row(r) | {COMPLETE_COLUMN: is_complete} for r in results))
        self.is_written = True

    def discard(self) -> None:
        """Removes the points of this run, when the curve starts again."""
        if self.is_written:
            self.path.unlink(missing_ok=True)
        self.is_written = False
