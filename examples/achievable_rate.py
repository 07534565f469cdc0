#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""The NMSE and sum rate of three estimators behind 1-bit ADCs, and the best pilot length."""

import functools

from gnuradio import onebitmimo
from matplotlib.figure import Figure


def main() -> None:
    sweep = functools.partial(
        onebitmimo.sweep,
        antennas=64,
        users=8,
        coherence=200,
        modulation="gaussian",
        pilot_kind="dft",
        estimator=["ls", "blmmse", "ep"],
        detector="zf",
    )
    by_snr = sweep(pilots=32, snr_db=range(-20, 11, 5))
    by_pilots = sweep(pilots=[8, 16, 24, 32, 40, 48, 64, 96], snr_db=-10)

    figure = Figure(figsize=(11, 3.5), layout="constrained")
    nmse, sum_rate, pilots = figure.subplots(1, 3)
    onebitmimo.plot(by_snr, y="nmse", theory=True, ax=nmse)
    onebitmimo.plot(by_snr, y="sum_rate", theory=True, ax=sum_rate)
    onebitmimo.plot(by_pilots, y="sum_rate", theory=True, ax=pilots)
    nmse.set_title("32 pilots")
    sum_rate.set_title("32 pilots")
    pilots.set_title("SNR -10 dB")
    figure.savefig("achievable_rate.png")

    best = max(by_pilots, key=lambda point: point["sum_rate"] or 0)
    print(f"Of 200 symbols, {best['pilots']} pilots are best: {best['sum_rate']:.2f} bit/use")
    print("The figure is in achievable_rate.png")


if __name__ == "__main__":
    main()
