# SPDX-License-Identifier: GPL-3.0-or-later
"""Captures as recorders make them: quantized to integers, with padding, dropouts and lags."""

import numpy as np
import pytest
from gnuradio import onebitmimo as ob

from support import numpy_model
from support.radio import received, transmitted
from support.streams import run, source

FORMAT = ob.frame_format(2, 128, 500, pilot_kind="fixed")
FRAME = 4 * (224 + 128 + 500)
FRAMES = 12


def quantized(samples, code):
    """`code` gets I and Q in units of their standard deviation."""
    values = np.ascontiguousarray(samples, np.complex64).view(np.float32)
    return np.asarray(code(values / values.std(axis=0).mean()), np.float32).view(np.complex64)


def errors(result):
    return result[1].symbol_tally().errors


@pytest.fixture(scope="module")
def capture():
    return transmitted(FORMAT, FRAMES, 8, 3)


CODES = {
    "0 and 1": lambda v: v > 0,
    "-1 and 0": lambda v: -1.0 * (v < 0),
    "0 and 255": lambda v: 255 * (v > 0),
    "2 bits": lambda v: np.clip(np.floor(v), -2, 1),
    "2 bits, unsigned": lambda v: np.clip(np.floor(v), -2, 1) + 2,
    "3 bits, floored": lambda v: np.clip(np.floor(1.7 * v), -4, 3),
    "floored, with DC": lambda v: np.floor(4 * v) + 9,
    "floored, with a DC between levels": lambda v: np.floor(12 * v + 3.3),
    "rounded": lambda v: np.round(20 * v),
    "rounded, with DC": lambda v: np.round(20 * v - 31.4),
}


@pytest.mark.parametrize("code", CODES)
def test_any_integer_code_gives_the_errors_of_its_signs(capture, code):
    reference = errors(received(FORMAT, quantized(capture, np.sign)))
    assert reference > 50
    assert errors(received(FORMAT, quantized(capture, CODES[code]))) == pytest.approx(
        reference, rel=0.2
    )


@pytest.mark.parametrize("low", [-1, 0, 7])
@pytest.mark.parametrize("dc", [0, 0.8])
def test_the_front_end_never_changes_a_sign_that_was_stored(low, dc):
    rng = np.random.default_rng(0)
    signs = numpy_model.sign(numpy_model.gaussian(rng, 20_000, 3) + dc).astype(np.complex64)
    stored = (signs + 1 + 1j) / 2 + low * (1 + 1j)
    assert np.array_equal(run(source(stored), ob.front_end(3)).items[100:], signs[100:])


@pytest.mark.parametrize("scale", [1.5, 3, 8])
@pytest.mark.parametrize("dc", [0, 0.1, 5])
def test_a_level_at_the_threshold_leaves_no_sign_bias(scale, dc):
    values = np.round(scale * np.random.default_rng(0).normal(size=(100_000, 2)) + dc)
    assert abs(run(source(values.view(complex)), ob.front_end(1)).items.mean()) < 0.05


def filler(kind, count, capture):
    noise = numpy_model.gaussian(np.random.default_rng(count), count, capture.shape[1])
    floor = capture[-30:].std(axis=0).mean()
    return {"zeros": 0 * noise, "noise": floor * noise + capture.mean(axis=0), "other": noise}[kind]


def stored_with_dc(code):
    capture = transmitted(FORMAT, FRAMES, 8, 10, dc=0 if code == "0 and 1" else 1)
    return capture if code == "floats" else quantized(capture, CODES[code])


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize("sign_rate", ["sample", "none"])
@pytest.mark.parametrize(
    ("code", "kind"),
    [("floats", kind) for kind in ("zeros", "noise", "other")]
    + [("0 and 1", "zeros"), ("rounded, with DC", "zeros"), ("rounded, with DC", "other")],
)
def test_padding_before_and_after_changes_nothing(code, kind, sign_rate):
    capture = stored_with_dc(code)
    padded = np.vstack([filler(kind, 40_000, capture), capture, filler(kind, 50_000, capture)])
    reference, actual = (received(FORMAT, y, sign_rate=sign_rate) for y in (capture, padded))
    assert (actual[0]["frames_found"], actual[0]["frames_lost"]) == (FRAMES, 0)
    assert actual[0]["frames_since_lock"] == 0
    assert errors(actual) <= errors(reference) + 8
    assert actual[0]["antenna_level_db"] == pytest.approx(reference[0]["antenna_level_db"], abs=0.3)
    assert np.abs(actual[0]["antenna_bias"]).max() < 0.1


@pytest.mark.quick_cases(8)
@pytest.mark.parametrize("sign_rate", ["sample", "symbol", "none"])
@pytest.mark.parametrize(
    ("first", "count"), [(1000, 300), (1700, 60), (2000, 1300), (3000, 9000)], ids=str
)
@pytest.mark.parametrize(
    ("code", "kind"), [("floats", "zeros"), ("floats", "noise"), ("0 and 1", "zeros")]
)
def test_a_dropout_costs_its_frames_and_adds_no_errors(code, kind, first, count, sign_rate):
    capture = stored_with_dc(code)
    reference = received(FORMAT, capture, sign_rate=sign_rate)
    capture[4 * FRAME + first :][:count] = filler(kind, count, capture)
    status, _ = actual = received(FORMAT, capture, sign_rate=sign_rate)
    affected = (first + count) // FRAME + 1
    assert (status["frames_found"], status["frames_lost"]) == (FRAMES - affected, affected)
    assert status["frames_interrupted"] == (affected == 1)
    assert errors(actual) <= errors(reference) + 8


@pytest.mark.quick_cases(11)
@pytest.mark.parametrize("number", range(40))
def test_a_bad_frame_is_never_taken_for_a_dropout(number):
    rng = np.random.default_rng(number)
    users = int(rng.choice([1, 1, 2, 2, 4]))
    format = ob.frame_format(
        users,
        int(rng.choice([16, 512])),
        int(rng.choice([20, 2000])),
        pilot_kind=rng.choice(["fixed", "dft", "hadamard"]),
        modulation=rng.choice(["qpsk", "64qam"]),
    )
    channel = {"model": "rician", "k_factor_db": 20} if number % 2 else {}
    channel |= {"doppler": rng.choice([0, 0, 1e-4, 1e-3]), "dc": rng.choice([0, 3])}
    antennas = users * int(rng.choice([1, 2, 8]))
    samples = transmitted(format, 6, antennas, rng.choice([-5, 10, 60]), **channel)
    if number % 3 == 0:
        samples = quantized(samples - samples.mean(axis=0), CODES["0 and 1"])
    status, _ = received(format, samples, sign_rate=rng.choice(["sample", "symbol", "none"]))
    assert status["frames_interrupted"] == 0


def test_a_permanent_loss_of_lock_is_counted_in_frames(capture):
    cut = np.vstack([capture[: 5 * FRAME + 2000], filler("noise", 10 * FRAME, capture)])
    status, _ = received(FORMAT, cut)
    assert (status["frames_found"], status["frames_lost"], status["locked"]) == (5, 1, False)
    assert status["frames_since_lock"] in (8, 9)


@pytest.mark.parametrize("max_items", [None, 777])
@pytest.mark.parametrize("lags", [[0, 0, 0, 0, 40, 40, 40, 40], [-3, 9000, 0, 0, 1, 2, 500, 0]])
def test_lags_and_swapped_iq_are_undone(lags, max_items):
    reference = transmitted(FORMAT, FRAMES, 8, 3, delay=10, dc=1)
    reference = np.vstack([reference, filler("noise", 9100, reference)])
    misaligned = np.column_stack(
        [np.roll(y, lag) for y, lag in zip(reference.T, lags, strict=True)]
    )
    actual = received(
        FORMAT, 1j * misaligned.conj(), max_items=max_items, swap_iq=True, antenna_delays=lags
    )
    assert actual[0]["frames_found"] == FRAMES
    assert errors(actual) == pytest.approx(errors(received(FORMAT, reference)), abs=10)


@pytest.mark.parametrize("delays", [[1, 2], [0, 0, 2**30]])
def test_delays_that_do_not_fit_are_refused(delays):
    with pytest.raises(ValueError, match="antenna_delays"):
        ob.front_end(3, antenna_delays=delays)
