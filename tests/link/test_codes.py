# SPDX-License-Identifier: GPL-3.0-or-later
"""The convolutional codes, Eb/N0 and the sum rate."""

import numpy as np
import pytest
from gnuradio import onebitmimo as ob

from support.methods import pinv
from support.streams import run, source

pytestmark = pytest.mark.filterwarnings("ignore:.*more frames are needed")
PATTERNS = {"conv-1/2": "11", "conv-2/3": "1110", "conv-3/4": "111001"}
AWGN = {"channel": np.full((1, 1), 1 + 1e-9j), "adc_bits": None, "estimator": "perfect"}


def random_words(purpose, frame, count):
    """64-bit words of a stream of docs/reference/sequences.md. NumPy steps its counter first."""
    before = (frame << 64) - 1
    return np.random.Philox(key=[0, purpose], counter=before % 2**256).random_raw(count)


def reference_labels(message, user, code, data, bits):
    """Encodes, punctures, interleaves and scrambles, as in docs/reference/sequences.md."""
    taps = [[int(digit) for digit in f"{polynomial:07b}"] for polynomial in (0o133, 0o171)]
    both = [sum(tap * np.roll(message, lag) for lag, tap in enumerate(row)) % 2 for row in taps]
    word = np.ravel(both, "F")
    sent = word[np.resize([digit == "1" for digit in PATTERNS[code]], len(word))]
    sent = np.pad(sent, (0, data * bits - len(sent)))
    draws = random_words(12, 0, 4 * len(sent))[::4]
    for i in range(len(sent) - 1, 0, -1):
        j = int(draws[i]) % (i + 1)
        sent[i], sent[j] = sent[j], sent[i]
    masks = random_words(13, user, data).view(np.uint8)[:data]
    return (sent.reshape(data, bits) @ 2 ** np.arange(bits)[::-1] ^ masks) % 2**bits


def llrs_of(labels, bits):
    return (2.0 * (labels[..., None] >> np.arange(bits)[::-1] & 1) - 1).reshape(len(labels), -1)


@pytest.mark.parametrize("code", PATTERNS)
@pytest.mark.parametrize(
    ("modulation", "data"),
    [("qpsk", 16), ("qpsk", 101), ("8psk", 11), ("16qam", 37), ("64qam", 3000)],
)
def test_code_words_are_as_specified_and_decode(code, modulation, data):
    format = ob.frame_format(3, 0, data, modulation=modulation)
    encoder, bits = ob.encoder(format, code), format.bits_per_symbol()
    messages = np.random.default_rng(data).integers(0, 2, (4 * encoder.message_bits(), 3), np.uint8)
    labels = run(source(messages), encoder, dtype=np.uint8).items
    for user in range(3):
        last = messages[-encoder.message_bits() :, user].astype(int)
        assert np.array_equal(labels[-data:, user], reference_labels(last, user, code, data, bits))
    llrs = llrs_of(labels, bits).astype(np.float32)
    llrs[::data, 0] = np.nan
    assert np.array_equal(
        run(source(llrs), ob.decoder(format, code), dtype=np.uint8).items, messages
    )


def decoded(format, code, messages, received):
    """`received` maps the noiseless LLRs, which are +-1, to those that the decoder gets."""
    labels = run(source(messages), ob.encoder(format, code), dtype=np.uint8).items
    llrs = received(llrs_of(labels, format.bits_per_symbol())).astype(np.float32)
    return run(source(llrs), ob.decoder(format, code), dtype=np.uint8).items


@pytest.mark.parametrize("code", PATTERNS)
@pytest.mark.parametrize("decades", [3, 37])
def test_a_word_without_errors_survives_any_range_of_llr_magnitudes(code, decades):
    format, rng = ob.frame_format(4, 0, 120), np.random.default_rng(decades)
    messages = rng.integers(0, 2, (20 * ob.encoder(format, code).message_bits(), 4), np.uint8)
    magnitudes = 10 ** rng.uniform(-decades, decades, (20 * 120, 8))
    assert np.array_equal(decoded(format, code, messages, lambda llrs: llrs * magnitudes), messages)


@pytest.mark.parametrize("shape", [np.positive, np.sign], ids=["soft", "hard"])
def test_an_all_zero_message_is_lost_as_often_as_any_other(shape):
    format, rng = ob.frame_format(400, 0, 250), np.random.default_rng(0)
    gains = 1 + 10 ** (-2 / 20 if shape is np.positive else -4.5 / 20) * rng.normal(size=(250, 800))
    lost = [
        np.any(decoded(format, "conv-1/2", sent, lambda llrs: llrs * shape(gains)) != sent, 0).sum()
        for sent in (np.zeros((250, 400), np.uint8), rng.integers(0, 2, (250, 400), np.uint8))
    ]
    # Only ties between path metrics, which hard decisions cause, can depend on the message.
    assert lost[0] == pytest.approx(lost[1], abs=0 if shape is np.positive else 2 * lost[1] ** 0.5)
    assert lost[1] > 5


@pytest.mark.slow
@pytest.mark.parametrize("code", PATTERNS)
def test_every_short_length_decodes(code):
    for data in range(16, 60):
        result = ob.simulate(**AWGN, code=code, data=data, snr_db=15, frames=8)
        assert result["block_errors"] == 0, data


@pytest.mark.slow
def test_rate_one_half_has_the_textbook_error_rate():
    (result,) = ob.sweep(**AWGN, code="conv-1/2", ebn0_db=3, frames=8000)
    assert (result["snr_db"], result["coded_bits"], result["blocks"]) == (3, 8 * 10**6, 8000)
    assert result["coded_ber"] == pytest.approx(3.7e-4, rel=0.2)
    assert result["bler_interval"][0] < result["bler"] < result["bler_interval"][1]


@pytest.mark.slow
def test_a_custom_detector_is_decoded_about_as_well_as_the_built_in_one():
    link = {"antennas": 64, "users": 4, "modulation": "16qam", "code": "conv-1/2", "snr_db": -4}
    custom, built_in = ob.sweep(**link, data=300, frames=60, detector=[pinv, "zf"])
    assert custom["coded_ber"] == pytest.approx(built_in["coded_ber"], rel=0.15)
    assert 0 < custom["coded_ber"] < custom["ber"] / 2


@pytest.mark.slow
def test_a_stop_rule_can_count_block_errors():
    link = {"antennas": 32, "users": 4, "data": 100, "snr_db": -5, "min_errors": 40}
    uncoded, coded = ob.sweep(**link, code=[None, "conv-1/2"], stop_on="blocks")
    assert (uncoded["frames"], uncoded["bler"]) == (32, None)
    assert coded["frames"] > 32 and 40 <= coded["block_errors"] < 80


@pytest.mark.parametrize(
    ("modulation", "code", "bits"),
    [("qpsk", None, 2), ("16qam", "conv-3/4", 3), ("8psk", "conv-2/3", 2)],
)
def test_ebn0_sets_the_snr(modulation, code, bits):
    link = {"antennas": 8, "users": 2, "frames": 2, "modulation": modulation, "code": code}
    result = ob.simulate(**link, ebn0_db=-4)
    assert result["snr_db"] == pytest.approx(-4 + 10 * np.log10(bits))
    assert ob.simulate(**result["scenario"]) == result
    assert ob.simulate(**link, snr_db=result["snr_db"])["ser"] == result["ser"]
    for function, snr_db in ((ob.simulate, 0), (ob.sweep, [0, 1])):
        with pytest.raises(ValueError, match="give one of them"):
            function(**link, ebn0_db=-4, snr_db=snr_db)


def test_the_sum_rate_leaves_out_the_pilots():
    result = ob.simulate(
        antennas=64, users=3, snr_db=10, adc_bits=None, pilots=100, data=300, frames=9
    )
    assert result["sum_rate"] == pytest.approx(3 * 2 * 0.75, rel=0.01)


def test_bad_input_is_refused():
    with pytest.raises(ValueError, match="use data from 16"):
        ob.simulate(code="conv-1/2", data=15)
    encoder = ob.encoder(ob.frame_format(1, 0, 16))
    run(source(np.full((16, 1), 65, np.uint8)), encoder, dtype=np.uint8)
    assert "one bit in each byte" in encoder.fault()
