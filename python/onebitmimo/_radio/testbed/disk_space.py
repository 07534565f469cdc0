# SPDX-License-Identifier: GPL-3.0-or-later
"""Whether a recording fits on its disk."""

import os
import shutil

from ..._util.types import PathText
from ..recordings.sink import recording_paths, sample_type

# A twentieth of the free space stays free, up to this size, for the metadata and for other
# programs.
_RESERVE_DIVISOR, _MAX_RESERVE_BYTES = 20, 64 * 2**20


def _format_size(count: float) -> str:
    for unit in ("bytes", "kB", "MB", "GB"):
        if count < 999.5:
            return f"{count:.3g} {unit}"
        count /= 1000
    return f"{count:,.1f} TB"


def _format_duration(seconds: float) -> str:
    for unit, length in (("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{seconds:.3g} s"


class DiskBudget:
    """The disk space for a recording. `samples` is how many fit."""

    def __init__(self, name: PathText, antennas: int, *, packed: bool) -> None:
        path = recording_paths(name, overwrite=True)[1]
        self._sample_bytes = sample_type(antennas, packed).itemsize
        disk = shutil.disk_usage(os.path.dirname(os.path.realpath(path)))
        self._is_known = disk.total > 0  # Some network file systems report no size.
        self._free = disk.free + (path.stat().st_size if path.is_file() else 0)
        usable = self._free - min(self._free // _RESERVE_DIVISOR, _MAX_RESERVE_BYTES)
        self.samples = usable // self._sample_bytes if self._is_known else 2**62

    def check(self, samples: int) -> str:
        """Returns a message with the recording's size. Raises ValueError if it does not fit."""
        size = _format_size(samples * self._sample_bytes)
        if samples > self.samples:
            raise ValueError(
                f"the recording would take {size}, and its disk has room for "
                f"{_format_size(self.samples * self._sample_bytes)}: make it shorter, or use "
                "another disk"
            )
        free = f"; the disk has {_format_size(self._free)} free" if self._is_known else ""
        return f"The recording will take about {size}{free}."

    def describe_growth(self, sample_rate: float) -> str:
        """Returns a message on how fast an endless recording grows, and for how long."""
        self.check(1)
        rate = f"The recording grows by {_format_size(sample_rate * self._sample_bytes)} a second"
        if self._is_known:
            lasts = _format_duration(self.samples / sample_rate)
            rate += f"; the disk has {_format_size(self._free)} free, which lasts {lasts}"
        return f"{rate}. Ctrl-C stops."
