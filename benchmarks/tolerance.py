# SPDX-License-Identifier: GPL-3.0-or-later
"""The radio link's SER against the users' timing skew, and against the delay of a second path.

Run: python -m benchmarks.tolerance
"""

from typing import Any

from gnuradio import blocks, gr
from gnuradio import onebitmimo as ob

from .report import header, row

FRAME = ob.frame_format(4, 128, 1000, pilot_kind="fixed")
ANTENNAS, FRAMES, SPS = 16, 100, 4


def measure(*paths: dict[str, Any]) -> str:
    """Each path is a channel of its own, with its share of the power and of the noise."""
    graph, transmitter = gr.top_block(), ob.radio_transmitter(FRAME)
    graph.connect(ob.user_source(FRAME, frames=FRAMES), transmitter)
    total = blocks.add_cc(ANTENNAS)
    for index, path in enumerate(paths):
        channel = ob.radio_channel(FRAME, ANTENNAS, 0, seed=index, **path)
        for user in range(FRAME.users()):
            graph.connect((transmitter, user), (channel, user))
        graph.connect(channel, (total, index))
    probe = ob.error_probe(FRAME)
    graph.connect(total, ob.radio_receiver(FRAME, ANTENNAS), probe)
    graph.run()
    return f"{probe.ser():.3f} ({probe.frames()})"


def main() -> None:
    print(header("Symbols", "Skew: SER (frames found)", "Echo: SER (frames found)"))
    for symbols in (0, 0.1, 0.25, 0.5, 0.75, 1):
        delay = symbols * SPS
        skew = measure({"user_delays": [0, delay, 0, delay]})
        print(row(symbols, skew, measure({}, {"delay": delay})), flush=True)


if __name__ == "__main__":
    main()
