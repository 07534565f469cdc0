# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rate against cost, for choosing a receiver. Run: python -m benchmarks.receivers PLOT"""

import sys
import time
from typing import Any

from gnuradio import onebitmimo
from matplotlib.figure import Figure

from .report import header, row

LINKS: dict[str, dict[str, Any]] = {
    "32 x 4, QPSK, 0 dB": {"antennas": 32, "users": 4, "data": 480, "snr_db": 0, "frames": 400},
    "400 x 20, 16-QAM, 5 dB": {"modulation": "16qam", "snr_db": 5, "frames": 40},
}
RECEIVERS = [
    ("ls", "mrc", 0),
    ("ls", "zf", 0),
    ("ls", "zf", 1),
    ("blmmse", "bmmse", 0),
    ("map", "ep", 0),
    ("ep", "ep", 0),
    ("ep", "ml", 0),
    ("ep", "ep", 2),
    ("perfect", "zf", 0),
    ("perfect", "ep", 0),
]


def measure(scenario: dict[str, Any]) -> tuple[float, float] | None:
    """SER, and CPU microseconds a data vector for the whole link. None if it cannot exist."""
    start = time.process_time()
    try:
        result = onebitmimo.simulate(**scenario)
    except ValueError:
        return None
    vectors = result["frames"] * result["scenario"]["data"]
    return result["ser"], (time.process_time() - start) / vectors * 1e6


def main(plot: str) -> None:
    figure = Figure(figsize=(9.5, 4.2), layout="constrained")
    panels = dict(zip(LINKS, figure.subplots(1, len(LINKS)), strict=True))
    print(header("Receiver", *(title for link in LINKS for title in (f"SER, {link}", "µs"))))
    for index, (estimator, detector, refine) in enumerate(RECEIVERS):
        style = f"C{index}{'osD^v<>*+x'[index]}"
        name = f"{estimator} + {detector}" + (f", refine {refine}" if refine else "")
        cells = []
        for title, link in LINKS.items():
            point = measure(link | {"estimator": estimator, "detector": detector, "refine": refine})
            cells += [f"{point[0]:.1e}", f"{point[1]:.1f}"] if point else ["", ""]
            if point:
                panels[title].loglog(point[1], point[0], style, label=name, fillstyle="none")
        print(row(name, *cells), flush=True)
    for title, axes in panels.items():
        axes.set(title=title, xlabel="CPU time a data vector (µs)", ylabel="Symbol error rate")
        axes.grid(alpha=0.3)
    figure.axes[-1].legend(
        *figure.axes[0].get_legend_handles_labels(), loc="center left", bbox_to_anchor=(1, 0.5)
    )
    figure.savefig(plot, dpi=110)


if __name__ == "__main__":
    main(sys.argv[1])
