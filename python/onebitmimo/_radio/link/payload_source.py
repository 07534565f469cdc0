# SPDX-License-Identifier: GPL-3.0-or-later
"""Cuts each user's file into packets, one a frame."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np
from gnuradio import gr
from numpy.typing import NDArray

from ... import _native
from ..._blocks.buffers import whole_pages
from ..._blocks.python_block import python_block
from ..._util.types import Buffers, PathText
from . import packets

_BUFFER_ITEMS = 8192  # A larger output buffer needs fewer calls into Python, and more memory.


def _content(source: bytes | PathText) -> Any:
    if not isinstance(source, str | os.PathLike):
        return bytes(memoryview(source))
    try:
        if (size := os.path.getsize(source)) > packets.MAX_FILE_BYTES:
            raise ValueError(f"{source} is too large for a payload: the limit is 4 GiB")
        if not os.path.isfile(source):
            raise ValueError(f"{source} is not a plain file, which a payload must be")
        return np.memmap(source, mode="r") if size else b""
    except OSError as error:
        raise ValueError(f"{source} cannot be read: {error.strerror}") from None


class payload_source(python_block, gr.sync_block):
    """Each user's bytes as labels for a framer, with a CRC in each frame.

    payloads: for each user, bytes or the path of a file.
    frames: how many to send. None sends the longest payload once. Payloads repeat, so that a
    receiver can fill in what it missed.
    code: with one, the output is bits for an encoder with that code.
    """

    def __init__(
        self,
        format: _native.frame_format,
        payloads: Sequence[bytes | PathText],
        *,
        frames: int | None = None,
        code: str = "none",
    ) -> None:
        if isinstance(payloads, str | bytes) or len(payloads) != format.users():
            raise ValueError(f"there are {format.users()} users: give a payload for each of them")
        if frames is not None and frames < 1:
            raise ValueError(f"frames={frames} is out of range: use a whole number from 1 up")
        self._layout = packets.Layout(format, code)
        self._packet_bytes = self._layout.capacity
        self._contents = [_content(payload) for payload in payloads]
        self._frames = frames or max(map(self._packet_count, self._contents))
        gr.sync_block.__init__(self, "payload_source", None, [(np.uint8, (format.users(),))])
        whole_pages(self, _BUFFER_ITEMS)
        self._encoded_frame: tuple[int, NDArray[np.uint8]] | None = None

    def frames(self) -> int:
        """How many frames it sends."""
        return self._frames

    def _packet_count(self, content: Any) -> int:
        return max(1, -(-len(content) // self._packet_bytes))

    def _packet(self, frame: int, content: Any) -> packets.Packet:
        offset = frame % self._packet_count(content) * self._packet_bytes
        return packets.Packet(
            len(content), offset, bytes(content[offset : offset + self._packet_bytes])
        )

    def guarded_work(self, input_items: Buffers, output_items: Buffers) -> int:
        frame, position = divmod(self.nitems_written(0), self._layout.items)
        if frame == self._frames:
            return -1
        if self._encoded_frame is None or self._encoded_frame[0] != frame:
            sent = [self._packet(frame, content) for content in self._contents]
            self._encoded_frame = frame, self._layout.encode(frame, sent)
        labels = self._encoded_frame[1][position:][: len(output_items[0])]
        output_items[0][: len(labels)] = labels
        return len(labels)
