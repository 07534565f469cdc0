# SPDX-License-Identifier: GPL-3.0-or-later
"""Arrays whose antennas have different ADCs, in the array functions and the blocks."""

import itertools

import numpy as np
import pytest
from gnuradio import onebitmimo as ob

from support import numpy_adc, numpy_model
from support.streams import run, source

POINTS = ob.frame_format(modulation="16qam").points()
FLAT = ob.frame_format(4, 20, 100, modulation="16qam")
OFDM = ob.frame_format(4, 8, 3, modulation="16qam", waveform="ofdm", fft_size=32, prefix=4)
each_waveform = pytest.mark.parametrize("format", [FLAT, OFDM], ids=["flat", "ofdm"])


def quantized(r, bits, power):
    columns = zip(r.T, bits, strict=True)
    return np.stack(
        [numpy_adc.quantized(c, b, numpy_adc.step_for(b, power)) for c, b in columns], 1
    )


def received(format, antennas, snr_db, frames=1):
    taps = {"taps": 3} if format is OFDM else {}
    channel = ob.channel(format, antennas, snr_db, **taps)
    items = run(ob.user_source(format, frames=frames), channel).items
    return items.reshape(frames, -1, antennas)


def soft_symbols(format, y, bits, methods, snr_db):
    """Of frame 0."""
    pilot_rows = format.pilots() * (format.fft_size() + format.prefix())
    h, info = ob.estimate_channel(
        y[:pilot_rows],
        format.pilot_symbols(0),
        methods[0],
        snr_db,
        adc_bits=bits,
        format=format,
        return_info=True,
    )
    return ob.detect(
        y[pilot_rows:],
        h,
        methods[1],
        csi_info=info,
        format=format,
        adc_bits=1 if bits == 1 else None,
    )


def errors(format, soft):
    return np.sum(numpy_model.nearest(soft, POINTS).ravel() != format.data_labels(0).ravel())


def test_ep_is_close_to_the_optimal_detector():
    rng, snr_db, bits = np.random.default_rng(0), 10, [1, None, 2, 1, 1, 3, 1, 1]
    noise = 10 ** (-snr_db / 10)
    candidates = np.array(list(itertools.product(range(16), repeat=2)))
    counts = np.zeros(2)
    for _ in range(10):
        h, sent = numpy_model.gaussian(rng, 8, 2), rng.integers(16, size=(100, 2))
        y = quantized(numpy_model.received(rng, POINTS[sent], h, snr_db), bits, 2 + noise)
        logs = sum(
            numpy_adc.log_likelihood(
                y[:, m, None], POINTS[candidates] @ h[m], b, numpy_adc.step_for(b, 2 + noise), noise
            )
            for m, b in enumerate(bits)
        )
        ep = numpy_model.nearest(ob.detect(y, h, "ep", snr_db, "16qam", adc_bits=bits), POINTS)
        counts += [np.sum(decided != sent) for decided in (candidates[logs.argmax(1)], ep)]
    assert counts[0] > 100 and counts[1] < 1.1 * counts[0]


def test_bmmse_is_the_best_linear_filter():
    rng, bits = np.random.default_rng(1), [None] * 3 + [1] * 9
    h, x = numpy_model.gaussian(rng, 12, 3), numpy_model.gaussian(rng, 100_000, 3)
    y = quantized(numpy_model.received(rng, x, h, 10), bits, None)
    fitted = y @ np.linalg.lstsq(y, x, rcond=None)[0]
    fitted /= np.mean(fitted * x.conj(), 0) / np.mean(abs(x) ** 2, 0)
    soft = ob.detect(y, h, "bmmse", 10, adc_bits=bits)
    assert numpy_model.rms(soft - fitted) < 0.03 * numpy_model.rms(fitted - x)


@pytest.mark.parametrize("method", ["ls", "blmmse", "ep"])
def test_each_antenna_is_estimated_with_its_own_adc(method):
    bits = np.array([0, 1, 3] * 8)
    y = quantized(received(FLAT, 24, 5)[0, :20], [b or None for b in bits], 4.3)
    x = FLAT.pilot_symbols(0)
    h = ob.estimate_channel(y, x, method, 5, adc_bits=bits)
    for each in (0, 1, 3):
        alone = ob.estimate_channel(y[:, bits == each], x, method, 5, adc_bits=each or "none")
        assert np.array_equal(h[bits == each], alone)


@each_waveform
@pytest.mark.parametrize("methods", [("blmmse", "bmmse"), ("ep", "ep")], ids=["linear", "ep"])
@pytest.mark.parametrize(("snr_db", "scale"), [(8, 1), (None, 1), (None, 1e-3), (None, 300)])
def test_a_mixed_array_beats_its_parts_at_any_level(format, methods, snr_db, scale):
    r = scale * received(format, 32, 8)[0]
    bits = [None] * 4 + [1] * 28
    y = quantized(r, bits, None)
    mixed, signs, alone = (
        errors(format, soft_symbols(format, *part, methods, snr_db))
        for part in ((y, bits), (r, 1), (r[:, :4], "none"))
    )
    assert mixed < 0.7 * min(signs, alone)


@pytest.mark.filterwarnings("ignore:.*more frames are needed")
@pytest.mark.parametrize("estimator", ["ls", "blmmse"])
@pytest.mark.parametrize("users", [1, 2])
def test_ep_beats_bmmse_where_a_linear_estimator_understates_its_error(estimator, users):
    link = {"antennas": 32, "users": users, "modulation": "64qam", "snr_db": 20, "pilots": 8}
    link |= {"data": 60, "frames": 40, "unquantized_antennas": 4, "estimator": estimator}
    ep, bmmse = (ob.simulate(**link, detector=name)["ser"] for name in ("ep", "bmmse"))
    assert ep < 1.2 * bmmse


@pytest.mark.filterwarnings("ignore:.*more frames are needed")
@pytest.mark.parametrize(
    "settings",
    [
        {"antennas": 128, "snr_db": 25, "pilot_kind": "dft", "unquantized_antennas": 1},
        {"antennas": 32, "snr_db": 5, "receiver_snr_db": 25, "unquantized_antennas": 8},
    ],
    ids=["the channel's error", "noise"],
)
def test_with_one_user_ep_tells_more_noise_from_a_worse_estimate(settings):
    link = settings | {"users": 1, "modulation": "16qam", "pilots": 8, "data": 200, "frames": 40}
    ep, linear = (
        ob.simulate(**link, estimator=estimator, detector=detector)["ser"]
        for estimator, detector in (("ep", "ep"), ("blmmse", "bmmse"))
    )
    assert ep < linear


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("estimator", ["ls", "blmmse", "ep"])
@pytest.mark.parametrize("snr_db", [8, None])
def test_a_dead_antenna_with_an_adc_of_its_own_does_no_harm(estimator, snr_db):
    r, bits = received(FLAT, 32, 8)[0], [3] + [None] * 4 + [1] * 27
    r[:, 0] = 0
    y = ob.quantize(r, bits)
    with_it, without = (
        soft_symbols(FLAT, y[:, first:], bits[first:], (estimator, "ep"), snr_db)
        for first in (0, 1)
    )
    assert np.isfinite(with_it).all()
    assert errors(FLAT, with_it) <= 1.2 * errors(FLAT, without) + 3


@pytest.mark.parametrize("scale", [1e-2, 1e2])
def test_the_level_of_the_finest_adcs_is_checked(scale):
    bits = [None] * 4 + [1] * 28
    y = ob.quantize(scale * received(FLAT, 32, 8)[0, :20], bits)
    with pytest.warns(RuntimeWarning, match="the samples have the power"):
        ob.estimate_channel(y, FLAT.pilot_symbols(0), "ep", 8, adc_bits=bits)


def test_blocks_that_need_no_declaration_give_no_warning(capfd):
    y = ob.quantize(received(FLAT, 16, 5)[0], 1, unquantized_antennas=2)
    estimator = ob.channel_estimator(FLAT, 16, packed=False, adc_bits=1, unquantized_antennas=2)
    run(source(y), estimator, ob.combiner(FLAT, 16, packed=False))
    run(source(y), ob.ls_filter(FLAT, 16, packed=False))
    assert "mixed array" not in "".join(capfd.readouterr())


@each_waveform
@pytest.mark.parametrize("bits", [1, 2])
def test_the_blocks_agree_with_the_array_functions(format, bits):
    r, mixed = received(format, 16, 8)[0], {"unquantized_antennas": 3}
    told = mixed | {"adc_bits": bits, "snr_db": 8}
    rms = np.sqrt(4 + 10**-0.8)
    adc = ob.uniform_quantizer(16, 2, rms, **mixed)
    y = run(source(r), adc if bits > 1 else ob.sign_quantizer(16, packed=False, **mixed)).items
    assert np.array_equal(y[:, :3], r[:, :3]) and len(np.unique(y[:, 3:].real)) == 2**bits
    for methods in (("ls", "zf"), ("blmmse", "bmmse"), ("ep", "ep")):
        expected = soft_symbols(format, y, [None] * 3 + [bits] * 13, methods, 8).reshape(-1, 4)
        named = dict(zip(("estimator", "detector"), methods, strict=True))
        chains = [
            [source(r), ob.receiver(format, 16, **named, **told)],
            [source(y), ob.iterative_receiver(format, 16, packed=False, **named, **told)],
        ]
        if methods[1] != "ep":
            estimator = ob.channel_estimator(format, 16, methods[0], packed=False, **told)
            chains.append([source(y), estimator, ob.combiner(format, 16, methods[1], packed=False)])
        for chain in chains:
            assert numpy_model.worst_error(run(*chain).items, expected) < 1e-3


@pytest.mark.parametrize(
    ("bits", "declared"),
    [
        ([None] * 8 + [1] * 24, None),
        ([None] + [1] * 31, 1),
        ([None] * 4 + [3] * 28, None),
        ([None] * 4 + [3] * 28, 3),
        ([3] * 8 + [1] * 24, None),
        ([None] * 8 + [1] * 24, [1] * 24 + [None] * 8),
    ],
)
def test_samples_that_look_mixed_must_be_declared_so(bits, declared):
    y, x = quantized(received(FLAT, 32, 5)[0, :20], bits, 4.3), FLAT.pilot_symbols(0)
    with pytest.warns(RuntimeWarning, match="look like those of a mixed array"):
        h = ob.estimate_channel(y, x, "blmmse", 5, adc_bits=declared)
    with pytest.warns(RuntimeWarning, match="look like those of a mixed array"):
        ob.detect(y, h, "bmmse", 5, adc_bits=declared)
    ob.estimate_channel(y, x, "blmmse", 5, adc_bits=bits)


def test_a_block_warns_once_of_an_undeclared_mixed_array(capfd):
    y = quantized(received(FLAT, 16, 5, 3).reshape(-1, 16), [None] * 2 + [1] * 14, None)
    for block in (ob.receiver(FLAT, 16), ob.iterative_receiver(FLAT, 16, packed=False)):
        run(source(y), block)
        assert "".join(capfd.readouterr()).count("mixed array") == 1


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"estimator": "map"}, "map estimator works on signs, not on unquantized"),
        ({"detector": "ml"}, "ml detector works on signs.* no unquantized_antennas"),
        ({"adc_bits": [1] * 8}, "must be one number"),
        ({"packed": True}, "need complex samples"),
        ({"unquantized_antennas": 9}, "unquantized_antennas=9"),
        ({"detector": lambda y, h, info: y @ h.conj()}, "same ADC on all antennas"),
    ],
)
def test_what_is_not_served_is_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        ob.receiver(ob.frame_format(2), 8, **{"unquantized_antennas": 2} | settings)


@pytest.mark.parametrize(
    ("bits", "message"),
    [([1, 1], "one for each of the 3"), ([1, 9, 1], "adc_bits=9"), ([1, 1.5, 1], "has 1.5")],
)
def test_a_bad_list_of_bits_is_refused(bits, message):
    with pytest.raises(ValueError, match=message):
        ob.detect(np.ones((5, 3)), np.ones((3, 1)), adc_bits=bits)


def test_ml_refuses_the_estimate_of_a_mixed_array():
    bits = [None] * 2 + [1] * 6
    y = ob.quantize(received(FLAT, 8, 8)[0], bits)
    with pytest.raises(ValueError, match="ml detector works on signs"):
        soft_symbols(FLAT, y, bits, ("ls", "ml"), 8)
