# SPDX-License-Identifier: GPL-3.0-or-later
"""Pilots and test data are a stored format. NumPy's Philox is the independent reference."""

import numpy as np
import pytest
from gnuradio import digital
from gnuradio import onebitmimo as ob

from support import numpy_model
from support.numpy_model import QPSK, random_bytes
from support.streams import run, source

MODULATIONS = ["qpsk", "8psk", "16qam", "64qam"]


@pytest.mark.parametrize("modulation", MODULATIONS)
def test_data_follows_the_documented_generator(modulation):
    format = ob.frame_format(3, 0, 101, modulation=modulation, seed=2**40 + 7)
    expected = random_bytes(2**40 + 7, 1, 2**33, 0, 101, 3) % len(format.points())
    assert np.array_equal(format.data_labels(2**33), expected)


def test_singular_random_pilots_are_drawn_again():
    format = ob.frame_format(4, 4, 1, seed=9)
    redrawn = 0
    for frame in range(300):
        draws = (QPSK[random_bytes(9, 2, frame, draw, 4, 4) % 4] for draw in range(99))
        draw, expected = next((i, x) for i, x in enumerate(draws) if np.linalg.matrix_rank(x) == 4)
        assert np.allclose(format.pilot_symbols(frame), expected)
        redrawn += draw > 0
    assert 0.12 < redrawn / 300 < 0.26


def test_constant_pilot_kinds():
    def pilots(kind, frame=5):
        return ob.frame_format(3, 8, 1, pilot_kind=kind).pilot_symbols(frame)

    assert np.array_equal(pilots("fixed"), pilots("random", 0))
    assert np.allclose(pilots("DFT"), np.fft.fft(np.eye(8))[:, :3], atol=1e-6)
    two = np.array([[1, 1], [1, -1]])
    assert np.allclose(pilots("hadamard"), np.kron(two, np.kron(two, two))[:, :3] * QPSK[3])


@pytest.mark.parametrize("modulation", MODULATIONS)
def test_constellations_are_gray_coded_with_unit_energy(modulation):
    points = ob.frame_format(modulation=modulation).points()
    assert numpy_model.rms(points) == pytest.approx(1)
    distances = abs(points[:, None] - points) + 9 * np.eye(len(points))
    for a, b in np.argwhere(distances < 1.01 * distances.min()):
        assert int(a ^ b).bit_count() == 1


def test_psk_is_labelled_as_in_gr_digital():
    assert np.allclose(
        ob.frame_format().points(), np.array(digital.constellation_qpsk().points()) / 2
    )
    points = ob.frame_format(modulation="8psk").points()
    assert np.allclose(points, digital.constellation_8psk().points(), atol=1e-6)


@pytest.mark.parametrize("modulation", MODULATIONS)
def test_demapper_and_stock_constellation_choose_the_nearest_point(modulation):
    format = ob.frame_format(2, 0, 10, modulation=modulation)
    soft = numpy_model.gaussian(np.random.default_rng(0), 500, 2).astype(np.complex64)
    expected = numpy_model.nearest(soft, format.points())
    assert np.array_equal(run(source(soft), ob.demapper(format), dtype=np.uint8).items, expected)
    stock = format.constellation()
    assert [stock.decision_maker_v([value]) for value in soft[:, 0]] == list(expected[:, 0])


def test_source_and_framer_send_pilots_then_data():
    format = ob.frame_format(3, 6, 10, modulation="16qam", seed=4)

    def frame(number):
        return np.vstack(
            [format.pilot_symbols(number), format.points()[format.data_labels(number)]]
        )

    sent = run(ob.user_source(format, frames=2, first_frame=7), max_items=5)
    assert np.array_equal(sent.items, np.vstack([frame(7), frame(8)]))
    assert sent.tags("frame_start") == [(0, 7), (16, 8)]

    labels = np.vstack([format.data_labels(0), format.data_labels(1)])[:13]
    framed = run(source(labels), ob.transmitter(format, source="labels"))
    assert np.array_equal(framed.items, np.vstack([frame(0), frame(1)])[:25])
    assert framed.tags("frame_start") == [(0, 0), (16, 1)]
