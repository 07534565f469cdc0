# SPDX-License-Identifier: GPL-3.0-or-later
"""PDUs for tests, and a plain implementation of their format in docs/reference/air-format.md."""

import itertools
import zlib

import numpy as np
import pmt
from gnuradio import blocks

from .numpy_model import random_bytes


def pdu(content):
    return pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(len(content), list(content)))


class Inbox:
    """Stores the messages of one port."""

    def __init__(self, graph, block, port):
        self.block = blocks.message_debug()
        graph.msg_connect(block, port, self.block, "store")

    def __len__(self):
        return self.block.num_messages()

    @property
    def messages(self):
        return [self.block.get_message(index) for index in range(len(self))]

    @property
    def contents(self):
        return [bytes(pmt.u8vector_elements(pmt.cdr(message))) for message in self.messages]

    def values(self, key):
        found = (pmt.dict_ref(message, pmt.intern(key), pmt.PMT_NIL) for message in self.messages)
        return [pmt.to_python(value) for value in found]


def big(number, length):
    return number.to_bytes(length, "big")


def record_bounds(pdus):
    """Where each record begins in the stream, and where the last one ends."""
    return list(itertools.accumulate((len(content) + 6 for content in pdus), initial=0))


def packet_bytes(pdus, user, frame, frame_bytes, version=1):
    """The user's bytes in that frame, if all the PDUs were queued before frame 0."""
    stream = b"".join(big(len(p), 2) + p + big(zlib.crc32(p), 4) for p in pdus)
    first = min(frame * (frame_bytes - 14), len(stream))
    piece, bounds = stream[first:][: frame_bytes - 14], record_bounds(pdus)
    begun = sum(bound < first for bound in bounds)
    header = b"\0" + big(bounds[begun] - first, 3) + big(version, 1) + big(begun, 3)
    body = header + big(len(piece), 2) + piece
    crc = zlib.crc32(big(frame, 4) + big(user, 2) + body)
    return (body + big(crc, 4)).ljust(frame_bytes, b"\0")


def uncoded_labels(format, pdus, frames, version=1):
    """The labels (frames, data, users) for each user's list of PDUs."""
    bits, data, users = format.bits_per_symbol(), format.data_vectors(), format.users()
    labels = np.empty((frames, data, users), np.uint8)
    for frame, user in itertools.product(range(frames), range(users)):
        packet = packet_bytes(pdus[user], user, frame, data * bits // 8, version)
        text = "".join(f"{byte:08b}" for byte in packet).ljust(data * bits, "0")
        test_data = random_bytes(format.seed(), 1, frame, 0, data, users)[:, user] % 2**bits
        labels[frame, :, user] = test_data ^ [int(text[i * bits :][:bits], 2) for i in range(data)]
    return labels
