# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks the packets of each frame, and reassembles each user's file from them."""

import zlib
from collections.abc import Callable, Container
from pathlib import Path
from typing import Any

import pmt

from ... import _native
from ..._text.formatting import counted, sentences
from ..._util.types import PathText
from . import packets
from .packet_sink import packet_sink, to_pdu

# The block sees only packets, so it cannot tell these causes apart.
_USUAL_CAUSES = (
    "Noise, the signs of too few antennas, or users that are not synchronized damage packets. "
    "`onebitmimo receive` tells which, from a recording"
)
_REPLACED = "user {} began another file of the same size, and only the first was kept"


class _ReceivedFile:
    """One user's file. It has the suffix .incomplete until every byte has come."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self.size: int | None = None
        self._checksums: dict[int, int] = {}  # Of the piece at each offset.
        self.was_replaced = False  # Whether another file of its size came after it was complete.
        self.received = 0  # Bytes.
        self._last_frame = -1
        self._spans_restart = False  # Whether its pieces come from several transmissions.

    def add(self, packet: packets.Packet, frame: int) -> None:
        checksum = zlib.crc32(packet.content)
        differs = self._checksums.get(packet.offset, checksum) != checksum
        is_complete = self.received == self.size
        self._spans_restart |= frame <= self._last_frame and not is_complete
        self._last_frame = frame
        if is_mixed := differs and (self._spans_restart or not is_complete):
            self.received = 0
            if self._path and is_complete:
                self._path.replace(self._path.with_suffix(".incomplete"))
        if is_mixed or self.size not in (None, packet.size):
            raise ValueError("the transmitter began another file: receive that in a run of its own")
        self.size = packet.size
        self.was_replaced |= differs
        if packet.offset in self._checksums:
            return
        if self._path:
            partial = self._path.with_suffix(".incomplete")
            with open(partial, "r+b" if self._checksums else "wb") as file:
                file.seek(packet.offset)
                file.write(packet.content)
            if self.received + len(packet.content) == self.size:
                partial.replace(self._path)
        self._checksums[packet.offset] = checksum
        self.received += len(packet.content)


class payload_sink(packet_sink):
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
    - If a file is incomplete when the stream ends, the block logs how much is missing, and why.
    - A run receives one file per user. A packet of another file ends the run with an error. If that
      file has the same size and the first is complete, the block only warns.
    """

    def __init__(
        self,
        format: _native.frame_format,
        folder: PathText | None = None,
        *,
        overwrite: bool = False,
        code: str = "none",
    ) -> None:
        layout = packets.Layout(format, code)
        self._paths = [
            Path(folder) / f"user{k}.bin" if folder else None for k in range(format.users())
        ]
        if folder:
            _prepare_folder(Path(folder), overwrite)
        super().__init__("payload_sink", layout, ["pdus", "damaged"])

    def _restart(self) -> None:
        super()._restart()
        self._files = [_ReceivedFile(path) for path in self._paths]

    def report(self) -> list[dict[str, Any]]:
        """A dictionary for each user, which says how much of the file has arrived.

        Its keys are size (in bytes), bytes_received, frames_good, frames_damaged and complete.
        """
        return [
            {
                "size": file.size,
                "bytes_received": file.received,
                "frames_good": counts.good,
                "frames_damaged": counts.damaged,
                "complete": file.received == file.size,
            }
            for file, counts in zip(self._files, self._counts, strict=True)
        ]

    def _warnings(self) -> list[str]:
        return [_REPLACED.format(k) for k, file in enumerate(self._files) if file.was_replaced]

    def _why_foreign(self, packet: packets.Packet) -> str:
        return "" if packet.is_of_file() else "the frames carry PDUs, which need a Packet Receiver"

    def _on_damaged(self, user: int) -> None:
        metadata = {"user": user, "frame": self._frame_of(user)}
        self.message_port_pub(pmt.intern("damaged"), pmt.to_pmt(metadata))

    def _on_packet(self, user: int, packet: packets.Packet) -> None:
        self._files[user].add(packet, self._frame_of(user))
        if self._files[user].was_replaced:
            self._log_once(f"replaced {user}", _REPLACED.format(user))
        metadata = {
            "user": user,
            "frame": self._frame_of(user),
            "offset": packet.offset,
            "size": packet.size,
        }
        self.message_port_pub(pmt.intern("pdus"), to_pdu(metadata, packet.content))

    def _outcome(self, user: int) -> str:
        file = self._files[user]
        if file.size is None:
            return "nothing received"
        return f"{file.received:,} of {counted(file.size, 'byte')} received"

    def _failure(self) -> str:
        if reason := self._why_no_packet():
            return f"bytes are missing for all users, as {reason}"
        return self._missing(lambda user: [_USUAL_CAUSES] * bool(self._counts[user].damaged))

    def _missing(self, causes_of: Callable[[int], list[str]], cut_off: Container[int] = ()) -> str:
        """What each incomplete file lacks, and then each distinct cause of its user's losses.

        The users that are `cut_off` were not heard in all the frames that they may have sent.
        """
        if self._foreign and (reason := self._why_no_packet()):
            return f"bytes are missing for all users, as {reason}"
        users = [user for user, file in enumerate(self._files) if file.received != file.size]
        if not users:
            return ""
        amounts = [f"for user {k}{self._why_incomplete(k, k in cut_off)}" for k in users]
        head = f"bytes are missing {', and '.join(amounts)}"
        causes = list(dict.fromkeys(text for user in users for text in causes_of(user)))
        if self._frames_missed:
            missed = counted(self._frames_missed, "frame")
            causes.append(f"{missed} never came: look for lost samples or a lost lock")
        return f"{head}. {sentences(causes)}" if causes else head

    def _why_incomplete(self, user: int, is_cut_off: bool) -> str:
        """How much of the user's file is missing, and what became of its packets."""
        file, counts = self._files[user], self._counts[user]
        frames = counts.good + counts.damaged + self._frames_missed
        causes = []
        if counts.damaged:
            came = counted(counts.good + counts.damaged, "packet")
            causes.append(f"{counts.damaged:,} of {came} came damaged")
        if file.size is None:
            amount = " (the whole file)"
        else:
            amount = f" ({file.size - file.received:,} of {file.size:,})"
            needed = -(-file.size // self._layout.capacity)
            if frames < needed and not is_cut_off:
                causes.append(f"the run had {frames:,} of the {needed:,} frames needed: send more")
        return f"{amount}, as {'; and '.join(causes)}" if causes else amount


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
