#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""The link of paper_link.grc without a window: one block for each step, and MRC beside ZF."""

import argparse

from gnuradio import gr, onebitmimo

ANTENNAS = 400


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--snr-db", type=float, default=-10, help="per user and antenna")
    parser.add_argument("--frames", type=int, default=200, help="each has a new channel")
    arguments = parser.parse_args()

    frame = onebitmimo.frame_format(users=20, pilots=100, data=1000)
    estimator = onebitmimo.channel_estimator(frame, ANTENNAS, method="ls")
    graph = gr.top_block()
    graph.connect(
        onebitmimo.user_source(frame, frames=arguments.frames),
        onebitmimo.channel(frame, ANTENNAS, snr_db=arguments.snr_db),
        onebitmimo.sign_quantizer(ANTENNAS),
        estimator,
    )
    probes = {method: onebitmimo.error_probe(frame) for method in ("mrc", "zf")}
    for method, probe in probes.items():
        graph.connect(estimator, onebitmimo.combiner(frame, ANTENNAS, method=method), probe)
    graph.run()

    for method, probe in probes.items():
        low, high = probe.ser_interval()
        print(
            f"{method.upper():3}  BER {probe.ber():.3e}  "
            f"SER {probe.ser():.3e} (95%: {low:.2e} to {high:.2e})"
        )


if __name__ == "__main__":
    main()
