# SPDX-License-Identifier: GPL-3.0-or-later
"""A base for blocks that take packets out of frames, count them, and explain their absence."""

import dataclasses
from collections.abc import Iterable
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..._blocks.python_block import python_block
from ..._text.formatting import counted
from ..._util.types import Buffers
from . import packets

# A user's link is reported as down after so many frames in a row without a usable packet. Fewer
# would report it sooner, but also at each deep fade.
_OUTAGE_FRAMES = 20


def to_pdu(metadata: dict[str, Any], content: bytes) -> Any:
    return pmt.cons(pmt.to_pmt(metadata), pmt.init_u8vector(len(content), list(content)))


@dataclasses.dataclass
class _PacketCounts:
    good: int = 0
    damaged: int = 0
    frames_since_good: int = 0


class packet_sink(python_block, gr.sync_block):
    """Collects each frame's labels or bits, and hands each user's packet to the derived class."""

    def __init__(self, name: str, layout: packets.Layout, ports: Iterable[str]) -> None:
        gr.sync_block.__init__(self, name, [(np.uint8, (layout.users,))], None)
        for port in ports:
            self.message_port_register_out(pmt.intern(port))
        self._layout, self._logs = layout, True
        self._labels = np.empty((layout.items, layout.users), np.uint8)
        self._restart()

    def _why_foreign(self, packet: packets.Packet) -> str:
        """Why an intact packet is not for this block, or "" if it is."""
        raise NotImplementedError

    def _on_packet(self, user: int, packet: packets.Packet) -> None:
        raise NotImplementedError

    def _on_damaged(self, user: int) -> None:
        """Called for each packet that is damaged or foreign."""

    def _outcome(self, user: int) -> str:
        """What the user's packets have given, for the summary."""
        raise NotImplementedError

    def _failure(self) -> str:
        raise NotImplementedError

    def _restart(self) -> None:
        self._counts = [_PacketCounts() for _ in range(self._layout.users)]
        self._frame = self._filled = self._frames_missed = 0
        self._user_numbers: list[int] | None = None  # If they differ. -1 means not sending.
        self._last_frame: int | None = None  # The last one that was whole.
        self._items_since_tag: int | None = None
        self._tag_spacing = self._layout.items
        self._foreign = ""
        self._logged: set[str] = set()

    def _leave_reports_to_caller(self) -> None:
        self._logs = False

    def _log_once(self, subject: str, text: str) -> None:
        if text and self._logs and subject not in self._logged:
            self._logged.add(subject)
            gr.logger(self.name()).warn(text)

    def stop(self) -> bool:
        # lock() calls this too, but the block is done only if its stream has ended.
        if self.detail().done() and not self.fault():
            self._log_once("failure", self._failure())
        return True

    def guarded_work(self, input_items: Buffers, output_items: Buffers) -> int:
        count = min(len(input_items[0]), len(self._labels) - self._filled)
        for tag in self.get_tags_in_window(0, 0, count, pmt.intern("frame_start")):
            if (at := tag.offset - self.nitems_read(0)) > 0:
                count = min(count, at)
            else:
                self._begin_frame(pmt.to_uint64(tag.value))
        for tag in self.get_tags_in_window(0, 0, 1, pmt.intern("user_frame_numbers")):
            self._user_numbers = list(pmt.s32vector_elements(tag.value))
        self._labels[self._filled :][:count] = input_items[0][:count]
        self._filled += count
        if self._items_since_tag is not None:
            self._items_since_tag += count
        if self._filled == len(self._labels):
            self._end_frame()
        return count

    def _begin_frame(self, number: int) -> None:
        self._tag_spacing = self._items_since_tag or self._tag_spacing
        if self._filled:  # The frame before was cut short.
            self._count_frame(dict.fromkeys(range(self._layout.users), False))
        self._frame, self._filled, self._items_since_tag = number, 0, 0
        self._user_numbers = None

    def _frame_of(self, user: int) -> int:
        """The current frame's number as that user counts, or -1 if it is not sending."""
        return self._user_numbers[user] if self._user_numbers else self._frame

    def _end_frame(self) -> None:
        if self._last_frame is not None:
            self._frames_missed += max(0, self._frame - self._last_frame - 1)
        frames = {k: frame for k in range(self._layout.users) if (frame := self._frame_of(k)) >= 0}
        received = self._layout.decode(frames, self._labels)
        self._count_frame({user: self._take(user, packet) for user, packet in received.items()})
        self._last_frame, self._frame, self._filled = self._frame, self._frame + 1, 0

    def _take(self, user: int, packet: packets.Packet | None) -> bool:
        """Returns whether the packet was usable."""
        if packet is not None:
            if not (reason := self._why_foreign(packet)):
                self._counts[user].good += 1
                self._on_packet(user, packet)
                return True
            self._foreign = reason
        self._counts[user].damaged += 1
        self._on_damaged(user)
        return False

    def _count_frame(self, usable: dict[int, bool]) -> None:
        for user, is_usable in usable.items():
            counts = self._counts[user]
            counts.frames_since_good = 0 if is_usable else counts.frames_since_good + 1
        self._log_once("outage", self._outage())

    def _why_no_packet(self) -> str:
        """The cause if no user has had a usable packet, or else ""."""
        if any(counts.good for counts in self._counts):
            return ""
        if self._foreign:
            return self._foreign
        if self._tag_spacing != self._layout.items:
            return (
                f"no packet arrived: the frames have {counted(self._tag_spacing, 'item')}, where "
                f"this block expects {self._layout.items:,}. Give all blocks of the link the same "
                "code and frame format"
            )
        if not any(counts.damaged for counts in self._counts):
            return "no whole frame came"
        return (
            "every packet was damaged: check that the transmitter sends packets, with the same "
            "code and frame format, or raise the SNR"
        )

    def _outage(self) -> str:
        down = [k for k, c in enumerate(self._counts) if c.frames_since_good >= _OUTAGE_FRAMES]
        if not down:
            return ""
        return self._why_no_packet() or (
            f"the last {_OUTAGE_FRAMES} packets of user {', '.join(map(str, down))} were all "
            "damaged: the SNR is too low, or the user sends no packets"
        )

    def _active_warning(self) -> str:
        return self._outage()

    def _summary(self) -> list[str]:
        return [
            f"user {user}: {self._outcome(user)}; "
            f"{counted(counts.good, 'packet')} intact, {counts.damaged:,} damaged"
            for user, counts in enumerate(self._counts)
        ]
