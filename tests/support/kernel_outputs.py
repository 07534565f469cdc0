# SPDX-License-Identifier: GPL-3.0-or-later
"""Saves outputs that together pass through every kernel, and prints the SIMD target."""

import sys

import numpy as np
from gnuradio import onebitmimo as ob

from . import numpy_model
from .streams import run, run_into, source


def outputs(antennas, users, modulation):
    format = ob.frame_format(users, 3 * users + 150, 600, modulation=modulation)
    yield "channel", run(ob.user_source(format, frames=1), ob.channel(format, antennas, 0)).items

    # From here on the input is NumPy's, so that no sign depends on rounding.
    rng = np.random.default_rng(antennas)
    x = np.vstack([format.pilot_symbols(0), format.points()[format.data_labels(0)]])
    r = numpy_model.received(rng, x, numpy_model.gaussian(rng, antennas, users), -3)
    signs = ob.sign(r, packed=True)
    yield "signs", signs
    yield "unpacked", ob.sign(r)
    for detector in ("zf", "direct"):
        for form, items, bits in (("packed", signs, 1), ("samples", r, None)):
            receiver = ob.receiver(
                format, antennas, detector=detector, packed=bits == 1, adc_bits=bits
            )
            yield f"{detector} {form}", run(source(items), receiver).items
    for estimator, detector in (("ep", "ep"), ("map", "ml" if users <= 3 else "bmmse")):
        receiver = ob.iterative_receiver(
            format, antennas, estimator=estimator, detector=detector, snr_db=-3
        )
        out = run(source(signs), receiver)
        yield f"iterative {estimator}", out.tags("csi")[0][1]
        if detector != "ml":  # Rounding could change ml's decision at a near tie.
            yield f"iterative {detector} symbols", out.items
    receiver = ob.receiver(format, antennas, estimator="ep", detector="ep", adc_bits=3, snr_db=-3)
    yield "iterative few bits", run(source(r), receiver).items
    soft = numpy_model.zf(r, numpy_model.ls_estimate(r, x))[format.pilots() :]
    yield "labels", run(source(soft), ob.demapper(format), dtype=np.uint8).items
    probe = ob.information_probe(format)
    run_into(source(soft), probe)
    yield "information", np.array([probe.mi_soft(user) for user in range(users)])


if __name__ == "__main__":
    links = [(1, 1, "qpsk"), (7, 3, "16qam"), (64, 8, "qpsk"), (67, 5, "qpsk"), (130, 35, "qpsk")]
    np.savez(
        sys.argv[1], **{f"{name} {link}": out for link in links for name, out in outputs(*link)}
    )
    print(ob.simd_target())
