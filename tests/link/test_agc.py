# SPDX-License-Identifier: GPL-3.0-or-later
"""A quantizer step for each frame, the warning about one step for all, and `quantize`."""

import numpy as np
import pytest
from gnuradio import onebitmimo as ob

from support import numpy_adc, numpy_model
from support.streams import run, source, tag

FORMAT = ob.frame_format(2, 10, 40, modulation="16qam")
STARTS = [tag(50 * frame, "frame_start", frame) for frame in range(3)]


def frames_of_levels(*levels, antennas=6):
    r = numpy_model.gaussian(np.random.default_rng(0), len(levels), 50, antennas)
    return (r * np.reshape(levels, (-1, 1, 1))).astype(np.complex64)


@pytest.mark.parametrize("unquantized", [0, 2])
@pytest.mark.parametrize("max_items", [None, 7])
def test_each_frame_gets_the_step_for_its_power(unquantized, max_items):
    r, mixed = frames_of_levels(1, 300, 1e-3), {"unquantized_antennas": unquantized}
    adc = ob.uniform_quantizer(6, 3, agc="frame", format=FORMAT, **mixed)
    out = run(source(r.reshape(-1, 6)), adc, max_items=max_items)
    y = out.items.reshape(r.shape)
    assert np.array_equal(y, ob.quantize(r, 3, **mixed))
    assert np.array_equal(y[..., :unquantized], r[..., :unquantized])
    for frame, (offset, step) in enumerate(out.tags("adc_step")):
        given = r[frame, :, unquantized:]
        expected = numpy_adc.step_for(3, numpy_model.rms(given) ** 2)
        assert (offset, step) == (50 * frame, pytest.approx(expected, rel=1e-4))
        assert np.allclose(y[frame, :, unquantized:], numpy_adc.quantized(given, 3, step), 1e-5, 0)
    assert frame == 2


def test_a_second_quantizer_changes_nothing_and_a_short_last_frame_is_kept():
    r = frames_of_levels(1, 5, 9).reshape(-1, 6)[:120]
    once, twice = (
        run(source(r), *(ob.uniform_quantizer(6, 2, agc="frame", format=FORMAT) for _ in range(n)))
        for n in (1, 2)
    )
    assert len(once.items) == 120 and np.array_equal(once.items, twice.items)


@pytest.mark.parametrize("bits", range(1, 9))
def test_quantize_is_the_block(bits):
    r = frames_of_levels(2)[0]
    r[0, :3] = 0, np.nan, np.inf
    block = ob.uniform_quantizer(6, bits, 1.5) if bits > 1 else ob.sign_quantizer(6, packed=False)
    assert np.array_equal(ob.quantize(r, bits, 1.5), run(source(r), block).items)
    assert np.isfinite(ob.quantize(r, bits)).all()


def test_quantize_takes_bits_for_each_antenna_and_an_rms_for_each_frame():
    r, bits = frames_of_levels(1, 4, antennas=3), [None, 1, 3]
    y = ob.quantize(r, bits, [1, 4])
    for frame, rms in enumerate([1, 4]):
        for m, b in enumerate(bits):
            expected = numpy_adc.quantized(r[frame, :, m], b, numpy_adc.step_for(b, rms**2))
            assert np.allclose(y[frame, :, m], expected, rtol=1e-4)


@pytest.mark.parametrize(
    ("levels", "warns"), [((1, 1.1, 0.9), False), ((1, 5, 1), True), ((0.1, 1, 0.1), True)]
)
def test_a_fixed_step_warns_of_frames_that_it_cannot_serve(capfd, levels, warns):
    run(source(frames_of_levels(*levels).reshape(-1, 6), STARTS), ob.uniform_quantizer(6, 4, 1))
    assert "".join(capfd.readouterr()).count("agc=frame") == warns


@pytest.mark.parametrize("estimator", ["perfect", "ls", "ep"])
def test_a_receiver_takes_the_step_from_the_tag(estimator):
    """The two values of one antenna's first sample would fit several steps."""
    format = ob.frame_format(1, 4, 40, modulation="16qam")
    h = np.reshape(np.geomspace(1, 1000, 30) * np.exp(1j * np.arange(30)), (30, 1, 1))
    out = run(
        ob.user_source(format, frames=30),
        ob.channel(format, snr_db=30, matrices=h),
        ob.receiver(format, 1, estimator=estimator, snr_db=30, adc_bits=4, agc="frame"),
    )
    sent = np.vstack([format.data_labels(frame) for frame in range(30)])
    assert np.array_equal(numpy_model.nearest(out.items, format.points()), sent)
    steps = [[info["adc_step"] for _, info in out.tags("csi_info")], out.tags("adc_step")]
    assert steps[0] == [step for _, step in steps[1]]


@pytest.mark.parametrize(
    ("options", "message"),
    [({"agc": "frame"}, "give format"), ({}, "give rms"), ({"agc": "fast"}, "fixed, frame")],
)
def test_a_quantizer_without_a_level_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        ob.uniform_quantizer(4, 3, **options)


def test_agc_has_no_rms_to_set():
    with pytest.raises(ValueError, match="agc=frame measures it"):
        ob.uniform_quantizer(4, 3, agc="frame", format=FORMAT).set_rms(2)


@pytest.mark.parametrize(("level", "warns"), [(1e-2, True), (1, False), (1e2, False)])
def test_with_agc_only_a_power_below_the_noise_contradicts_the_snr(capfd, level, warns):
    r = frames_of_levels(level, antennas=16)[0]
    run(source(r, STARTS[:1]), ob.receiver(FORMAT, 16, snr_db=0, adc_bits=3, agc="frame"))
    assert ("the samples have the power" in "".join(capfd.readouterr())) == warns


def test_quantize_with_one_bit_is_sign_and_names_its_own_arguments():
    r = np.array([[-1e-300 + 1e-300j, 2 - 1j]])
    assert np.array_equal(ob.quantize(r, 1), ob.sign(r))
    with pytest.raises(ValueError, match="r is one frame"):
        ob.quantize(r, 2, rms=[1, 2])
    with pytest.raises(ValueError, match=r"adc_bits has 2\.5"):
        ob.quantize(r, 2.5)
