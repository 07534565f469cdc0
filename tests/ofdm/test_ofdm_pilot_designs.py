# SPDX-License-Identifier: GPL-3.0-or-later
"""Given OFDM pilots that separate the users by delay, and not on each subcarrier."""

import numpy as np
import pytest
from gnuradio import onebitmimo as ob

from support import numpy_model, streams

BINS, USERS, TAPS = 64, 4, 4
LINK = {"antennas": 16, "waveform": "ofdm", "fft_size": BINS, "taps": TAPS, "frames": 20}
LINK |= {"modulation": "gaussian", "data": 2, "detector": "bmmse", "estimator": "blmmse"}
DESIGNS = {
    "comb": (np.arange(BINS)[:, None] % USERS == np.arange(USERS)) * USERS**0.5,
    "cyclic shifts": np.exp(-2j * np.pi * np.outer(np.arange(BINS), np.arange(USERS)) / USERS),
}


def pilots_of(design, symbols):
    return DESIGNS[design] * numpy_model.qpsk(np.random.default_rng(0), symbols, BINS, 1)


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("symbols", [1, 6])
@pytest.mark.parametrize("snr_db", [-5, 10])
def test_the_estimate_is_near_the_lmmse_one_with_a_known_profile(design, symbols, snr_db):
    best = 1 / (1 + symbols * BINS / TAPS * 10 ** (snr_db / 10))  # Both designs are orthogonal.
    link = LINK | {"pilot_symbols": pilots_of(design, symbols), "snr_db": snr_db}
    errors = [ob.simulate(**link, adc_bits=bits)["nmse"] for bits in ("none", 3, 1)]
    assert best < errors[0] < 2 * best  # The estimator must learn the profile.
    assert errors == sorted(errors)


@pytest.mark.parametrize("design", DESIGNS)
def test_the_prefix_may_reach_up_to_the_first_alias(design):
    link = LINK | {"pilot_symbols": pilots_of(design, 4), "snr_db": 10, "adc_bits": "none"}
    # Least squares for the 16 taps that the prefix allows has the error 16 sigma^2 / (N S).
    assert ob.simulate(**link, prefix=15)["nmse"] < 16 * 0.1 / (4 * BINS)
    with pytest.warns(UserWarning, match="within the prefix of 16 samples"):
        ob.simulate(**link, prefix=16)


@pytest.mark.filterwarnings("ignore:.*did not converge")
@pytest.mark.parametrize(
    ("bins", "teeth", "columns", "prefix"),
    [(256, 4, [0, 1, 2, 3], 63), (1024, 4, [0, 1, 2, 3], 252), (64, 2, [0, 1, 0], 31)],
)
def test_an_alias_that_the_smoother_cannot_resolve_gets_a_warning(bins, teeth, columns, prefix):
    comb = (np.arange(bins)[:, None] % teeth == np.array(columns)) * teeth**0.5
    pilots = comb * numpy_model.qpsk(np.random.default_rng(0), 1, bins, 1)
    link = LINK | {"fft_size": bins, "pilot_symbols": pilots, "adc_bits": "none", "frames": 2}
    with pytest.warns(UserWarning, match=f"within the prefix of {prefix} samples"):
        ob.simulate(**link, prefix=prefix, snr_db=15)
    assert ob.simulate(**link, prefix=prefix * 3 // 4, snr_db=15)["nmse"] < (
        0.01 if teeth == 4 else 0.45
    )


def test_random_pilots_have_no_aliases():
    pilots = numpy_model.qpsk(np.random.default_rng(0), 2, BINS, USERS)
    assert ob.simulate(**LINK, pilot_symbols=pilots, prefix=16, snr_db=10)["nmse"] < 0.2


def test_users_who_take_turns_vary_the_power_by_their_gains():
    pilots = 2 * np.eye(USERS)[:, None] * numpy_model.qpsk(np.random.default_rng(0), USERS, BINS, 1)
    assert ob.simulate(**LINK, pilot_symbols=pilots, snr_db=10)["nmse"] < 0.15
    with pytest.warns(UserWarning, match="varies over time"):
        ob.simulate(**LINK, pilot_symbols=pilots, gains_db=[10, 0, -10, 0])


def test_a_block_with_least_squares_warns_of_a_comb():
    format = ob.frame_format(
        USERS, waveform="ofdm", fft_size=BINS, pilot_symbols=pilots_of("comb", 4)
    )
    receiver = ob.receiver(format, 8)
    streams.run(ob.user_source(format, frames=1), ob.channel(format, 8, 0), receiver)
    assert "ls fails there" in receiver._active_warning()


def test_the_array_function_takes_a_comb_and_warns_of_an_estimated_snr():
    pilots = pilots_of("comb", 6)
    frame = next(ob.frames(**LINK, pilot_symbols=pilots, snr_db=10, adc_bits="none"))
    format = ob.frame_format(USERS, waveform="ofdm", fft_size=BINS, prefix=TAPS - 1)
    h = ob.estimate_channel(frame.pilot_samples, pilots, "blmmse", 10, format=format)
    assert np.mean(abs(h - frame.channel) ** 2) < 0.003
    with pytest.warns(RuntimeWarning, match="estimated SNR is too low"):
        ob.estimate_channel(frame.pilot_samples, pilots, "blmmse", format=format)


@pytest.mark.parametrize("more", [{"estimator": "ls"}, {"receiver_snr_db": "estimated"}])
def test_what_needs_each_subcarrier_alone_is_refused(more):
    with pytest.raises(ValueError, match="cannot tell the users apart on every subcarrier"):
        ob.simulate(**LINK | more, pilot_symbols=pilots_of("comb", 6))


@pytest.mark.parametrize(
    "pilots",
    [
        np.repeat(np.fft.fft(np.eye(4))[:, None], BINS, axis=1),
        np.eye(8, 4)[:, None] * pilots_of("cyclic shifts", 8),
    ],
    ids=["impulses", "silent symbols"],
)
def test_pilots_of_unsteady_power_get_a_warning_behind_a_quantizer(pilots):
    with pytest.warns(UserWarning, match="power of pilot_symbols varies over time"):
        ob.simulate(**LINK, pilot_symbols=pilots)
    assert ob.simulate(**LINK, pilot_symbols=pilots, adc_bits="none")["nmse"] < 0.5


def test_a_blocks_custom_estimator_takes_its_scale_from_an_estimate_that_handles_the_comb():
    format = ob.frame_format(
        USERS, data=2, waveform="ofdm", fft_size=BINS, prefix=3, pilot_symbols=pilots_of("comb", 6)
    )
    channel = ob.channel(format, 16, 10, taps=TAPS)

    def half_the_truth(y, pilots, info):
        return channel.matrix(info.frame) / 2

    half_the_truth.wideband = True
    receiver = ob.receiver(
        format, 16, estimator=half_the_truth, detector="bzf", adc_bits=None, snr_db=10
    )
    soft = streams.run(ob.user_source(format, frames=1), channel, receiver).items
    assert np.mean(abs(soft - format.data_symbols().reshape(-1, USERS)) ** 2) < 0.02
