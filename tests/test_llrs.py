# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import blocks
from gnuradio import onebitmimo as ob
from scipy import special

from support.streams import Sink, run_into

CASES = [
    # antennas, users, snr_db, modulation, frames, receiver
    (32, 4, -5, "qpsk", 100, {"estimator": "perfect", "detector": "mrc"}),
    (32, 4, 0, "qpsk", 200, {"estimator": "perfect", "detector": "zf"}),
    (32, 4, 0, "qpsk", 200, {}),
    (32, 4, 0, "qpsk", 200, {"detector": "direct"}),
    (32, 4, 0, "qpsk", 200, {"estimator": "blmmse", "detector": "bmmse"}),
    (32, 4, 0, "qpsk", 200, {"estimator": "ep", "detector": "ep"}),
    (32, 4, -3, "qpsk", 100, {"estimator": "ep", "detector": "ep", "refine": 2}),
    (32, 4, 0, "qpsk", 200, {"estimator": "ep", "detector": "ml"}),
    (64, 8, 0, "8psk", 50, {"estimator": "map", "detector": "bzf"}),
    (64, 8, 0, "16qam", 50, {"adc_bits": 3}),
    (400, 20, -10, "qpsk", 50, {"snr_db": None}),
    (400, 20, 5, "16qam", 10, {}),
    (400, 20, 5, "64qam", 10, {"estimator": "ep", "detector": "ep", "snr_db": None}),
    (400, 20, 0, "16qam", 20, {"estimator": "ep", "detector": "ep", "refine": 2}),
]


@pytest.mark.parametrize(("antennas", "users", "snr_db", "modulation", "frames", "options"), CASES)
def test_llrs_predict_their_own_error_rate(antennas, users, snr_db, modulation, frames, options):
    pilots = 5 * (antennas if options.get("detector") == "direct" else users)
    format = ob.frame_format(users, pilots, 500, modulation=modulation)
    receiver = ob.receiver(format, antennas, llr=True, **{"snr_db": snr_db} | options)
    out = Sink(receiver, np.float32, port=1)
    link = [ob.user_source(format, frames=frames), ob.channel(format, antennas, snr_db), receiver]
    run_into(*link, blocks.null_sink(8 * users), also=[((receiver, 1), out.block)])

    labels = np.vstack([format.data_labels(frame) for frame in range(frames)])
    bits = np.unpackbits(labels[..., None], axis=-1)[..., -format.bits_per_symbol() :].ravel()
    llrs = out.items.ravel()
    bins = np.digitize(abs(llrs), [1, 2, 4, 6, 8, 10])
    predicted = np.bincount(bins, special.expit(-abs(llrs)))
    seen = np.bincount(bins, (llrs > 0) != bits)
    telling = np.maximum(predicted, seen) >= 30
    assert telling.sum() >= 3
    assert np.all(abs(np.log2(seen[telling] / predicted[telling])) < 1), (seen, predicted)
    assert [number for _, number in out.tags("frame_start")] == list(range(frames))
