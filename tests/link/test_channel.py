# SPDX-License-Identifier: GPL-3.0-or-later
"""The flat channel block, y = H x + n: its SNR, Rayleigh fading, given matrices and seeds."""

import numpy as np
import pytest
from gnuradio import onebitmimo as ob

from support import numpy_model
from support.streams import run, source


@pytest.mark.parametrize("modulation", ["qpsk", "16qam"])
@pytest.mark.parametrize(("antennas", "users"), [(1, 1), (3, 2), (401, 20), (1030, 7)])
def test_output_is_the_tagged_matrix_times_the_symbols(antennas, users, modulation):
    format = ob.frame_format(users, users, 70, modulation=modulation)
    x = run(ob.user_source(format, frames=2)).items
    out = run(source(x), ob.channel(format, antennas, np.inf))
    hs = np.array([h.reshape(antennas, users) for _, h in out.tags("channel")], complex)
    expected = x.reshape(2, -1, users) @ hs.transpose(0, 2, 1)
    assert numpy_model.worst_error(out.items, expected.reshape(-1, antennas)) < 1e-5


@pytest.mark.parametrize("antennas", [1, 7, 400, 1030])
def test_packed_output_is_that_of_a_quantizer(antennas):
    format = ob.frame_format(5, 10, 90, modulation="16qam")
    fused = run(
        ob.user_source(format, frames=2), ob.channel(format, antennas, packed=True), dtype=np.uint8
    )
    separate = run(
        ob.user_source(format, frames=2),
        ob.channel(format, antennas),
        ob.sign_quantizer(antennas),
        dtype=np.uint8,
    )
    assert np.array_equal(fused.items, separate.items)


@pytest.mark.parametrize("users", [1, 16])
def test_snr_is_per_user_whatever_their_number(users):
    format = ob.frame_format(users, 0, 2000)
    out = run(source(np.zeros((2000, users))), ob.channel(format, 50, snr_db=7))
    assert numpy_model.rms(out.items) ** 2 == pytest.approx(10**-0.7, rel=0.015)
    assert out.tags("channel_noise") == [(0, pytest.approx(10**-0.7))]


def test_rayleigh_entries_are_independent_with_the_users_gains():
    format = ob.frame_format(2, 0, 1)
    out = run(ob.user_source(format, frames=4000), ob.channel(format, 3, gains_db=[0, -10]))
    h = np.array([h for _, h in out.tags("channel")]) / np.tile([1, 10**-0.5], 3)
    pairs = np.hstack([h[:-1], h[1:]])
    assert abs(pairs.conj().T @ pairs / len(pairs) - np.eye(12)).max() < 0.06
    assert np.mean(abs(h) ** 4) == pytest.approx(2, rel=0.06)


def test_given_matrices_cycle_by_frame_number():
    format = ob.frame_format(2, 0, 4)
    given = numpy_model.gaussian(np.random.default_rng(1), 3, 5, 2).astype(np.complex64)
    out = run(ob.user_source(format, frames=4, first_frame=2), ob.channel(format, matrices=given))
    assert np.array_equal([h.reshape(5, 2) for _, h in out.tags("channel")], given[[2, 0, 1, 2]])


def test_a_frame_does_not_depend_on_those_before_it():
    format = ob.frame_format(2, 4, 6)
    whole = run(ob.user_source(format, frames=3), ob.channel(format, 5)).items
    alone = run(ob.user_source(format, frames=1, first_frame=2), ob.channel(format, 5)).items
    other = run(ob.user_source(format, frames=3), ob.channel(format, 5, seed=1)).items
    assert np.array_equal(whole[20:], alone)
    assert not np.any(whole == other)
