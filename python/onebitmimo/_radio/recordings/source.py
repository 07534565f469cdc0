# SPDX-License-Identifier: GPL-3.0-or-later
"""The block that plays a recording."""

import os
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from gnuradio import gr
from numpy.typing import NDArray

from ..._blocks.buffer_keeper import keeps_buffers
from ..._blocks.buffers import whole_pages
from ..._util.types import Buffers, PathText
from ..._util.warning import warn
from .recording import Recording

_BUFFER_VALUES = 2**18  # A larger output buffer needs fewer calls into Python, and more memory.


class recording_source(keeps_buffers, gr.sync_block):
    # This docstring is written by scripts/generate, from scripts/generators/block_help.yaml.
    """The recording_source plays back a recording of several antennas.

    It reads the recording piece by piece, so a recording of any length takes the same memory.

    Example: recording_source → radio_receiver → error_probe

    Output: The recorded samples. An item is one complex sample for each of the M antennas.

    Parameters:
    - files: The path of the recording. It may be a SigMF recording, collection or archive, in any
      complex datatype or as the packed signs of a recording_sink. It may also be the file of a File
      Meta Sink, or a raw file. The files of a list are aligned by the start times that they
      declare. They count as further antennas, unless they follow each other in time.
    - datatype: The sample type of a raw file, as a SigMF name such as "ci16_le". Other recordings
      declare their own.
    - antennas: The number of antennas, M. Raw files share them equally, with the antennas of a file
      interleaved. Any other recording must have this number. None takes the recording's own number,
      or one antenna per raw file.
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
        """The number of antennas in the recording."""
        return self._recording.antennas

    def samples(self) -> int:
        """The length of the recording, in samples per antenna."""
        return self._recording.samples

    def holds_signs(self) -> bool:
        """Whether the recording is stored as packed signs."""
        return self._recording.holds_signs

    def field(self, key: str) -> Any:
        """The value of a global SigMF field such as "core:sample_rate", or None if it is absent."""
        return self._recording.field(key)

    def _restart(self) -> None:
        self._blocks, self._pending = self._recording.blocks(), self._pending[:0]

    def guarded_work(self, input_items: Buffers, output_items: Buffers) -> int:
        if not len(self._pending):
            self._pending = next(self._blocks, self._pending)
        count = min(len(self._pending), len(output_items[0]))
        if count:
            output_items[0][:count] = self._pending[:count]
            self._pending = self._pending[count:]
        return count or -1
