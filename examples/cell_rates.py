#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""The distribution of the users' rates in a cell, for ADCs of 1 to 4 bits."""

import numpy as np
from gnuradio import onebitmimo
from matplotlib.figure import Figure
from numpy.typing import NDArray

DROPS, ANTENNAS, USERS = 400, 64, 8  # A drop places all users anew, and is one frame.
MIN_METERS, MAX_METERS = 35, 500
PATH_LOSS_EXPONENT, SHADOWING_DB = 3.76, 8
EDGE_SNR_DB = -5  # Of a user who sends at full power from the cell's edge, without shadowing.
TARGET_SNR_DB = 0  # Power control turns a user down to this SNR.


def cell(rng: np.random.Generator) -> NDArray[np.complex128]:
    """Channels shaped (drops, antennas, users), with the power 1 for a user at the target SNR."""
    shape = (DROPS, 1, USERS)
    meters = np.sqrt(rng.uniform(MIN_METERS**2, MAX_METERS**2, shape))  # Uniform over the area.
    snr_db = EDGE_SNR_DB - 10 * PATH_LOSS_EXPONENT * np.log10(meters / MAX_METERS)
    snr_db += rng.normal(0, SHADOWING_DB, shape)
    gains = 10 ** (np.minimum(snr_db - TARGET_SNR_DB, 0) / 10)
    fading = rng.normal(size=(DROPS, ANTENNAS, USERS, 2)) @ [1, 1j] / np.sqrt(2)
    return np.sqrt(gains) * fading


def main() -> None:
    points = onebitmimo.sweep(
        channel=cell(np.random.default_rng(0)),
        snr_db=TARGET_SNR_DB,
        modulation="gaussian",
        pilot_kind="dft",
        estimator="blmmse",
        detector="bmmse",
        adc_bits=[1, 2, 3, 4],
        agc="frame",
        per_frame=True,
    )
    figure = Figure(figsize=(5, 3.5), layout="constrained")
    axes = figure.subplots()
    for point in points:
        rates = np.sort(point["per_frame"]["rate"], axis=None)
        label = f"{point['adc_bits']}-bit ADCs"
        axes.step(rates, np.arange(1, rates.size + 1) / rates.size, where="post", label=label)
        low, median = np.percentile(rates, [5, 50])
        print(f"{label}: median {median:.2f} bit, 5th percentile {low:.2f} bit")
    axes.set(xlabel="A user's rate (bit/data symbol)", ylabel="Share of users with less")
    axes.grid(True)
    axes.legend()
    figure.savefig("cell_rates.png")
    print("The figure is in cell_rates.png")


if __name__ == "__main__":
    main()
