# SPDX-License-Identifier: GPL-3.0-or-later
"""Carries vectors of samples, with a radio's tags, from one process to another.

The socket is a byte stream, since macOS has no local sockets that keep message boundaries. So a
packet begins with the sizes in bytes of its two parts, the tags and the samples.
"""

import contextlib
import pickle
import socket
import struct
import time
from typing import Any

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import NDArray

from ..._blocks.buffers import whole_pages
from ..._blocks.python_block import python_block
from ..._util.types import Buffers
from .lag import Lag

# The bytes of samples in a packet, unless one vector is larger. Larger packets need fewer calls,
# but add latency.
_PACKET_BYTES = 2**17
# A flowgraph can be stopped only between calls, so a longer timeout delays a stop, and a shorter
# one polls more.
SOCKET_TIMEOUT_SECONDS = 0.05
_HEADER = struct.Struct("=II")
_RADIO_TAGS = ("rx_time", "rx_rate", "rx_freq")
_SOCKET_BUFFER_PACKETS = 32  # More bridge longer pauses of the reader, and take more memory.
_OUTPUT_BUFFER_VALUES = 2**18  # The same trade, for the source's output buffer.


def pipe_ends() -> tuple[socket.socket, socket.socket]:
    ends = socket.socketpair()
    for end in ends:
        with contextlib.suppress(OSError):  # Linux caps a size that is too large; macOS refuses it.
            end.setsockopt(
                socket.SOL_SOCKET, socket.SO_SNDBUF, _SOCKET_BUFFER_PACKETS * _PACKET_BYTES
            )
    return ends


class pipe_sink(python_block, gr.sync_block):
    """Writes to the pipe. It ends when the reader closes, and closes the pipe when it stops."""

    def __init__(self, end: socket.socket, channels: int) -> None:
        gr.sync_block.__init__(self, "pipe_sink", [(np.complex64, (channels,))], None)
        self._end, self._max_vectors = end, max(1, _PACKET_BYTES // (8 * channels))
        self._keys = [pmt.intern(key) for key in _RADIO_TAGS]
        self._unsent, self._vectors = memoryview(b""), 0  # Of the packet that is under way.
        end.settimeout(SOCKET_TIMEOUT_SECONDS)

    def _packet_of(self, items: NDArray[Any]) -> memoryview:
        tags = pickle.dumps(
            [
                (tag.offset, str(key), pmt.serialize_str(tag.value))
                for key in self._keys
                for tag in self.get_tags_in_window(0, 0, len(items), key)
            ]
        )
        return memoryview(b"".join([_HEADER.pack(len(tags), items.nbytes), tags, items.data]))

    def guarded_work(self, input_items: Buffers, output_items: Buffers) -> int:
        if not self._unsent:
            items = input_items[0][: self._max_vectors]
            self._unsent, self._vectors = self._packet_of(items), len(items)
        try:
            while self._unsent:
                self._unsent = self._unsent[self._end.send(self._unsent) :]
        except TimeoutError:
            return 0
        except ConnectionError:
            return -1
        return self._vectors

    def stop(self) -> bool:
        self._end.close()
        return True


class PacketReader:
    def __init__(self, end: socket.socket, channels: int) -> None:
        self._end, self._channels = end, channels
        self._packet = memoryview(bytearray(4 * _PACKET_BYTES))
        self._filled = 0  # Bytes of the packet that have come.

    def _fill_to(self, size: int) -> None:
        while self._filled < size:
            count = self._end.recv_into(self._packet[self._filled : size])
            if not count:
                raise EOFError
            self._filled += count

    def read(self) -> tuple[list[tuple[int, str, Any]], NDArray[Any]]:
        """The next packet's tags, and its samples, which are valid until the next call.

        After the socket's timeout, the next call goes on with the same packet.
        """
        self._fill_to(_HEADER.size)
        tag_bytes, sample_bytes = _HEADER.unpack_from(self._packet)
        start = _HEADER.size + tag_bytes
        self._fill_to(size := start + sample_bytes)
        self._filled = 0
        tags = [
            (offset, key, pmt.deserialize_str(value))
            for offset, key, value in pickle.loads(self._packet[_HEADER.size : start])
        ]
        samples = np.frombuffer(self._packet[start:size], np.complex64)
        return tags, samples.reshape(-1, self._channels)


class pipe_output(python_block, gr.sync_block):
    """Reads pipes until `limit` samples, their end, or a timeout once `stop_requested` is set."""

    def __init__(self, name: str, channels: int, sample_rate: float) -> None:
        gr.sync_block.__init__(self, name, None, [(np.complex64, (channels,))])
        whole_pages(self, _OUTPUT_BUFFER_VALUES // channels)
        if hasattr(self, "set_blkd_input_timer_value"):
            self.set_blkd_input_timer_value(1)  # Or a call without samples costs 250 ms.
        self.samples, self.limit = 0, 2**63
        self.silent_seconds = 0.0  # Waited since the last samples, without time spent suspended.
        self.lag = Lag(sample_rate)
        self.stop_requested = False
        self.is_exhausted = False  # Whether the stream ended for lack of samples.

    def waits_for(self, radio: int) -> bool:
        """Whether all samples that have come from this pipe have been passed on."""
        return not self._available()

    def _available(self) -> int:
        raise NotImplementedError

    def _fetch(self) -> bool:
        """Tries to read more samples. Returns False at the end of the stream."""
        raise NotImplementedError

    def _move_to(self, vectors: NDArray[Any]) -> None:
        raise NotImplementedError

    def _count_silence(self, since: float) -> bool:
        """Returns whether to go on waiting."""
        self.silent_seconds += min(time.monotonic() - since, 2 * SOCKET_TIMEOUT_SECONDS)
        return not self.stop_requested

    def guarded_work(self, input_items: Buffers, output_items: Buffers) -> int:
        if self.samples >= self.limit:
            return -1
        self.lag.end_of_work(time.monotonic())
        if not self._available() and not self._fetch():
            self.is_exhausted = True
            return -1
        count = min(self._available(), len(output_items[0]), max(self.limit - self.samples, 0))
        self._move_to(output_items[0][:count])
        self.samples += count
        self.lag.start_of_work(count, time.monotonic())
        return count


class pipe_source(pipe_output):
    """Reads one pipe, with its tags."""

    def __init__(self, end: socket.socket, channels: int, sample_rate: float) -> None:
        super().__init__("pipe_source", channels, sample_rate)
        self._reader = PacketReader(end, channels)
        self._pending: NDArray[Any] = np.empty((0, channels), np.complex64)
        end.settimeout(SOCKET_TIMEOUT_SECONDS)

    def _available(self) -> int:
        return len(self._pending)

    def _fetch(self) -> bool:
        since = time.monotonic()
        try:
            tags, self._pending = self._reader.read()
        except TimeoutError:
            return self._count_silence(since)
        except (ConnectionError, EOFError):
            return False
        for offset, key, value in tags:
            self.add_item_tag(0, offset, pmt.intern(key), value)
        self.silent_seconds = 0.0
        return True

    def _move_to(self, vectors: NDArray[Any]) -> None:
        vectors[:], self._pending = self._pending[: len(vectors)], self._pending[len(vectors) :]
