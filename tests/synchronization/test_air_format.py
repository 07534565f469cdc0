# SPDX-License-Identifier: GPL-3.0-or-later
"""The single-carrier frame, against a plain implementation of docs/reference/air-format.md."""

import struct
import zlib

import numpy as np
import pytest
from gnuradio import filter
from gnuradio import onebitmimo as ob

from support.numpy_model import QPSK, random_bytes
from support.radio import transmitted
from support.streams import run


def preamble_and_header(format, number, test_data, closing):
    users, seed = format.users(), format.seed()
    preamble = QPSK[random_bytes(seed, 8, 0, 0, 128, users) % 4]
    fields = number | test_data << 28 | closing << 29
    bits = fields | (fields * 0x9E3779B1 % 2**32 >> 26) << 30
    words = [bits >> 6 * i & 63 for i in range(6)]
    chips = np.array([(-1) ** ((w >> 5) + (w & i).bit_count()) for w in words for i in range(32)])
    kind = ["random", "fixed", "dft", "hadamard", "given"].index(format.pilot_kind())
    sizes, draw = format.pilots() << 32 | format.data(), 8 * kind + format.bits_per_symbol()
    mask = QPSK[random_bytes(seed, 9, sizes, draw, 96, users) % 4]
    return np.vstack([preamble, mask.real * chips[::2, None] + 1j * mask.imag * chips[1::2, None]])


@pytest.mark.parametrize("test_data", [True, False])
def test_frames_have_preamble_and_header_and_a_closing_one(test_data):
    format, number = (
        ob.frame_format(3, 6, 10, modulation="16qam", pilot_kind="fixed", seed=5),
        123_456_789,
    )
    source = ob.user_source(format, frames=1, first_frame=number)
    body = [format.pilot_symbols(), format.points()[format.data_labels(number)]]
    expected = [
        preamble_and_header(format, number, test_data, False),
        *body,
        preamble_and_header(format, number + 1, test_data, True),
        np.zeros((32, 3)),
    ]
    assert np.allclose(
        run(source, ob.air_framer(format, test_data=test_data)).items, np.vstack(expected)
    )


@pytest.mark.parametrize(("sps", "roll_off"), [(2, 0.25), (4, 0.35), (5, 1)])
@pytest.mark.parametrize("modulation", ["qpsk", "64qam"])
def test_pulse_is_root_raised_cosine_and_can_never_clip(sps, roll_off, modulation):
    format = ob.frame_format(2, 4, 500, modulation=modulation)
    symbols = run(ob.user_source(format, frames=2), ob.air_framer(format)).items[:, 1]
    samples = transmitted(format, 2, pulse={"sps": sps, "roll_off": roll_off})[:, 1]
    taps = np.array(filter.firdes.root_raised_cosine(1, sps, 1, roll_off, 12 * sps + 1))
    worst_case = abs(format.points()).max() * max(abs(taps[i::sps]).sum() for i in range(sps))
    expected = np.convolve(np.kron(symbols, np.eye(sps)[0]), taps * 0.999 / worst_case)
    assert np.allclose(samples, expected[: len(samples)], atol=1e-4)
    assert 0.5 < abs(samples).max() < 1


def test_a_packet_has_size_offset_length_bytes_and_crc_under_the_scrambler():
    format = ob.frame_format(2, 2, 60, modulation="8psk")
    labels = run(ob.payload_source(format, [b"", b"0123456789abc"]), dtype=np.uint8).items
    assert len(labels) == 120  # 22 bytes a frame, of which 8 are payload.
    body = struct.pack(">IIH", 13, 8, 5) + b"89abc"
    expected = body + struct.pack(">I", zlib.crc32(struct.pack(">IH", 1, 1) + body))
    bits = np.unpackbits((labels[60:] ^ format.data_labels(1))[:, [1]], axis=1)[:, -3:]
    assert np.packbits(bits).tobytes() == expected.ljust(23, b"\0")
