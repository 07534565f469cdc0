# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks the packets of each frame, and reassembles each user's file from them."""

from pathlib import Path
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ... import _native
from ..._blocks.python_block import python_block
from ..._util.types import Buffers, PathText
from . import packets


class _ReceivedFile:
    """One user's file. It has the suffix .incomplete until every byte has come."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self.size: int | None = None
        self.offsets: set[int] = set()
        self.received = self.good = self.damaged = 0  # Bytes, packets and packets.

    def add(self, packet: packets.Packet) -> None:
        self.good += 1
        if self.size not in (None, packet.size):
            raise ValueError("the transmitter began another file: receive that in a run of its own")
        self.size = packet.size
        if packet.offset in self.offsets:
            return
        if self._path:
            partial = self._path.with_suffix(".incomplete")
            with open(partial, "r+b" if self.offsets else "wb") as file:
                file.seek(packet.offset)
                file.write(packet.content)
            if self.received + len(packet.content) == self.size:
                partial.replace(self._path)
        self.offsets.add(packet.offset)
        self.received += len(packet.content)


class payload_sink(python_block, gr.sync_block):
    # This docstring is written by scripts/generate, from scripts/generators/block_help.yaml.
    """The payload_sink reassembles the files that a payload_source sent, from the packets whose
    checksum is correct.

    Example: payload_source → framer → channel → receiver → demapper → payload_sink

    Input: Labels from a demapper, or bits from a decoder if there is a code. An item is one byte
    for each user.

    Output: The message port "pdus" sends each intact packet, with its "user", its "frame", its
    "offset" in the file and the file's "size". The port "damaged" sends the "user" and the "frame"
    of each other packet.

    Parameters:
    - format: The link's frame_format. All blocks of a link must use the same one.
    - folder: The folder for the files user0.bin, user1.bin and so on. While bytes are missing, a
      file has a name like user0.incomplete. None writes no files.
    - overwrite: Whether files of those names may be replaced. If so, the block deletes them when it
      is created.
    - code: The code of the decoder before this block, or "none" if there is no decoder. "conv-1/2",
      "conv-2/3" and "conv-3/4" are the convolutional code of constraint length 7 at those rates.

    Limits:
    - A run receives one file per user. A packet of a file with another size ends the run with an
      error.
    """

    def __init__(
        self,
        format: _native.frame_format,
        folder: PathText | None = None,
        *,
        overwrite: bool = False,
        code: str = "none",
    ) -> None:
        self._layout = packets.Layout(format, code)
        self._paths = [
            Path(folder) / f"user{k}.bin" if folder else None for k in range(format.users())
        ]
        if folder:
            _prepare_folder(Path(folder), overwrite)
        gr.sync_block.__init__(self, "payload_sink", [(np.uint8, (format.users(),))], None)
        for port in ("pdus", "damaged"):
            self.message_port_register_out(pmt.intern(port))
        self._restart()

    def _restart(self) -> None:
        self._files = [_ReceivedFile(path) for path in self._paths]
        self._frame, self._filled = 0, 0
        self._labels = np.empty((self._layout.items, len(self._paths)), np.uint8)

    def report(self) -> list[dict[str, Any]]:
        """A dictionary for each user, which says how much of the file has arrived.

        Its keys are size (in bytes), bytes_received, frames_good, frames_damaged and complete.
        """
        return [
            {
                "size": file.size,
                "bytes_received": file.received,
                "frames_good": file.good,
                "frames_damaged": file.damaged,
                "complete": file.received == file.size,
            }
            for file in self._files
        ]

    def guarded_work(self, input_items: Buffers, output_items: Buffers) -> int:
        if self.nitems_read(0) == 0:
            self._restart()
        count = min(len(input_items[0]), len(self._labels) - self._filled)
        for tag in self.get_tags_in_window(0, 0, count, pmt.intern("frame_start")):
            if (at := tag.offset - self.nitems_read(0)) > 0:
                count = min(count, at)
            else:
                self._frame, self._filled = pmt.to_uint64(tag.value), 0
        self._labels[self._filled :][:count] = input_items[0][:count]
        self._filled += count
        if self._filled == len(self._labels):
            for user, packet in enumerate(self._layout.decode(self._frame, self._labels)):
                self._deliver(user, packet)
            self._frame, self._filled = self._frame + 1, 0
        return count

    def _deliver(self, user: int, packet: packets.Packet | None) -> None:
        metadata = {"user": user, "frame": self._frame}
        if packet is None:
            self._files[user].damaged += 1
            self.message_port_pub(pmt.intern("damaged"), pmt.to_pmt(metadata))
            return
        self._files[user].add(packet)
        metadata |= {"offset": packet.offset, "size": packet.size}
        content = pmt.init_u8vector(len(packet.content), list(packet.content))
        self.message_port_pub(pmt.intern("pdus"), pmt.cons(pmt.to_pmt(metadata), content))


def _prepare_folder(folder: Path, overwrite: bool) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ValueError(f"{folder} cannot be used as a folder: {error.strerror}") from None
    for path in (*folder.glob("user*.bin"), *folder.glob("user*.incomplete")):
        if not path.stem[4:].isdigit():
            continue
        if not overwrite:
            raise ValueError(f"{path} exists: use another folder, or overwrite")
        path.unlink()  # An old file must not pass for one that this run received.
