# SPDX-License-Identifier: GPL-3.0-or-later
"""The OFDM frame on the air, against docs/reference/air-format.md."""

import numpy as np
import pytest
from gnuradio import onebitmimo as ob
from scipy import signal

from support import numpy_model, numpy_ofdm
from support.commands import ROOT
from support.radio import transmitted
from support.streams import source


def qpsk(seed, purpose, frame, draw, *shape):
    return numpy_model.QPSK[numpy_model.random_bytes(seed, purpose, frame, draw, *shape) % 4]


def preamble_and_header(format, number, closing):
    users, subcarriers, seed = format.users(), format.subcarriers(), format.seed()
    fields = number | 1 << 28 | closing << 29
    bits = fields | (fields * 0x9E3779B1 % 2**32 >> 26) << 30
    words = [bits >> 6 * index & 63 for index in range(6)]
    chips = np.array(
        [(-1) ** (w >> 5 ^ bin(w & i).count("1") % 2) for w in words for i in range(32)]
    )
    kind = 8 * ["random", "fixed", "dft"].index(format.pilot_kind()) + format.bits_per_symbol()
    kind += {"ofdm": 64, "dft-ofdm": 128}[format.waveform()]
    kind += format.prefix() * 2**8 + format.null_dc() * 2**31 + format.fft_size() * 2**32
    mask = qpsk(seed, 9, subcarriers * (format.pilots() * 2**32 + format.data()), kind, 96, users)
    header = mask.real * chips[::2, None] + 1j * mask.imag * chips[1::2, None]
    cover = qpsk(seed, 8, 0, 2, -(-96 // subcarriers), subcarriers, users) * np.exp(-1j * np.pi / 4)
    preamble = qpsk(seed, 8, 0, 1, -(-48 // subcarriers), subcarriers, users).repeat(2, axis=0)
    return np.concatenate([preamble, np.resize(header, cover.shape) * cover])


def reference_samples(format, frames):
    users, subcarriers, fft_size = format.users(), format.subcarriers(), format.fft_size()
    parts = []
    for frame in range(frames):
        trailer = qpsk(format.seed(), 8, frame, 3, -(-48 // subcarriers), subcarriers, users)
        whole = [
            preamble_and_header(format, frame, 0),
            numpy_ofdm.sent_subcarriers(format, frame),
            trailer,
        ]
        parts += [(-1) ** frame * part for part in whole]
    symbols = np.concatenate([*parts, (-1) ** frames * preamble_and_header(format, frames, 1)])
    ramp = int(np.ceil(np.sqrt(2 * fft_size)))
    period = ramp + format.prefix() + fft_size
    rise = np.sin(np.pi / 2 * (np.arange(ramp) + 0.5) / ramp) ** 2
    window = np.concatenate([rise, np.ones(period - ramp), rise[::-1]])
    cycles = (
        np.outer(np.arange(fft_size - period, fft_size + ramp), numpy_ofdm.frequencies(format))
        / fft_size
    )
    basis = window[:, None] * np.exp(2j * np.pi * cycles) * 0.25 / np.sqrt(subcarriers)
    samples = np.zeros((len(symbols) * period + ramp, users), complex)
    for index, symbol in enumerate(symbols):
        samples[index * period :][: period + ramp] += basis @ symbol
    return samples


@pytest.mark.parametrize("null_dc", [False, True])
@pytest.mark.parametrize("waveform", ["ofdm", "dft-ofdm"])
@pytest.mark.parametrize(
    ("fft_size", "subcarriers", "prefix", "kind"),
    [(16, 12, 0, "dft"), (60, 47, 30, "random"), (64, 48, 8, "fixed"), (256, 200, 20, "fixed")],
)
def test_the_samples_are_as_specified(fft_size, subcarriers, prefix, kind, waveform, null_dc):
    grid = {
        "waveform": waveform,
        "fft_size": fft_size,
        "subcarriers": subcarriers,
        "prefix": prefix,
        "null_dc": null_dc,
    }
    format = ob.frame_format(3, 4, 2, modulation="16qam", pilot_kind=kind, seed=5, **grid)
    sent, expected = transmitted(format, 2), reference_samples(format, 2)
    assert abs(sent[: len(expected)] - expected).max() < 1e-5
    assert not sent[len(expected) :].any()


@pytest.mark.parametrize("version", [2, 3])
def test_a_stored_recording_with_a_coded_payload_still_opens(version, tmp_path):
    result = ob.receive(ROOT / f"tests/samples/ofdm-{version}.sigmf-meta", out=tmp_path)
    assert (result["frame"]["version"], result["frames_found"]) == (version, 2)
    assert (tmp_path / "user0.bin").read_bytes() == bytes(range(100))
    assert (tmp_path / "user1.bin").read_bytes() == b"second"


@pytest.mark.parametrize(("fft_size", "subcarriers"), [(64, 40), (128, 100), (1024, 600)])
def test_the_spectrum_falls_off_outside_the_subcarriers(fft_size, subcarriers):
    format = ob.frame_format(1, 2, 30, waveform="ofdm", fft_size=fft_size, subcarriers=subcarriers)
    samples = transmitted(format, 6)[:, 0]
    bins, power = signal.welch(
        samples, fft_size, "blackmanharris", 4 * fft_size, return_onesided=False
    )
    inside = power[abs(bins) < subcarriers / 2 - 2].mean()
    assert power[abs(bins) > subcarriers / 2 + np.sqrt(fft_size)].max() < 1e-4 * inside
    assert numpy_model.rms(samples[: 150 * fft_size]) == pytest.approx(0.25, rel=0.04)


@pytest.mark.parametrize("waveform", ["ofdm", "dft-ofdm"])
def test_even_the_worst_data_does_not_clip(waveform, capfd):
    format = ob.frame_format(2, 2, 4, modulation="64qam", waveform=waveform, subcarriers=100)
    labels = np.zeros((400, 2), np.uint8)
    assert abs(transmitted(format, [source(labels), ob.framer(format)])).max() < 1
    assert ("attenuated" in "".join(capfd.readouterr())) == (waveform == "ofdm")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"fft_size": 8}, "too small to be found"),
        ({"subcarriers": 11}, "too small to be found"),
        ({"prefix": 65}, "too long on the air"),
        ({"subcarriers": 128, "fft_size": 128, "null_dc": True}, "fewer than fft_size=128"),
        ({"waveform": "single", "null_dc": True}, "needs waveform=ofdm"),
        ({"null_dc": "no"}, "null_dc.*True or False"),
        ({"sps": 4}, "no effect with OFDM"),
        ({"waveform": "single", "prefix": 8}, "needs waveform=ofdm"),
    ],
)
def test_what_cannot_go_on_the_air_is_refused(flags, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        ob.transmit(tmp_path / "r", **{"waveform": "ofdm", "users": 2} | flags)
