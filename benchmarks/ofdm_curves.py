# SPDX-License-Identifier: GPL-3.0-or-later
"""Our OFDM receivers beside 1BOX. Run: python -m benchmarks.ofdm_curves PLOT"""

import math
import sys

from gnuradio import onebitmimo
from matplotlib.figure import Figure

from .report import header, row

TOTAL_SNRS_DB = [-5, 0, 5, 10, 15]
# The stored BERs of NGD + 1BOX by Mirfarshbafan et al., in IIP-Group/1BOX-MIMO-OFDM-simulator.
PUBLISHED = {
    (128, 8): [0.196, 0.0864, 0.0269, 7.5e-3, 2.2e-3],
    (64, 4): [0.196, 0.0908, 0.0306, 8.4e-3, 3.5e-3],
}
RECEIVERS = [("ls", "zf", 0), ("blmmse", "bmmse", 0), ("ep", "ep", 0), ("ep", "ep", 1)]


def curve(antennas: int, users: int, estimator: str, detector: str, refine: int) -> list[float]:
    return [
        onebitmimo.simulate(
            waveform="ofdm",
            subcarriers=100,
            taps=15,
            modulation="16qam",
            antennas=antennas,
            users=users,
            snr_db=total - 10 * math.log10(users * 100 / 128),
            estimator=estimator,
            detector=detector,
            refine=refine,
            frames=800 // users,
        )["ber"]
        for total in TOTAL_SNRS_DB
    ]


def main(plot: str) -> None:
    figure = Figure(figsize=(9, 4), layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    print(header("Link", "Receiver", *(f"{snr} dB" for snr in TOTAL_SNRS_DB)))
    for axes, (size, published) in zip(panels, PUBLISHED.items(), strict=True):
        link, curves = "{} x {}".format(*size), {"NGD + 1BOX, as published": published}
        for estimator, detector, refine in RECEIVERS:
            name = f"{estimator} + {detector}" + f", refine {refine}" * bool(refine)
            curves[name] = curve(*size, estimator, detector, refine)
        for (name, rates), style in zip(
            curves.items(), ("k--x", "-s", "-^", "-o", "-v"), strict=True
        ):
            print(row(link, name, *(f"{rate:.3g}" for rate in rates)), flush=True)
            axes.semilogy(TOTAL_SNRS_DB, rates, style, label=name, fillstyle="none")
        axes.set(title=link, xlabel="SNR of all users together (dB)", xticks=TOTAL_SNRS_DB)
        axes.grid(alpha=0.3)
    panels[0].set_ylabel("Bit error rate")
    panels[0].legend()
    figure.savefig(plot, dpi=110)


if __name__ == "__main__":
    main(sys.argv[1])
