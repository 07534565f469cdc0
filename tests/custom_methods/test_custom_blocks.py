# SPDX-License-Identifier: GPL-3.0-or-later
"""detector_block and estimator_block."""

import numpy as np
import pytest
from gnuradio import gr
from gnuradio import onebitmimo as ob

from support.methods import least_squares

FORMAT = ob.frame_format(4, 40, 300, modulation="16qam")


class zero_forcing(ob.detector_block):
    def detect(self, y):
        return y @ np.linalg.pinv(self.h).T


class from_best_guess(ob.detector_block):
    def detect(self, y):
        return y @ np.linalg.pinv(self.best_guess()).T


class custom_ls(ob.estimator_block):
    def estimate(self, y, pilot_symbols, info):
        return least_squares(y, pilot_symbols, info)


def ser(estimator, detector, piece=10**6):
    graph, probe = gr.top_block(), ob.error_probe(FORMAT)
    sent = ob.user_source(FORMAT, frames=12), ob.channel(FORMAT, 96, 5, packed=True)
    graph.connect(*sent, estimator, detector, probe)
    graph.run(piece)
    return probe.ser()


@pytest.mark.parametrize("method", ["ls", "perfect", "ep"])
def test_rescale_gives_the_score_of_zf_and_is_off_unless_asked_for(method, capfd):
    def behind(detector, piece=10**6):
        return ser(ob.channel_estimator(FORMAT, 96, method, snr_db=5), detector, piece)

    expected = behind(ob.combiner(FORMAT, 96))
    for block in (zero_forcing, from_best_guess):
        assert behind(block(FORMAT, 96, rescale=True), 70) == pytest.approx(expected, rel=0.02)
    assert "rescale" not in "".join(capfd.readouterr())
    if method != "ls":
        assert behind(zero_forcing(FORMAT, 96)) > 3 * expected
        assert "give rescale=True" in "".join(capfd.readouterr())


def test_a_custom_estimator_serves_the_combiner():
    expected = ser(ob.channel_estimator(FORMAT, 96), ob.combiner(FORMAT, 96, "bmmse"))
    assert ser(custom_ls(FORMAT, 96), ob.combiner(FORMAT, 96, "bmmse")) == pytest.approx(
        expected, rel=0.01
    )


def test_an_exception_ends_the_run_and_its_traceback_is_logged(capfd):
    class faulty_estimator(ob.estimator_block):
        def estimate(self, y, pilot_symbols, info):
            return [][1]

    class faulty_detector(ob.detector_block):
        def detect(self, y):
            return [][2]

    estimator, detector = faulty_estimator(FORMAT, 96), faulty_detector(FORMAT, 96)
    ser(estimator, ob.combiner(FORMAT, 96))
    ser(ob.channel_estimator(FORMAT, 96), detector)
    assert "IndexError" in estimator.fault() and "IndexError" in detector.fault()
    logged = "".join(capfd.readouterr())
    assert "return [][1]" in logged and "return [][2]" in logged
