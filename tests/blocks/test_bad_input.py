# SPDX-License-Identifier: GPL-3.0-or-later
"""Invalid arguments are refused with the reason, and suspicious samples give a warning."""

import numpy as np
import pytest
from gnuradio import onebitmimo as ob

from support.streams import run, source

F = ob.frame_format(4, 8, 10)
Y = np.ones((8, 6), complex)

REFUSED = {
    "users=0": lambda: ob.frame_format(0),
    "pilots=-1": lambda: ob.frame_format(4, -1),
    "data=0": lambda: ob.frame_format(4, 8, 0),
    "seed=-1": lambda: ob.frame_format(seed=-1),
    "modulation='bpsk'": lambda: ob.frame_format(modulation="bpsk"),
    "power of two": lambda: ob.frame_format(4, 20, pilot_kind="hadamard"),
    "pilots=3 is too few": lambda: ob.frame_format(4, 3, pilot_kind="dft"),
    "rank below": lambda: ob.channel_estimator(
        ob.frame_format(2, pilot_symbols=np.ones((8, 2))), 4
    ),
    "no energy for user 1": lambda: ob.frame_format(2, pilot_symbols=[[1, 0], [1, 0]]),
    r"pilot_symbols has shape \(2, 8\)": lambda: ob.frame_format(2, 8, pilot_symbols=np.eye(2, 8)),
    "not an array of numbers": lambda: ob.frame_format(2, pilot_symbols="text"),
    "frames=0": lambda: ob.user_source(F, frames=0),
    "antennas=0": lambda: ob.channel(F, 0),
    "antennas=-3": lambda: ob.sign_quantizer(-3),
    "antennas=-1": lambda: ob.antenna_merge(-1),
    "snr_db=nan": lambda: ob.channel(F, 8, np.nan),
    "snr_db=-inf": lambda: ob.channel(F, 8).set_snr_db(-np.inf),
    "snr_db=nan is": lambda: ob.channel_estimator(F, 8, snr_db=np.nan),
    r"shape \(4, 8\)": lambda: ob.channel(F, 8, matrices=np.ones((4, 8))),
    r"shape \(8,\)": lambda: ob.channel(F, 8, matrices=np.ones(8)),
    "NaN or Inf": lambda: ob.channel(F, 8, matrices=np.full((8, 4), np.inf)),
    "matrices is empty": lambda: ob.channel(F, 8, matrices=np.ones((0, 8, 4))),
    "gains_db has 2": lambda: ob.channel(F, 8, gains_db=[0, 0]),
    "antennas=3 and users=4": lambda: ob.combiner(F, 3, "zf"),
    "antennas=2 and users=4": lambda: ob.combiner(F, 2, "mrc").set_method("zf"),
    "method='mmse'": lambda: ob.combiner(F, 8, "mmse"),
    "pilots=3 and users=4": lambda: ob.channel_estimator(ob.frame_format(4, 3), 8),
    "pilots=8 and antennas=9": lambda: ob.ls_filter(F, 9),
    "data=10 is too few": lambda: ob.information_probe(F),
    "max_errors=0": lambda: ob.error_probe(F, max_errors=0),
    "user=4": lambda: ob.error_probe(F).ser(4),
    "adc_bits=9": lambda: ob.uniform_quantizer(4, 9, 1),
    "give rms or snr_db": lambda: ob.receiver(F, 8, adc_bits=3),
    "y has 8 rows": lambda: ob.estimate_channel(Y, np.eye(7, 2)),
    "y holds NaN": lambda: ob.estimate_channel(Y * np.nan, np.eye(8, 2)),
    "cannot tell them apart": lambda: ob.estimate_channel(Y, np.ones((8, 2))),
    "5 antennas need": lambda: ob.detect(Y, np.eye(5, 2)),
    "needs the SNR": lambda: ob.detect(Y, np.eye(6, 2), modulation="16qam"),
}


@pytest.mark.parametrize("reason", REFUSED)
def test_refused_with_the_reason(reason):
    with pytest.raises(ValueError, match=reason):
        REFUSED[reason]()


def test_a_refused_setting_leaves_the_old_one():
    combiner = ob.combiner(F, 2, "MRC")
    with pytest.raises(ValueError):
        combiner.set_method("zf")
    assert combiner.method() == "mrc"


def misleading_inputs():
    format = ob.frame_format(4, 64, 10)
    rng = np.random.default_rng(0)
    h, noise = (rng.normal(0, 0.5**0.5, (*size, 2)) @ [1, 1j] for size in ((64, 4), (64, 64)))
    r = format.pilot_symbols() @ h.T + noise
    inputs = {"size 0.707": ob.sign(r) / 2**0.5, "no Q part": r.real, "imply 5": 10 * r}
    return format, h, inputs


@pytest.mark.parametrize("cause", ["size 0.707", "no Q part", "imply 5"])
def test_samples_that_would_mislead_a_receiver_give_a_warning(cause):
    format, h, inputs = misleading_inputs()
    with pytest.warns(RuntimeWarning, match=cause):
        ob.estimate_channel(inputs[cause], format.pilot_symbols(), snr_db=0)
    if cause != "imply 5":
        with pytest.warns(RuntimeWarning, match=cause):
            ob.detect(inputs[cause], h)


def logged(capfd, y, format, max_items=None):
    run(source(y), ob.iterative_receiver(format, 16, snr_db=20, packed=False), max_items=max_items)
    return "".join(capfd.readouterr())


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("max_items", [None, 1])
@pytest.mark.parametrize("cause", ["late paths", "users add up", "users cancel"])
def test_the_power_is_measured_on_all_pilots_and_not_on_the_first_sample(cause, max_items, capfd):
    ofdm = {"waveform": "ofdm", "fft_size": 16, "prefix": 4} if cause == "late paths" else {}
    format = ob.frame_format(16, 16, 1, pilot_kind="dft", **ofdm)
    # Users at one angle have the same channel, up to a phase.
    h = np.ones((16, 1)) * (-1 if cause == "users cancel" else 1) ** np.arange(16)
    late = {"timing_offsets": [3] * 16} if ofdm else {}
    y = run(ob.user_source(format, frames=1), ob.channel(format, 16, 20, matrices=h, **late)).items
    assert not 0.1 < np.mean(abs(y[0]) ** 2) / 16 < 10
    pilot_samples = y[: 16 * (20 if ofdm else 1)]
    ob.estimate_channel(
        pilot_samples, format.pilot_symbols(0), snr_db=20, format=format if ofdm else None
    )
    assert "scale the samples" not in logged(capfd, y, format, max_items)
    for scale in (0.2, 5):
        assert logged(capfd, scale * y, format, max_items).count("scale the samples") == 1
