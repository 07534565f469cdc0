# SPDX-License-Identifier: GPL-3.0-or-later
"""The packed channel, which draws sign(H x + n) without forming n, against the unpacked one."""

import numpy as np
import pytest
from gnuradio import blocks, gr
from gnuradio import onebitmimo as ob
from scipy import stats

from support.streams import run, run_into, source


@pytest.mark.parametrize("snr_db", [-40, -10, 10, 30, 60])
@pytest.mark.parametrize(
    ("antennas", "users", "modulation", "options"),
    [
        (1, 1, "qpsk", {}),
        (7, 3, "64qam", {"gains_db": [0, -40, -20]}),
        (67, 5, "8psk", {"model": "rician"}),
        (130, 35, "qpsk", {}),
        (33, 29, "16qam", {}),
        (20, 2, "qpsk", {"doppler": 1e-3}),
    ],
    ids=str,
)
def test_packed_signs_are_the_signs_of_the_samples(antennas, users, modulation, options, snr_db):
    format = ob.frame_format(users, 40, 2100, modulation=modulation)

    def output(packed):
        channel = ob.channel(format, antennas, snr_db, packed=packed, **options)
        return run(ob.user_source(format, frames=1), channel, dtype=["c8", "u1"][packed]).items

    samples = output(False).view(np.float32)
    wrong = np.unpackbits(output(True), 1, 2 * antennas, "little") != (samples < 0)
    assert np.all(abs(samples[wrong]) < 1e-5 * samples.std())


@pytest.mark.parametrize("strongest", [0.007, 1, 15])
@pytest.mark.parametrize("users", [8, 64, 250])
def test_packed_signs_are_right_when_rounding_errors_add_up(users, strongest):
    h = np.full((40, users), 0.007)
    h[0] = strongest
    x = np.full((3000, users), (1 + 1j) / np.sqrt(2))

    def output(packed):
        channel = ob.channel(ob.frame_format(users, 0, 3000), snr_db=0, matrices=h, packed=packed)
        return run(source(x), channel, dtype=["c8", "u1"][packed]).items

    samples = output(False).view(np.float32)
    wrong = np.unpackbits(output(True), 1, 80, "little") != (samples < 0)
    assert np.all(abs(samples[wrong]) < 1e-3)


def test_rows_of_any_constellation_may_follow_each_other():
    rng, format = np.random.default_rng(0), ob.frame_format(3, 0, 900, modulation="16qam")
    kinds = [ob.frame_format(3, 0, 900, modulation=m) for m in ("qpsk", "16qam", "8psk")]
    rows = np.array([kind.points()[kind.data_labels(0)] for kind in kinds])
    x = rows[rng.integers(0, 3, 900), np.arange(900)]
    x[5], x[77, 1] = 0, np.nan
    expected = ob.sign(run(source(x), ob.channel(format, 50, 0)).items, packed=True)
    for max_items in (None, 1, 7):
        channel = ob.channel(format, 50, 0, packed=True)
        assert np.array_equal(
            run(source(x), channel, dtype=np.uint8, max_items=max_items).items, expected
        )


class NegativeSignCounter(gr.sync_block):
    def __init__(self, width):
        gr.sync_block.__init__(self, "counter", [(np.uint8, (width,))], None)
        self.counts = np.zeros(width, int)
        self.bits = np.array([byte.bit_count() for byte in range(256)], np.uint8)

    def work(self, input_items, output_items):
        where = np.flatnonzero(values := input_items[0].ravel())
        np.add.at(self.counts, where % len(self.counts), self.bits[values[where]])
        return len(input_items[0])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("snr_db", "levels", "rows"),
    [
        *((snr_db, [0.01, 0.3, 1, 1.9, 2.6, 3.3, 3.95, 4.1], 10**4) for snr_db in (-40, 0, 60)),
        (0, [0.5, 2, 4, 400], 10**4),
        (0, [4.5, 5, 5.5, 6], 4 * 10**6),
    ],
)
def test_flip_rates_follow_the_q_function(snr_db, levels, rows):
    per_level = 512  # Antennas at each level.
    h = np.repeat(levels, per_level)[:, None] * 10 ** (-snr_db / 20)
    channel = ob.channel(ob.frame_format(1, 0, 5000), snr_db=snr_db, matrices=h, packed=True)
    symbols = source(np.full((1000, 1), (1 + 1j) / np.sqrt(2)), repeat=True)
    run_into(symbols, blocks.head(8, rows), channel, sink := NegativeSignCounter(len(h) // 4))
    expected = 2 * per_level * rows * stats.norm.sf(levels)
    assert np.all(
        abs(sink.counts.reshape(len(levels), -1).sum(1) - expected) <= 4 * np.sqrt(expected)
    )


def test_four_signs_at_the_corners_of_a_rectangle_are_independent():
    """The hash adds a row's key to an antenna's, which could correlate 2 rows x 2 antennas."""
    format = ob.frame_format(1, 0, 4000)
    channel = ob.channel(format, snr_db=0, matrices=np.zeros((300, 1)), packed=True)
    signs = 1 - 2.0 * np.unpackbits(
        run(ob.user_source(format, frames=1), channel, dtype="u1").items, 1
    )
    for pairs in (
        signs[::2] * signs[1::2],
        signs[:2000] * signs[2000:],
        (signs[:600, :-2] * signs[:600, 2:]).T,
    ):
        scores = (pairs.T @ pairs / np.sqrt(len(pairs)))[np.triu_indices(600, 1)]
        assert abs(scores).max() < 5.6 and np.mean(scores**2) == pytest.approx(1, abs=0.02)
