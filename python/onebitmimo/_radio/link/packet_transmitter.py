# SPDX-License-Identifier: GPL-3.0-or-later
"""The `packet_transmitter` block: the queues of PDUs, an encoder if there is a code, a framer."""

import math
from collections.abc import Callable
from typing import Any

import pmt

from ... import _native
from ..._blocks.buffers import few_pages
from ..._util import values
from . import packets
from .packet_sink import to_pdu
from .pdu_ports import pdu_chain, user_port, user_ports
from .pdu_source import END_OF_PDUS, pdu_source

# Under back-pressure, each buffer is full of idle frames, which a new PDU must wait for. Shorter
# buffers lower that latency, but need more calls.
_BUFFER_ITEMS = 2048


class packet_transmitter(pdu_chain):
    # This docstring is written by scripts/generate, from scripts/generators/block_help.yaml.
    """The packet_transmitter sends each user's messages over the link, for a packet_receiver to
    deliver.

    A message is a protocol data unit (PDU): a pair of metadata and a vector of bytes. Only the
    bytes are sent. A long PDU spans several frames, and short ones share a frame. While no PDU
    waits, idle frames keep the link up. The block holds a queue for each user, an encoder if there
    is a code, and a framer.

    Example: packet_transmitter → channel → receiver → packet_receiver

    Input: The message ports "user0", "user1" and so on take each user's PDUs.

    Output: Frames of pilots and data. An item is one complex symbol for each of the K users. The
    message port "dropped" sends a dictionary for each message that is not sent, with its "user",
    the "message" and the "reason", which is "queue_full", "too_long", "not_bytes" or "finished".

    Parameters:
    - format: The link's frame_format. All blocks of a link must use the same one.
    - code: The error-correcting code, or "none". The packet_receiver must have the same one.
      "conv-1/2", "conv-2/3" and "conv-3/4" are the convolutional code of constraint length 7 at
      those rates.
    - queue_size: The number of PDUs that may wait for each user. A PDU that finds the queue full is
      dropped.
    - frames: The number of frames to send, including idle ones. None sends without end.
    - symbol_rate: The number of items to send per second in a simulation. It delays the PDUs less
      than a Throttle block would. None sends as fast as the next block takes them, which is right
      for a real radio.

    Limits:
    - A PDU may have from 0 to 65,535 bytes.
    - A frame must hold at least 15 bytes per user. Headers and checksums take 14 bytes of it, and 6
      more for each PDU.
    - A PDU that is lost is not sent again.
    - A full queue does not slow the sender of the messages.
    """

    def __init__(
        self,
        format: _native.frame_format,
        *,
        code: str = "none",
        queue_size: int = 1000,
        frames: int | None = None,
        symbol_rate: float | None = None,
    ) -> None:
        layout = packets.Layout(format, code)
        queue_size = values.read("queue_size", queue_size, values.count_from(1))
        frames = values.read_optional("frames", frames, values.count_from(1))
        if symbol_rate is not None and not 0 < symbol_rate < math.inf:
            raise ValueError(f"symbol_rate={symbol_rate} must be above 0, or None")
        frame_rate = symbol_rate and symbol_rate / format.frame_items()
        self._users, self._input_ports = layout.users, user_ports(layout.users)
        self._source = pdu_source(layout, queue_size, frames, frame_rate)
        encoder = [_native.encoder(format, code)] if layout.is_coded else []
        chain = [self._source, *encoder, _native.framer(format)]
        super().__init__(
            "packet_transmitter", [few_pages(block, _BUFFER_ITEMS) for block in chain], inputs=0
        )
        self._expose(self._source, self._input_ports, {"dropped": "dropped"})

    def send(self, user: int, pdu: bytes) -> None:
        """Queues the bytes as a PDU of that user, before or during a run."""
        if user not in range(self._users):
            raise ValueError(f"user={user} is out of range: use 0 to {self._users - 1}")
        self._post(pmt.intern(user_port(int(user))), to_pdu({}, bytes(memoryview(pdu))))

    def finish(self) -> None:
        """Ends the stream once the PDUs that have come so far are sent. Later ones are dropped.

        If no run is going on, this applies to the next.
        """
        for user in range(self._users):
            self._post(pmt.intern(user_port(user)), END_OF_PDUS)

    def report(self) -> list[dict[str, int]]:
        """A dictionary for each user, with the counts of this run.

        Its keys are pdus_sent, pdus_waiting and pdus_dropped.
        """
        return self._source.report()

    def _post(self, port: Any, message: Any) -> None:
        """GNU Radio's way to give a block a message, which its hierarchical blocks lack."""
        self._source._post(pmt.intern(self._input_ports[str(port)]), message)

    def _when_ended(self, action: Callable[[], None]) -> None:
        """Calls the action in each run whose stream ends, also if a later block ends it."""
        self._source.on_end = action
