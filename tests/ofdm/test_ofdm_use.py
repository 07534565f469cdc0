# SPDX-License-Identifier: GPL-3.0-or-later
"""OFDM in blocks, arrays, codes, custom methods, channel files and sweeps."""

import numpy as np
import pytest
from gnuradio import onebitmimo as ob

from support import numpy_model, numpy_ofdm
from support.streams import run, source

pytestmark = pytest.mark.filterwarnings("ignore:.*more frames are needed")

GRID = {"waveform": "ofdm", "fft_size": 32, "subcarriers": 20, "prefix": 6}
FORMAT = ob.frame_format(3, 6, 5, modulation="16qam", **GRID)
LINK = GRID | {"antennas": 24, "users": 3, "snr_db": 3, "taps": 5, "frames": 12}


def signs(format=FORMAT, frames=3):
    channel = ob.channel(format, 24, 3, taps=5, packed=True)
    return run(ob.user_source(format, frames=frames), channel, dtype=np.uint8).items


@pytest.mark.parametrize(
    ("estimator", "detector"), [("ls", "zf"), ("blmmse", "bmmse"), ("ep", "ep")]
)
def test_receiver_split_blocks_and_arrays_agree_however_the_stream_is_cut(estimator, detector):
    y, known_snr = signs(), {"snr_db": 3}
    whole, cut = (
        run(
            source(y),
            ob.iterative_receiver(FORMAT, 24, estimator=estimator, detector=detector, **known_snr),
            max_items=max_items,
        )
        for max_items in (None, 5)
    )
    assert np.array_equal(whole.items, cut.items)
    assert whole.tags("frame_start") == [(0, 0), (100, 1), (200, 2)]

    frames, data_start = y.reshape(3, -1, 6), 6 * 38
    pilots = [FORMAT.pilot_symbols(frame) for frame in range(3)]
    known = {"antennas": 24, "return_info": True, "format": FORMAT}
    h, info = ob.estimate_channel(frames[:, :data_start], pilots, estimator, **known, **known_snr)
    soft = ob.detect(frames[:, data_start:], h, detector, csi_info=info, format=FORMAT)
    assert numpy_model.worst_error(soft.reshape(-1, 3), whole.items) < 1e-3
    if detector != "ep":
        estimates = ob.channel_estimator(FORMAT, 24, estimator, **known_snr)
        split = run(source(y), estimates, ob.combiner(FORMAT, 24, detector), max_items=5)
        assert numpy_model.worst_error(split.items, whole.items) < 1e-4


def test_a_stream_that_ends_in_a_frame_gives_its_whole_symbols():
    y = signs()
    whole, short = (
        run(source(part), ob.receiver(FORMAT, 24, packed=True)) for part in (y, y[:-50])
    )
    assert np.array_equal(short.items, whole.items[:-40])


@pytest.mark.parametrize("waveform", ["ofdm", "dft-ofdm"])
def test_the_framer_sends_custom_labels(waveform):
    format = ob.frame_format(3, 6, 5, **GRID | {"waveform": waveform})
    labels = np.random.default_rng(0).integers(4, size=(200, 3), dtype=np.uint8)
    link = [ob.framer(format), ob.channel(format, 24, 30, taps=7)]
    link += [ob.receiver(format, 24, adc_bits=None), ob.demapper(format)]
    assert np.array_equal(run(source(labels), *link, dtype=np.uint8).items, labels)


@pytest.mark.parametrize("waveform", ["ofdm", "dft-ofdm"])
def test_a_code_removes_the_errors(waveform):
    result = ob.simulate(**LINK | {"waveform": waveform, "snr_db": 0}, code="conv-1/2")
    assert result["ber"] > 5e-3
    assert result["coded_ber"] < result["ber"] / 50


def flat_zf(y, h, info):
    return y @ np.linalg.pinv(h).T


def ofdm_zf(y, h, info):
    return np.einsum("skm,tsm->tsk", np.linalg.pinv(h), numpy_ofdm.demodulate(y, info.format))


def flat_ls(y, pilot_symbols, info):
    return numpy_model.ls_estimate(y, pilot_symbols)


def ofdm_ls(y, pilot_symbols, info):
    symbols = numpy_ofdm.demodulate(y, info.format)
    return [
        numpy_model.ls_estimate(symbols[:, f], pilot_symbols[:, f]) for f in range(symbols.shape[1])
    ]


ofdm_zf.wideband = ofdm_ls.wideband = True


@pytest.mark.parametrize("modulation", ["qpsk", "16qam"])
@pytest.mark.parametrize(
    ("built_in", "custom"),
    [
        ({}, {"detector": flat_zf}),
        ({"estimator": "blmmse"}, {"detector": ofdm_zf}),
        ({"detector": "bmmse"}, {"estimator": flat_ls}),
        ({}, {"estimator": ofdm_ls, "detector": ofdm_zf}),
    ],
)
def test_custom_functions_score_like_the_built_in_ones(built_in, custom, modulation):
    link = LINK | built_in | {"modulation": modulation, "snr_db": 0}
    assert ob.simulate(**link | custom)["ser"] == pytest.approx(
        ob.simulate(**link)["ser"], rel=0.15
    )


def matched(y, h, info):
    return y @ h.conj()


def hard_zf(y, h, info):
    return info.points[numpy_model.nearest(flat_zf(y, h, info), info.points)]


@pytest.mark.parametrize(
    "link", [{"antennas": 4, "adc_bits": "none", "snr_db": 10}, {"antennas": 32, "snr_db": 0}]
)
def test_a_custom_detector_may_have_another_gain_on_each_subcarrier(link):
    link = LINK | link | {"users": 1, "modulation": "16qam", "estimator": "perfect", "frames": 40}
    built_in, *custom = (ob.simulate(**link, detector=d)["ser"] for d in ("mrc", matched, hard_zf))
    assert custom == pytest.approx([built_in] * 2, rel=0.1)


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("link", [{"snr_db": 10}, {"snr_db": 17, "modulation": "16qam"}], ids=str)
def test_a_custom_detector_gets_llrs_scaled_for_each_subcarrier(link):
    link = link | {"waveform": "ofdm", "fft_size": 32, "taps": 6, "antennas": 4, "users": 4}
    link |= {"data": 8, "adc_bits": None, "estimator": "perfect", "code": "conv-3/4", "frames": 60}
    built_in, custom = (ob.simulate(**link, detector=detector) for detector in ("zf", flat_zf))
    assert custom["ser"] == pytest.approx(built_in["ser"], rel=0.1)
    assert custom["block_errors"] == pytest.approx(built_in["block_errors"], rel=0.25)


def test_a_flat_detector_gets_a_warning_with_dft_spreading():
    with pytest.warns(UserWarning, match="only if that detector is linear"):
        custom = ob.simulate(**LINK | {"waveform": "dft-ofdm"}, detector=flat_zf)["symbol_errors"]
    assert custom == ob.simulate(**LINK | {"waveform": "dft-ofdm"})["symbol_errors"]


@pytest.mark.quick_cases(9)
@pytest.mark.parametrize("first_delay", [-20, -6, -4, -2, 14, 17, 19, 22])
@pytest.mark.parametrize("late_users", [1, 4])
def test_paths_outside_the_prefix_are_not_smoothed_away(first_delay, late_users):
    gains = numpy_model.gaussian(np.random.default_rng(0), 10, 4, 32, 4) / 2

    def nmse(first):
        delays = np.arange(4)[:, None] + first * (np.arange(4) < late_users)
        phasors = np.exp(-2j * np.pi * np.multiply.outer(np.arange(48) - 24, delays) / 64)
        channel = {"channel": np.einsum("fpk,npmk->nfmk", phasors, gains), "frames": 10}
        channel["channel_axes"] = "frames,subcarriers,antennas,users"
        return ob.simulate(waveform="ofdm", fft_size=64, snr_db=0, estimator="ep", **channel)[
            "nmse"
        ]

    assert nmse(first_delay) < 1.5 * nmse(0)


def test_a_plot_tells_apart_settings_that_are_not_the_defaults():
    def curves(*changes, x):
        link = {"waveform": "ofdm", "antennas": 4, "users": 1, "frames": 2, "data": 1}
        figure = ob.plot([ob.simulate(**link | change) for change in changes], x=x)
        return sum(line.get_marker() != "None" for axes in figure.axes for line in axes.lines)

    assert curves({"fft_size": 16}, {"fft_size": 32}, x="fft_size") == 1
    assert curves({"fft_size": 16}, {"fft_size": 32, "subcarriers": 8}, x="fft_size") == 2
    assert curves({"taps": 2}, {"taps": 4}, x="taps") == 1
    assert curves({"taps": 2}, {"taps": 4, "prefix": 32}, x="taps") == 2


def test_frames_are_those_that_simulate_runs():
    errors = 0
    for frame in ob.frames(**LINK):
        assert frame.channel.shape == (20, 24, 3)
        format = ob.frame_format(3, **GRID)
        h = ob.estimate_channel(frame.pilot_samples, frame.pilot_symbols, format=format)
        soft = ob.detect(frame.samples, h, format=format)
        errors += np.count_nonzero(numpy_model.sign(soft) != numpy_model.sign(frame.symbols))
    assert errors == ob.simulate(**LINK)["symbol_errors"] > 0


def test_files_of_taps_and_of_subcarriers_are_the_same_channel(tmp_path):
    taps = numpy_model.gaussian(np.random.default_rng(0), 4, 5, 24, 3) / 5**0.5
    np.save(tmp_path / "taps.npy", taps.transpose(2, 3, 1, 0))
    np.save(tmp_path / "subcarriers.npy", [numpy_ofdm.response(each, FORMAT) for each in taps])
    axes = {
        "taps": "antennas,users,taps,frames",
        "subcarriers": "frames,subcarriers,antennas,users",
    }
    link = {"snr_db": 0, "frames": 20, "channel_normalize": "none", **GRID}
    first, second = (
        ob.simulate(**link, channel=tmp_path / f"{name}.npy", channel_axes=order)["symbol_errors"]
        for name, order in axes.items()
    )
    assert first == pytest.approx(second, abs=2)
    assert first > 100


def test_a_short_prefix_causes_errors_and_a_warning():
    link = LINK | {"taps": 16, "snr_db": 20, "adc_bits": "none", "modulation": "64qam"}
    with pytest.warns(UserWarning, match="delays exceed the cyclic prefix"):
        short = ob.simulate(**link | {"prefix": 2})
    whole = ob.simulate(**link | {"prefix": None})
    assert whole["prefix"] == 15
    assert short["ser"] > 0.1 > 1e-3 > whole["ser"]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*delays exceed the cyclic prefix")
def test_a_sweep_gives_the_counts_of_simulate_and_is_plotted(tmp_path):
    link = LINK | {"taps": 12, "frames": 40}
    results = ob.sweep(**link | {"prefix": [2, 11], "snr_db": [0, 3]}, out=tmp_path, workers=2)
    for result in results:
        alone = ob.simulate(**link | {key: result[key] for key in ("prefix", "snr_db")})
        assert result["symbol_errors"] == alone["symbol_errors"]
    assert ob.load(tmp_path) == results
    assert list(tmp_path.glob("*.png"))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"subcarriers": 33}, "subcarriers=33"),
        ({"prefix": 33}, "prefix=33"),
        ({"fft_size": 2**17}, "fft_size"),
        ({"taps": 40, "prefix": None}, "a prefix cannot be longer"),
        ({"timing_offsets": [0, 1]}, "timing_offsets"),
        ({"timing_offsets": [0, -1, 0]}, "timing_offsets"),
        ({"delay_profile": "tdl-a"}, "taps has no effect"),
        ({"detector": "ml"}, "needs waveform=single"),
        ({"estimator": "map"}, "needs waveform=single"),
        ({"doppler": 1e-3}, "doppler"),
        ({"pilots": 2}, "too few"),
        ({"waveform": "single"}, "needs waveform=ofdm"),
        ({"fft_size": 65536, "subcarriers": 65536, "antennas": 4000, "users": 64}, "GiB"),
    ],
)
def test_invalid_settings_are_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        ob.simulate(**LINK | settings)
