# SPDX-License-Identifier: GPL-3.0-or-later
"""The radio link's error rates under impairments: the tables of docs/reference/radios.md.

For OFDM, the BER of two receivers as impairments are added. For a single carrier, the SER against
the users' timing skew, and against the delay of a second path.

Run: python -m benchmarks.tolerance
"""

import tempfile
import warnings
from pathlib import Path
from typing import Any

from gnuradio import blocks, gr
from gnuradio import onebitmimo as ob

from .report import header, row

FRAME = ob.frame_format(4, 128, 1000, pilot_kind="fixed")
ANTENNAS, FRAMES, SPS = 16, 100, 4

OFDM_LINK: dict[str, Any] = {
    "waveform": "ofdm",
    "antennas": 64,
    "users": 4,
    "modulation": "16qam",
    "snr_db": 5,
    "frames": 200,
    "delay_profile": "tdl-a",
}
IMPAIRMENTS: dict[str, Any] = {
    "delay": 1234.4,
    "user_delays": [0, 17, 5.5, 11],
    "clock_drift_ppm": 20,
    "frequency_offset": 2.3,
    "user_offsets": [0.1, -0.1, 0.03, -0.03],
    "dc": 1,
    "dead_antennas": [5],
}
OFDM_CASES: dict[str, dict[str, Any]] = {
    "Multipath alone": {},
    "All impairments": IMPAIRMENTS,
    "All, with `dft-ofdm`": IMPAIRMENTS | {"waveform": "dft-ofdm"},
    "All, with `--phase-noise 0.1`": IMPAIRMENTS | {"phase_noise": 0.1},
    "All, with the users' CFOs doubled": IMPAIRMENTS
    | {"user_offsets": [2 * cfo for cfo in IMPAIRMENTS["user_offsets"]]},
    "All, at -13 dB": IMPAIRMENTS | {"snr_db": -13},
    "All, at -16 dB": IMPAIRMENTS | {"snr_db": -16},
}
OFDM_RECEIVERS = (("ls", "zf"), ("ep", "ep"))


def ofdm_cells(changes: dict[str, Any]) -> list[str]:
    """Each receiver's BER and frames found, on one recording of OFDM_LINK with these changes."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Antenna .* is dead")  # One of the impairments.
        recording = Path(folder, "link")
        ob.record(recording, **(OFDM_LINK | changes))
        results = [ob.receive(recording, estimator=e, detector=d) for e, d in OFDM_RECEIVERS]
    return [f"{result['ber']:#.2g} ({result['frames']})" for result in results]


def single_carrier_cell(*paths: dict[str, Any]) -> str:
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
    probe.set_log_level("error")  # Users that are a whole symbol late are at chance level.
    graph.connect(total, ob.radio_receiver(FRAME, ANTENNAS), probe)
    graph.run()
    return f"{probe.ser():.3f} ({probe.frames()})"


def main() -> None:
    titles = (f"`{e}` + `{d}`: BER (frames found)" for e, d in OFDM_RECEIVERS)
    print(header("OFDM", *titles))
    for title, changes in OFDM_CASES.items():
        print(row(title, *ofdm_cells(changes)), flush=True)
    print()
    print(
        header(
            "Delay in symbols", "Late users: SER (frames found)", "Second path: SER (frames found)"
        )
    )
    for symbols in (0, 0.1, 0.25, 0.5, 0.75, 1):
        delay = symbols * SPS
        skew = single_carrier_cell({"user_delays": [0, delay, 0, delay]})
        print(row(symbols, skew, single_carrier_cell({}, {"delay": delay})), flush=True)


if __name__ == "__main__":
    main()
