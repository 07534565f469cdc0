# SPDX-License-Identifier: GPL-3.0-or-later
"""The block that plays a recording."""

import os
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from gnuradio import gr
from numpy.typing import NDArray

from ..._blocks.buffers import whole_pages
from ..._blocks.python_block import python_block
from ..._util.types import Buffers, PathText
from ..._util.warning import warn
from .recording import Recording

_BUFFER_VALUES = 2**18  # A larger output buffer needs fewer calls into Python, and more memory.


class recording_source(python_block, gr.sync_block):
    """Plays a recording, as vectors of samples, in constant memory.

    files: a SigMF recording, collection or archive, a File Meta Sink's file, or a list of files.
        Those stand side by side, unless they declare that they follow each other in time.
    datatype: for raw files: a SigMF name such as "ci16_le".
    antennas: raw files share this many equally, interleaved; without it they hold one each.
        Any other recording with another number is refused.
    """

    def __init__(
        self,
        files: PathText | Sequence[PathText],
        *,
        datatype: str | None = None,
        antennas: int | None = None,
    ) -> None:
        paths = [files] if isinstance(files, str | os.PathLike) else files
        self._recording = Recording(paths, datatype or None, antennas)
        for warning in self._recording.warnings:
            warn(warning)
        gr.sync_block.__init__(self, "recording_source", None, [(np.complex64, (self.antennas(),))])
        whole_pages(self, _BUFFER_VALUES // self.antennas())
        self._blocks: Iterator[NDArray[np.complex64]] = iter(())
        self._pending: NDArray[np.complex64] = np.empty(0, np.complex64)

    def antennas(self) -> int:
        return self._recording.antennas

    def samples(self) -> int:
        """For each antenna."""
        return self._recording.samples

    def holds_signs(self) -> bool:
        return self._recording.holds_signs

    def field(self, key: str) -> Any:
        """One of SigMF's global fields, such as "core:sample_rate", or None."""
        return self._recording.field(key)

    def guarded_work(self, input_items: Buffers, output_items: Buffers) -> int:
        if self.nitems_written(0) == 0:
            self._blocks, self._pending = self._recording.blocks(), self._pending[:0]
        if not len(self._pending):
            self._pending = next(self._blocks, self._pending)
        count = min(len(self._pending), len(output_items[0]))
        if count:
            output_items[0][:count] = self._pending[:count]
            self._pending = self._pending[count:]
        return count or -1
