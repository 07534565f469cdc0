# SPDX-License-Identifier: GPL-3.0-or-later
"""The OFDM frame, the multipath channel and the linear receivers, against plain NumPy."""

import pickle

import numpy as np
import pytest
from gnuradio import onebitmimo as ob

from support import numpy_model, numpy_ofdm
from support.streams import run, source

GRIDS = [(1, 1, 0), (2, 2, 2), (12, 7, 3), (16, 16, 4), (32, 17, 0), (97, 96, 9), (512, 60, 40)]
# The fourth entry is null_dc.
NULL_DC_GRIDS = [(3, 2, 1, True), (16, 15, 4, True), (64, 32, 9, True), (97, 51, 9, True)]


def format_of(users=3, pilots=None, data=3, grid=(32, 20, 6), waveform="ofdm", **more):
    grid = dict(zip(("fft_size", "subcarriers", "prefix", "null_dc"), grid, strict=False))
    return ob.frame_format(users, pilots, data, waveform=waveform, **grid, **more)


@pytest.mark.quick_cases(13)
@pytest.mark.parametrize("waveform", ["ofdm", "dft-ofdm"])
@pytest.mark.parametrize("users", [1, 17])
@pytest.mark.parametrize("grid", GRIDS + NULL_DC_GRIDS)
def test_the_source_sends_pilots_and_data_on_the_stated_subcarriers(grid, users, waveform):
    format = format_of(users, users, 2, grid, waveform, modulation="16qam")
    sink = run(ob.user_source(format, frames=2))
    symbols = np.concatenate([numpy_ofdm.sent_subcarriers(format, frame) for frame in range(2)])
    assert numpy_model.worst_error(sink.items, numpy_ofdm.modulate(symbols, format)) < 1e-4
    assert sink.tags("frame_start") == [(0, 0), (format.frame_items(), 1)]
    assert numpy_model.worst_error(ob.ofdm_demodulate(sink.items, format), symbols) < 1e-4
    assert numpy_model.worst_error(ob.ofdm_modulate(symbols, format), sink.items) < 1e-4


def test_masked_pilots_are_the_stored_format():
    pilots, subcarriers, users = 5, 20, 3
    labels = numpy_model.random_bytes(7, 2, 11, 0, (pilots + users) * subcarriers) % 4
    a = numpy_model.QPSK[labels[: pilots * subcarriers]].reshape(pilots, subcarriers, 1)
    b = numpy_model.QPSK[labels[pilots * subcarriers :]].reshape(1, subcarriers, users)
    pattern = np.exp(-2j * np.pi * np.outer(range(pilots), range(users)) / pilots)[:, None]
    found = format_of(users, pilots, seed=7).pilot_symbols(11)
    assert abs(found - pattern * a * b).max() < 1e-6
    quarters = np.round(np.angle(found[0, :4]) * 2 / np.pi).astype(int) % 4
    assert quarters[[0, -1]].tolist() == [[1, 1, 0], [3, 3, 0]]


def test_random_pilots_have_full_rank_on_every_subcarrier():
    pilots = format_of(4, 4, grid=(256, 256, 0), pilot_kind="random").pilot_symbols(3)
    assert set(np.linalg.matrix_rank(pilots.transpose(1, 0, 2))) == {4}
    first_draw = numpy_model.QPSK[numpy_model.random_bytes(0, 2, 3, 0, 256, 4, 4) % 4]
    kept = np.linalg.matrix_rank(first_draw) == 4
    assert np.allclose(pilots.transpose(1, 0, 2)[kept], first_draw[kept])


def test_a_format_pickles_with_its_grid():
    format = format_of(waveform="dft-ofdm")
    assert pickle.loads(pickle.dumps(format)) == format != format_of()
    with_null = format_of(waveform="dft-ofdm", null_dc=True)
    assert pickle.loads(pickle.dumps(with_null)) == with_null != format


def test_a_format_without_a_dc_null_pickles_as_in_0_3_0():
    assert (len(format_of().__getstate__()), len(format_of(null_dc=True).__getstate__())) == (
        11,
        12,
    )


@pytest.mark.parametrize("max_items", [None, 7])
@pytest.mark.parametrize(("antennas", "length"), [(1, 1), (5, 7), (17, 12), (33, 90)])
def test_the_channel_is_a_convolution_of_the_stream(antennas, length, max_items):
    rng, format = np.random.default_rng(length), format_of()
    taps = numpy_model.gaussian(rng, length, antennas, 3)
    x = numpy_model.gaussian(rng, 2 * format.frame_items() + 11, 3)
    channel = ob.channel(format, snr_db=200, matrices=taps, matrix_axis="taps")
    padded = np.vstack([np.zeros((length, 3)), x])
    expected = sum(padded[length - d : len(padded) - d] @ taps[d].T for d in range(length))
    assert (
        numpy_model.worst_error(run(source(x), channel, max_items=max_items).items, expected) < 1e-4
    )
    assert numpy_model.worst_error(channel.matrix(0), numpy_ofdm.response(taps, format)) < 1e-4


@pytest.mark.quick_cases(12)
@pytest.mark.parametrize("fault", [None, "prefix", "band"])
@pytest.mark.parametrize(("antennas", "length"), [(1, 1), (2, 2), (17, 9), (35, 14)])
@pytest.mark.parametrize("grid", [(128, 100, 8), (240, 61, 0), (256, 200, 32, True)])
def test_the_steady_state_and_its_transient_are_the_same_convolution(grid, antennas, length, fault):
    """Whole OFDM symbols take that method, and a symbol with a fault must not."""
    rng, format = np.random.default_rng(length), format_of(data=40, grid=grid)
    taps, period = numpy_model.gaussian(rng, length, antennas, 3), grid[0] + grid[2]
    x = run(ob.user_source(format, frames=2)).items[:-70]
    if fault == "prefix":
        x[20 * period, 1] += 0.1
    elif fault == "band":
        x[20 * period : 21 * period, 1] += 0.01 * (-1) ** np.arange(period)
    channel = ob.channel(format, snr_db=200, matrices=taps, matrix_axis="taps")
    padded = np.vstack([np.zeros((length, 3)), x])
    expected = sum(padded[length - d : len(padded) - d] @ taps[d].T for d in range(length))
    assert numpy_model.worst_error(run(source(x), channel).items, expected) < 1e-4


@pytest.mark.parametrize("grid", [(32, 20, 6), (30, 30, 2), (32, 21, 6, True), (512, 90, 16)])
def test_a_fractional_delay_samples_the_continuous_waveform(grid):
    format, offsets = format_of(grid=grid), [0.3, 4.75, 9]
    h = numpy_model.gaussian(np.random.default_rng(0), 5, 3)
    channel = ob.channel(format, snr_db=200, matrices=h, timing_offsets=offsets)
    symbols, times = numpy_ofdm.sent_subcarriers(format, 0), np.arange(format.frame_items())
    late = [numpy_ofdm.waveform(symbols, format, times - d)[:, k] for k, d in enumerate(offsets)]
    y = run(ob.user_source(format, frames=1), channel).items
    assert numpy_model.worst_error(y, np.transpose(late) @ h.T) < 2e-3


@pytest.mark.parametrize("profile", ["exponential", "tdl-a", "tdl-b", "tdl-c"])
def test_profiles_have_unit_power_and_their_delay_spread(profile):
    format = format_of(1, grid=(1024, 2, 256))
    channel = ob.channel(format, 2000, delay_profile=profile, delay_spread=5)
    h = np.concatenate([channel.matrix(frame)[..., 0] for frame in range(10)], axis=1)
    power = np.mean(abs(h) ** 2, axis=1)
    coherence = abs(np.mean(h[0] * h[1].conj())) / np.sqrt(power.prod())
    assert power == pytest.approx(1, rel=0.03)
    assert np.sqrt(2 - 2 * coherence) * 1024 / (2 * np.pi) == pytest.approx(5, rel=0.04)


@pytest.mark.parametrize("antennas", [3, 16, 37])
def test_packed_signs_are_those_of_the_samples_and_the_noise_has_its_variance(antennas):
    format = format_of(data=40)

    def output(snr_db, packed=False):
        channel = ob.channel(format, antennas, snr_db, delay_profile="tdl-b", packed=packed)
        dtype = np.uint8 if packed else np.complex64
        return run(ob.user_source(format, frames=3), channel, dtype=dtype).items

    y = output(3)
    assert np.mean(output(3, packed=True) != numpy_model.pack(y)) < 1e-4
    assert numpy_model.rms(y - output(200)) == pytest.approx(10 ** (-3 / 20), rel=0.02)


@pytest.mark.parametrize("waveform", ["ofdm", "dft-ofdm"])
@pytest.mark.parametrize("pilot_kind", ["dft", "random"])
@pytest.mark.parametrize(("antennas", "users"), [(2, 1), (4, 1), (7, 2), (16, 3), (35, 9)])
@pytest.mark.parametrize("grid", [*GRIDS[2:6], NULL_DC_GRIDS[1]])
def test_ls_mrc_and_zf_work_on_each_subcarrier(grid, antennas, users, pilot_kind, waveform):
    rng = np.random.default_rng(antennas)
    format = format_of(users, 2 * users, 18, grid, waveform, pilot_kind=pilot_kind)
    h = numpy_ofdm.response(numpy_model.gaussian(rng, grid[2] + 1, antennas, users), format)
    y = numpy_model.sign(
        numpy_ofdm.received(rng, numpy_ofdm.sent_subcarriers(format, 0), h, format, 0)
    )
    pilots, symbols = format.pilot_symbols(0), numpy_ofdm.demodulate(y, format)
    data_start, subcarriers = len(pilots) * (grid[0] + grid[2]), range(grid[1])
    estimate = np.array(
        [numpy_model.ls_estimate(symbols[: len(pilots), f], pilots[:, f]) for f in subcarriers]
    )
    found = ob.estimate_channel(y[:data_start], pilots, format=format)
    assert numpy_model.worst_error(found, estimate) < 1e-3
    for name, formula in {"zf": numpy_model.zf, "mrc": numpy_model.mrc}.items():
        soft = np.stack(
            [formula(symbols[len(pilots) :, f], estimate[f]) for f in subcarriers], axis=1
        )
        soft = numpy_ofdm.spread(soft, inverse=True) if waveform == "dft-ofdm" else soft
        for given in (y[data_start:], numpy_model.pack(y[data_start:])):
            assert (
                numpy_model.worst_error(ob.detect(given, estimate, name, format=format), soft)
                < 1e-3
            )


def test_bmmse_without_a_quantizer_is_the_mmse_filter_made_unbiased():
    rng, format = np.random.default_rng(1), format_of(pilots=0, modulation="16qam")
    h = numpy_ofdm.response(numpy_model.gaussian(rng, 4, 6, 3) / 2, format)
    y = numpy_ofdm.received(rng, numpy_ofdm.sent_subcarriers(format, 0), h, format, 3)
    adjoint = h.conj().transpose(0, 2, 1)
    filters = np.linalg.solve(adjoint @ h + 10**-0.3 * np.eye(3), adjoint)
    filters /= np.einsum("skm,smk->sk", filters, h)[..., None]
    expected = np.einsum("skm,tsm->tsk", filters, numpy_ofdm.demodulate(y, format))
    assert (
        numpy_model.worst_error(ob.detect(y, h, "bmmse", snr_db=3, format=format), expected) < 1e-3
    )
