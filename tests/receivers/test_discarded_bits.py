# SPDX-License-Identifier: GPL-3.0-or-later
"""A receiver warns when it keeps only the signs of samples that hold more."""

import numpy as np
import pytest
from gnuradio import blocks
from gnuradio import onebitmimo as ob

from support.streams import run, run_into, source

FLAT = ob.frame_format(2, 20, 50)
OFDM = ob.frame_format(2, 4, 2, waveform="ofdm", fft_size=32, subcarriers=24, prefix=8)


def adc(bits, antennas):
    if bits == 1:
        return [ob.sign_quantizer(antennas, packed=False)]
    return [ob.uniform_quantizer(antennas, bits, 3**0.5)] if bits else []


def received(format, antennas, bits):
    return [ob.user_source(format, frames=3), ob.channel(format, antennas), *adc(bits, antennas)]


BLOCKS = {
    "receiver": lambda f, m: ob.receiver(f, m),
    "iterative": lambda f, m: ob.iterative_receiver(
        f, m, packed=False, estimator="perfect", adc_bits=1
    ),
    "estimator": lambda f, m: ob.channel_estimator(f, m, packed=False, adc_bits=1),
    "ep estimator": lambda f, m: ob.channel_estimator(f, m, packed=False, method="ep"),
    "ep detector": lambda f, m: ob.iterative_receiver(
        f, m, packed=False, estimator="ls", detector="ep"
    ),
}


@pytest.mark.parametrize("name", BLOCKS)
@pytest.mark.parametrize(("format", "antennas"), [(FLAT, 2), (OFDM, 32)], ids=["flat", "ofdm"])
def test_blocks_warn_once(capfd, name, format, antennas):
    for bits in (None, 1, 2, 3, 8):
        block = BLOCKS[name](format, antennas)
        sink = blocks.null_sink(block.output_signature().sizeof_stream_item(0))
        run_into(*received(format, antennas, bits), block, sink)
        log = "".join(capfd.readouterr())
        assert log.count("an ADC of several bits") == (bits in (2, 3, 8))
        assert log.count("are not quantized") == (bits is None and name.startswith("ep"))


def test_a_receiver_that_uses_all_bits_or_a_sign_quantizer_does_not_warn(capfd):
    run(*received(FLAT, 32, 3), ob.receiver(FLAT, 32, adc_bits=3, rms=3**0.5))
    run(*received(FLAT, 32, 3), *adc(1, 32), ob.receiver(FLAT, 32))
    assert "warn" not in "".join(capfd.readouterr())


@pytest.mark.parametrize(
    ("bits", "options", "text"),
    [
        (3, {"adc_bits": 1}, "several bits"),
        (3, {"method": "ep"}, "several bits"),
        (None, {"method": "ep"}, "not quantized"),
    ],
)
def test_array_functions_warn(bits, options, text):
    rng = np.random.default_rng(0)
    y = (rng.normal(size=(20, 32)) + 1j * rng.normal(size=(20, 32))).astype(np.complex64)
    y = run(source(y), *adc(bits, 32)).items
    with pytest.warns(RuntimeWarning, match=text):
        h = ob.estimate_channel(y, FLAT.pilot_symbols(), snr_db=0, **options)
    with pytest.warns(RuntimeWarning, match=text):
        ob.detect(y, h, snr_db=0, **options)
