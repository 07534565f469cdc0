# SPDX-License-Identifier: GPL-3.0-or-later
"""Gaussian symbols in the blocks, and the probe that measures their achievable rate."""

import numpy as np
import pytest
from gnuradio import onebitmimo as ob
from scipy import stats

from support import numpy_model, streams


def gaussian_format(users=3, data=50, **more):
    return ob.frame_format(users, 4, data, modulation="gaussian", **more)


def sent(format, frames):
    return np.array([format.data_symbols(frame) for frame in range(frames)])


def probed(format, soft, reference=None, max_items=None):
    probe = ob.rate_probe(format)
    soft, reference = (
        rows if rows is None else streams.source(rows.reshape(-1, format.users()))
        for rows in (soft, reference)
    )
    also = [(reference, (probe, 1))] if reference else []
    streams.run_into(soft, probe, max_items=max_items, also=also)
    return probe


def test_the_symbols_are_independent_and_gaussian():
    x = sent(gaussian_format(data=2000), 10)
    assert stats.kstest(x.view(np.float32).ravel() * 2**0.5, "norm").pvalue > 0.01
    assert len(np.unique(x)) == x.size
    columns = x.transpose(1, 0, 2).reshape(2000, -1)
    assert abs(columns.conj().T @ columns / 2000 - np.eye(30)).max() < 0.1


@pytest.mark.parametrize("max_items", [None, 7])
def test_the_source_sends_them_however_the_stream_is_cut(max_items):
    format = gaussian_format(data=700)
    items = streams.run(ob.user_source(format, frames=2), max_items=max_items).items
    assert np.array_equal(items.reshape(2, -1, 3)[:, 4:], sent(format, 2))


def test_data_symbols_are_the_labels_points():
    format = ob.frame_format(3, modulation="16qam", waveform="ofdm", fft_size=8)
    assert np.array_equal(format.data_symbols(5), format.points()[format.data_labels(5)])


@pytest.mark.parametrize("with_reference", [False, True])
def test_the_probe_follows_the_formulas(with_reference):
    rng, format = np.random.default_rng(0), gaussian_format()
    x = numpy_model.gaussian(rng, 20, 50, 3) if with_reference else sent(format, 20)
    z = (1 + 0.3 * numpy_model.gaussian(rng, 20, 1, 3)) * x + 0.5 * numpy_model.gaussian(
        rng, 20, 50, 3
    )
    probe = probed(format, z, x if with_reference else None, max_items=33)
    rates = np.array([numpy_model.gaussian_rate(*frame) for frame in zip(z, x, strict=True)])
    assert probe.frames() == 20
    assert [probe.rate(), probe.rate(1)] == pytest.approx([rates.mean(), rates[:, 1].mean()])
    assert probe.rate_se() == pytest.approx(stats.sem(rates.mean(1)))
    assert probe.rate_uatf(2) == pytest.approx(numpy_model.gaussian_rate(z, x)[2])
    left_out = [
        numpy_model.gaussian_rate(np.delete(z, f, 0), np.delete(x, f, 0)).mean() for f in range(20)
    ]
    assert probe.rate_uatf_se() == pytest.approx(np.sqrt(19 * np.var(left_out)), rel=1e-4)


@pytest.mark.parametrize("snr", [0.01, 1, 1000])
def test_in_gaussian_noise_the_shortest_frames_give_the_capacity(snr):
    format = gaussian_format(users=20, data=16)
    x = sent(format, 1000)
    probe = probed(format, x + numpy_model.gaussian(np.random.default_rng(1), *x.shape) / snr**0.5)
    assert probe.rate() == pytest.approx(np.log2(1 + snr), abs=0.003 + 3 * probe.rate_se())


def test_soft_symbols_without_information_give_no_rate():
    format = gaussian_format()
    z = sent(format, 4)
    z[..., 0], z[..., 1] = 0, np.nan
    probe = probed(format, z)
    assert [probe.rate(0), probe.rate(1), probe.rate_uatf(1)] == [0, 0, 0]
    assert 40 < probe.rate(2) < 53


def test_a_framer_tells_test_data_from_other_symbols():
    format = gaussian_format()
    x = sent(format, 3)
    x[1] = x[0]
    probe = ob.rate_probe(format)
    streams.run_into(
        streams.source(x.reshape(-1, 3)),
        ob.transmitter(format, source="symbols"),
        ob.channel(format, 8, 20),
        ob.receiver(format, 8, adc_bits=None),
        probe,
    )
    assert (probe.frames(), probe.frames_skipped()) == (2, 1)
    assert probe.rate() > 5


def test_the_array_function_detects_gaussian_symbols_at_the_papers_scale():
    rng = np.random.default_rng(2)
    h, y = numpy_model.gaussian(rng, 8, 2), numpy_model.gaussian(rng, 5, 8)
    soft = ob.detect(y, h, "mrc", modulation="gaussian")
    assert soft == pytest.approx(numpy_model.mrc(y, h), abs=1e-5)
    with pytest.raises(ValueError, match="needs a constellation"):
        ob.detect(y, h, "mrc", modulation="gaussian", snr_db=0, return_variances=True)


@pytest.mark.parametrize(
    "make",
    [
        ob.error_probe,
        ob.information_probe,
        ob.demapper,
        ob.encoder,
        ob.decoder,
        ob.framer,
        ob.radio_transmitter,
        ob.packet_transmitter,
        ob.packet_receiver,
        ob.frame_format.data_labels,
        ob.frame_format.constellation,
        lambda f: ob.radio_receiver(f, 8),
        lambda f: ob.radio_channel(f, 8),
        lambda f: ob.receiver(f, 8, detector="ep"),
        lambda f: ob.receiver(f, 8, refine=1),
        lambda f: ob.receiver(f, 8, llr=True),
        lambda f: ob.receiver(f, 8).set_detector("ml"),
        lambda f: ob.detector_block(f, 8, rescale=True),
    ],
)
def test_what_needs_a_constellation_is_refused(make):
    with pytest.raises(ValueError, match="needs a constellation, and modulation=gaussian has none"):
        make(gaussian_format())


def test_the_probe_refuses_a_constellation_and_short_frames():
    with pytest.raises(ValueError, match="needs modulation=gaussian"):
        ob.rate_probe(ob.frame_format())
    with pytest.raises(ValueError, match="data=15 is too few"):
        ob.rate_probe(gaussian_format(data=15))
