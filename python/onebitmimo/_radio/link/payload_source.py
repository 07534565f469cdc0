# SPDX-License-Identifier: GPL-3.0-or-later
"""Cuts each user's file into packets, one a frame."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from ... import _native
from ..._blocks.buffer_keeper import keeps_buffers
from ..._blocks.buffers import whole_pages
from ..._util.types import PathText
from ..._util.warning import warn
from . import packets
from .packet_source import packet_source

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


class payload_source(keeps_buffers, packet_source):
    # This docstring is written by scripts/generate, from scripts/generators/block_help.yaml.
    """The payload_source sends a file, or any other bytes, for each user.

    It cuts each user's bytes into packets, one per frame. Each packet is scrambled and has a
    checksum (CRC-32), so that a payload_sink can tell whether the packet arrived intact.

    Example: payload_source → framer → channel → receiver → demapper → payload_sink

    Output: Labels for a framer, or bits for an encoder if there is a code. An item is one byte for
    each of the K users. A label is a byte that holds the index of a constellation point.

    Parameters:
    - format: The link's frame_format. All blocks of a link must use the same one.
    - payloads: A list with one entry for each user, which is either bytes or the path of a file.
    - frames: The number of frames to send. None sends the longest payload once. A payload repeats
      when it has ended, so that a receiver can fill in the packets that it missed.
    - code: The code of the encoder after this block, or "none" if there is no encoder. "conv-1/2",
      "conv-2/3" and "conv-3/4" are the convolutional code of constraint length 7 at those rates.

    Limits:
    - A payload must be smaller than 4 GiB.
    - The header and the checksum take 14 bytes of each packet, so a frame must hold at least 15
      bytes per user.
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
        layout = packets.Layout(format, code)
        self._packet_bytes = layout.capacity
        self._contents = [_content(payload) for payload in payloads]
        self._frame_count = frames or max(map(self._packet_count, self._contents))
        super().__init__("payload_source", layout, self._frame_count)
        whole_pages(self, _BUFFER_ITEMS)
        self._warnings = [
            self._cut_short(user, payload)
            for user, payload in enumerate(payloads)
            if self._packet_count(self._contents[user]) > self._frame_count
        ]
        for text in self._warnings:
            warn(text)

    def frames(self) -> int:
        """The number of frames that the block sends in a run."""
        return self._frame_count

    def _active_warning(self) -> str:
        return "; ".join(self._warnings)

    def _cut_short(self, user: int, payload: bytes | PathText) -> str:
        content, frames = self._contents[user], self._frame_count
        name = f" {os.fspath(payload)}" if isinstance(payload, str | os.PathLike) else ""
        return (
            f"frames={frames} sends only {frames * self._packet_bytes:,} of the {len(content):,} "
            f"bytes of user {user}'s payload{name}, which needs {self._packet_count(content)} "
            "frames"
        )

    def _packet_count(self, content: Any) -> int:
        return max(1, -(-len(content) // self._packet_bytes))

    def _packet(self, frame: int, content: Any) -> packets.Packet:
        offset = frame % self._packet_count(content) * self._packet_bytes
        return packets.Packet(
            len(content), offset, bytes(content[offset : offset + self._packet_bytes])
        )

    def _packets(self, frame: int) -> list[packets.Packet]:
        return [self._packet(frame, content) for content in self._contents]
