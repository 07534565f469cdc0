# SPDX-License-Identifier: GPL-3.0-or-later
"""How receivers treat their ADC: the step of a few-bit quantizer, and zeros among signs."""

import numpy as np
import pytest
from gnuradio import onebitmimo as ob

from support import numpy_model
from support.streams import matrix_tag, run, source

POINTS = ob.frame_format(modulation="16qam").points()
STEPS = {2: 0.995687, 3: 0.586019, 5: 0.188139}  # Max (1960), for a standard deviation of 1.


def quantized(r, bits, step):
    """A uniform mid-rise quantizer on I and Q."""
    top = 2 ** (bits - 1)
    return ((np.clip(np.floor(r.view(float) / step), -top, top - 1) + 0.5) * step).view(complex)


def gain_of(soft, sent):
    """The magnitude of the least-squares gain g in soft = g sent + error."""
    return abs(np.vdot(sent, soft) / np.vdot(sent, sent))


@pytest.mark.parametrize("bits", STEPS)
@pytest.mark.parametrize("level_db", [-9, 0, 9])
@pytest.mark.parametrize("boost_db", [0, 6])
@pytest.mark.parametrize(
    ("estimator", "refine", "snr_db"),
    [
        ("perfect", 0, 20),
        ("ls", 0, 20),
        ("ls", 0, None),
        ("ls", 1, 20),
        ("blmmse", 0, 20),
        ("blmmse", 1, None),
    ],
)
def test_qam_keeps_unit_gain_whatever_the_frames_power(
    bits, level_db, boost_db, estimator, refine, snr_db
):
    rng = np.random.default_rng(bits)
    pilots = numpy_model.qpsk(rng, 100, 8) * 10 ** (boost_db / 20)
    format = ob.frame_format(8, data=150, modulation="16qam", pilot_symbols=pilots)
    receiver = ob.receiver(
        format, 128, estimator=estimator, refine=refine, adc_bits=bits, snr_db=snr_db, rms=8**0.5
    )
    channel = ob.channel(format, 128, 20, gains_db=[level_db] * 8)
    soft = run(ob.user_source(format, frames=2), channel, receiver).items
    sent = POINTS[np.vstack([format.data_labels(frame) for frame in range(2)])]
    assert gain_of(soft, sent) == pytest.approx(1, abs=0.08)


@pytest.mark.parametrize("bits", STEPS)
@pytest.mark.parametrize("step", [0.3, 1.0, 2.0, 4.0])
def test_the_adc_step_is_inferred_from_an_array(bits, step):
    rng = np.random.default_rng(0)
    h, x = numpy_model.gaussian(rng, 128, 8), rng.choice(POINTS, (200, 8))
    y = quantized(numpy_model.received(rng, x, h, 10), bits, step * STEPS[bits])
    assert gain_of(ob.detect(y, h, "bzf", 10, "16qam", adc_bits=bits), x) == pytest.approx(1, 0.03)


def test_samples_off_the_adcs_levels_give_a_warning():
    rng = np.random.default_rng(0)
    y, h = numpy_model.gaussian(rng, 10, 32), numpy_model.gaussian(rng, 32, 2)
    with pytest.warns(RuntimeWarning, match="not on the levels of adc_bits=3"):
        ob.detect(y, h, "bmmse", 0, adc_bits=3)


def erase_two_q_parts(y):
    y[0, 5] = y[40, 5] = 1


def erase_at_random(y):
    y.view(float)[np.random.default_rng(0).random((len(y), 2 * y.shape[1])) < 0.01] = 0


def erase_antenna(y):
    y[:, 0] = 0


@pytest.mark.parametrize("erase", [erase_two_q_parts, erase_at_random, erase_antenna])
@pytest.mark.parametrize("adc_bits", [1, None])
@pytest.mark.parametrize(
    ("estimator", "detector"), [("ls", "zf"), ("blmmse", "bmmse"), ("ep", "ep"), ("map", "ml")]
)
def test_zeros_among_signs_cost_only_their_share(erase, adc_bits, estimator, detector):
    rng = np.random.default_rng(0)
    users = 3 if detector == "ml" else 10
    format = ob.frame_format(users, 40, 400, modulation="16qam", pilot_kind="dft")
    x, h = rng.choice(POINTS, (400, users)), numpy_model.gaussian(rng, 12 * users, users)
    clean = numpy_model.sign(
        numpy_model.received(rng, np.vstack([format.pilot_symbols(), x]), h, 10)
    )
    erased = clean.copy()
    erase(erased)

    def by_arrays(y):
        known = {"snr_db": 10, "adc_bits": adc_bits}
        estimate, info = ob.estimate_channel(
            y[:40], format.pilot_symbols(), estimator, **known, return_info=True
        )
        return ob.detect(y[40:], estimate, detector, modulation="16qam", csi_info=info, **known)

    def by_block(y):
        options = {"estimator": estimator, "detector": detector, "adc_bits": adc_bits}
        block = ob.iterative_receiver(format, len(h), packed=False, snr_db=10, **options)
        return run(source(y), block).items

    for receive in (by_arrays, by_block):
        assert numpy_model.rms(receive(erased) - x) < 1.08 * numpy_model.rms(receive(clean) - x)


@pytest.mark.parametrize("method", ["ls", "blmmse"])
def test_samples_that_are_declared_as_signs_count_as_signs(method):
    format = ob.frame_format(4, 20, 30, modulation="16qam")
    r = run(ob.user_source(format, frames=2), ob.channel(format, 32, 5)).items

    def receive(y):
        estimator = ob.channel_estimator(format, 32, method, packed=False, adc_bits=1, snr_db=5)
        return run(source(y), estimator, ob.combiner(format, 32, packed=False)).items

    assert np.array_equal(receive(r), receive(ob.sign(r)))
    assert np.array_equal(receive(127 * ob.sign(r)), receive(ob.sign(r)))


@pytest.mark.filterwarnings("ignore:more frames are needed", "ignore:the frames differ so much")
@pytest.mark.parametrize("estimator", ["ls", "blmmse"])
@pytest.mark.parametrize(("antennas", "bits"), [(1, 2), (1, 3), (2, 2), (8, 2)])
def test_a_few_saturated_antennas_do_not_inflate_the_channel_estimate(estimator, antennas, bits):
    link = {"antennas": antennas, "users": 1, "adc_bits": bits, "estimator": estimator}
    assert ob.simulate(**link, snr_db=20, frames=1000, data=10)["nmse"] < 0.16


@pytest.mark.parametrize(("estimator", "adc_bits"), [("ls", 1), ("ep", 1), ("perfect", 2)])
def test_a_python_detector_can_pass_its_csi_info_on_to_detect(estimator, adc_bits):
    class Bmmse(ob.detector_block):
        def detect(self, y):
            return ob.detect(y, self.h, "bmmse", modulation="16qam", csi_info=self.csi_info)

    format = ob.frame_format(2, 20, 50, modulation="16qam")
    r = run(ob.user_source(format, frames=2), ob.channel(format, 32, 5)).items
    y = ob.sign(r) if adc_bits == 1 else quantized(r.astype(complex), 2, 1.0)
    options = {"packed": False, "adc_bits": adc_bits, "snr_db": 5}
    truth = [matrix_tag(70 * n, "channel", ob.channel(format, 32).matrix(n)) for n in (0, 1)]
    custom, built_in = (
        run(source(y, truth), ob.channel_estimator(format, 32, estimator, **options), last).items
        for last in (
            Bmmse(format, 32, packed=False),
            ob.combiner(format, 32, "bmmse", packed=False),
        )
    )
    assert numpy_model.worst_error(custom, built_in) < 1e-3


def test_detect_takes_signs_when_a_tags_csi_info_says_one_bit():
    rng = np.random.default_rng(0)
    h = numpy_model.gaussian(rng, 16, 2)
    r = numpy_model.received(rng, POINTS[rng.integers(0, 16, (50, 2))], h, 5)
    declared = ob.detect(r, h, "bmmse", 5, "16qam", csi_info={"adc_bits": 1})
    assert np.allclose(declared, ob.detect(numpy_model.sign(r), h, "bmmse", 5, "16qam"))
