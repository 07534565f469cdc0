# SPDX-License-Identifier: GPL-3.0-or-later
"""Segmentation and reassembly of one user's PDUs.

It is a stored format: see docs/reference/air-format.md.

Each PDU becomes a record with its length and a CRC-32. The records form a stream of bytes, which is
cut into packets. A packet's header counts the records begun so far, which reveals losses, and
points to the start of the next record, where a receiver resumes after a loss.
"""

import collections
import struct
import zlib

from .packets import Packet

VERSION = 1
MAX_PDU_BYTES = 2**16 - 1
_NUMBERS = 2**24  # Records are counted modulo this. The version is the byte above the count.
_LENGTH, _CRC = struct.Struct(">H"), struct.Struct(">I")


def version_of(packet: Packet) -> int:
    return packet.offset // _NUMBERS


def _record(pdu: bytes) -> bytes:
    return _LENGTH.pack(len(pdu)) + pdu + _CRC.pack(zlib.crc32(pdu))


class Segmenter:
    """Turns the PDUs in `queue` into packets. `sent` counts those whose last byte has left."""

    def __init__(self) -> None:
        self.queue: collections.deque[bytes] = collections.deque()
        self.sent = 0
        self._rest = b""  # Of the record in progress.

    def waiting(self) -> int:
        """The number of PDUs that are queued or partly sent."""
        return len(self.queue) + bool(self._rest)

    def next_packet(self, capacity: int) -> Packet:
        """A packet of at most `capacity` bytes, which is empty if no PDU waits."""
        pointer, begun = len(self._rest), self.sent + bool(self._rest)
        content = bytearray()
        while self.waiting() and (room := capacity - len(content)):
            record = self._rest or _record(self.queue.popleft())
            content += record[:room]
            self._rest = record[room:]
            self.sent += not self._rest
        return Packet(pointer, VERSION * _NUMBERS + begun % _NUMBERS, bytes(content))


class Reassembler:
    """Turns intact packets into PDUs, and counts the PDUs that were `received` and `lost`."""

    def __init__(self) -> None:
        self.received = self.lost = 0
        self._frame = -1
        self._number = 0  # Of the first record that is neither received nor lost.
        self._partial = b""  # What has come of that record.

    def has_partial_pdu(self) -> bool:
        return bool(self._partial)

    def add(self, frame: int, packet: Packet) -> list[bytes]:
        """Returns the PDUs that the packet completes."""
        pointer, begun, content = packet.size, packet.offset % _NUMBERS, packet.content
        unresolved = (begun - self._number) % _NUMBERS
        if frame <= self._frame or unresolved >= _NUMBERS // 2:  # The transmitter has restarted.
            self.lost += self.has_partial_pdu()
            self._partial, unresolved = b"", begun
        self._frame, records = frame, []
        if self._partial and pointer and unresolved == 1:
            self._partial += content[:pointer]
            if pointer > len(content):
                return []
            records.append(self._partial)
        else:
            self.lost += unresolved
        whole, self._partial = _split(content[pointer:])
        self._number = (begun + len(whole)) % _NUMBERS
        records += whole
        # A record that lacks a piece fails by its length, and one of two runs by its CRC.
        pdus = [pdu for record in records if (pdu := _pdu_of(record)) is not None]
        self.received += len(pdus)
        self.lost += len(records) - len(pdus)
        return pdus


def _split(stream: bytes) -> tuple[list[bytes], bytes]:
    """The whole records at the start of the stream, and the bytes that follow them."""
    records, start = [], 0
    while start + _LENGTH.size <= len(stream):
        end = start + _LENGTH.size + _LENGTH.unpack_from(stream, start)[0] + _CRC.size
        if end > len(stream):
            break
        records.append(stream[start:end])
        start = end
    return records, stream[start:]


def _pdu_of(record: bytes) -> bytes | None:
    pdu = record[_LENGTH.size : -_CRC.size]
    return pdu if len(pdu) <= MAX_PDU_BYTES and _record(pdu) == record else None
