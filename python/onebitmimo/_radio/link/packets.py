# SPDX-License-Identifier: GPL-3.0-or-later
"""Packs a user's bytes into a frame's data symbols.

It is a stored format: see docs/reference/air-format.md.

A packet is a header, the bytes and a CRC-32, which also covers the frame's number and the user.
Without a code, the symbol labels are scrambled by XOR with the frame's test data.

A label is the index of a constellation point, and test data is the pseudorandom labels that follow
from the format's seed and the frame's number.
"""

import math
import struct
import zlib
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import _native

MAX_FILE_BYTES = 2**32 - 1
_HEADER = struct.Struct(">IIH")  # The file's size, this piece's offset, and its length.
_CRC = struct.Struct(">I")


class Packet(NamedTuple):
    """A piece of a file: the whole file's size, the piece's offset in it, and its bytes.

    A packet of PDUs uses the two numbers otherwise, with values that no file's packet can have.
    """

    size: int
    offset: int
    content: bytes

    def is_of_file(self) -> bool:
        return self.offset + len(self.content) <= self.size


def _crc(frame: int, user: int, body: bytes) -> bytes:
    return _CRC.pack(zlib.crc32(struct.pack(">IH", frame, user) + body))


class Layout:
    """A frame's packets as stream items: labels, or with a code the bits of its message.

    Each user has `items` items in a frame, each of `bits` bits.
    """

    def __init__(self, format: _native.frame_format, code: str = "none") -> None:
        format._require_points("a payload")
        self._format, self.is_coded = format, code.lower() != "none"
        self.users = format.users()
        if self.is_coded:
            self.bits, self.items = 1, _native.encoder(format, code).message_bits()
        else:
            self.bits, self.items = format.bits_per_symbol(), format.data_vectors()
        payload_bytes = self.items * self.bits // 8 - _HEADER.size - _CRC.size
        if payload_bytes < 1:
            rate = dict(_native.code_table()).get(code.lower(), 1)
            bits_per_vector = rate * format.bits_per_symbol() * format.subcarriers()
            min_data = math.ceil(8 * (_HEADER.size + _CRC.size + 1) / bits_per_vector)
            raise ValueError(
                f"data={format.data()} has no room for a payload: use at least {min_data}"
            )
        self.capacity = int(min(payload_bytes, 2**16 - 1))  # Bytes of content in one packet.

    def _scrambler(self, frame: int) -> NDArray[np.uint8]:
        """The scrambling sequence: the test data, or zeros, since the encoder scrambles itself."""
        if self.is_coded:
            return np.zeros((self.items, self.users), np.uint8)
        return self._format.data_labels(frame).reshape(self.items, -1)

    def encode(self, frame: int, packets: list[Packet]) -> NDArray[np.uint8]:
        """A frame's (items, users), from one packet a user."""
        bits, labels = self.bits, self._scrambler(frame)
        for user, (size, offset, content) in enumerate(packets):
            body = _HEADER.pack(size, offset, len(content)) + content
            stream = np.frombuffer(body + _crc(frame, user, body), np.uint8)
            padded = np.zeros(len(labels) * bits, np.uint8)
            padded[: 8 * len(stream)] = np.unpackbits(stream)
            packet_labels: NDArray[Any] = np.packbits(padded.reshape(-1, bits), axis=1)[:, 0] >> (
                8 - bits
            )
            labels[:, user] ^= packet_labels
        return labels

    def decode(self, frames: Mapping[int, int], labels: NDArray[Any]) -> dict[int, Packet | None]:
        """The packet of each user that `frames` gives a frame number, or None if it is damaged."""
        packets: dict[int, Packet | None] = {}
        scramblers = {frame: self._scrambler(frame) for frame in set(frames.values())}
        for user, frame in frames.items():
            column = labels[:, user] ^ scramblers[frame][:, user]
            bits = np.unpackbits(column[:, np.newaxis], axis=1)[:, -self.bits :]
            stream = np.packbits(bits.ravel()).tobytes()
            size, offset, length = _HEADER.unpack_from(stream)
            end = _HEADER.size + length
            has_crc = stream[end : end + _CRC.size] == _crc(frame, user, stream[:end])
            packets[user] = Packet(size, offset, stream[_HEADER.size : end]) if has_crc else None
        return packets
