#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's link, block by block: 400 antennas, 20 users, LS estimate, zero forcing."""

from gnuradio import gr, onebitmimo

ANTENNAS = 400


def main() -> None:
    frame = onebitmimo.frame_format(users=20, pilots=100, data=1000)
    combiner = onebitmimo.combiner(frame, ANTENNAS, method="zf")
    errors = onebitmimo.error_probe(frame)
    information = onebitmimo.information_probe(frame)

    graph = gr.top_block()
    graph.connect(
        onebitmimo.user_source(frame, frames=200),
        onebitmimo.channel(frame, ANTENNAS, snr_db=-10),
        onebitmimo.sign_quantizer(ANTENNAS),
        onebitmimo.channel_estimator(frame, ANTENNAS, method="ls"),
        combiner,
        errors,
    )
    graph.connect(combiner, information)
    graph.run()

    low, high = errors.ser_interval()
    print(f"SER {errors.ser():.2e} (95% interval {low:.2e} to {high:.2e}), BER {errors.ber():.2e}")
    print(f"Mutual information {information.mi_hard():.3f} bit per user")


if __name__ == "__main__":
    main()
