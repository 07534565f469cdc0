# SPDX-License-Identifier: GPL-3.0-or-later
"""A base for blocks that send one packet for each user in each frame."""

import numpy as np
import pmt
from gnuradio import gr

from ..._blocks.python_block import python_block
from ..._util.types import Buffers
from . import packets


class packet_source(python_block, gr.sync_block):
    """Streams the derived class's packets as labels, or with a code as the bits of a message.

    A packet's CRC covers its frame's number, so a `frame_start` tag passes that on. The tag
    `custom_data` spares the framer its comparison with the test data.
    """

    def __init__(self, name: str, layout: packets.Layout, frames: int | None) -> None:
        gr.sync_block.__init__(self, name, None, [(np.uint8, (layout.users,))])
        self._layout, self._frames = layout, frames
        self._restart()

    def _packets(self, frame: int) -> list[packets.Packet]:
        """One packet for each user. It is called once for each frame."""
        raise NotImplementedError

    def _admit(self, items: int) -> int:
        """How many of these items may leave now."""
        return items

    def _should_end(self) -> bool:
        """It is asked between frames."""
        return self._next_frame == self._frames

    def _restart(self) -> None:
        self._next_frame = 0
        self._labels = np.empty((0, self._layout.users), np.uint8)  # What is left of a frame.

    def guarded_work(self, input_items: Buffers, output_items: Buffers) -> int:
        if not len(self._labels):
            if self._should_end():
                return -1
            self._labels = self._layout.encode(self._next_frame, self._packets(self._next_frame))
            self._next_frame += 1
        count = self._admit(min(len(self._labels), len(output_items[0])))
        if count and len(self._labels) == self._layout.items:
            number = pmt.from_uint64(self._next_frame - 1)
            for key, value in (("frame_start", number), ("custom_data", pmt.PMT_T)):
                self.add_item_tag(0, self.nitems_written(0), pmt.intern(key), value)
        output_items[0][:count], self._labels = self._labels[:count], self._labels[count:]
        return count
