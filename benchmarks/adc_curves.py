# SPDX-License-Identifier: GPL-3.0-or-later
"""The manual's figures of ADCs and spatial priors. Run: python -m benchmarks.adc_curves FOLDER"""

import sys
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import onebitmimo
from matplotlib.axes import Axes
from matplotlib.figure import Figure

LINK = {"antennas": 64, "users": 8, "pilots": 40, "data": 200, "frames": 100, "modulation": "16qam"}
LINEAR, EP = {"estimator": "blmmse", "detector": "bmmse"}, {"estimator": "ep", "detector": "ep"}
SPATIAL = EP | {"estimator": "ep-spatial"}
SNRS_DB = [-5, 0, 5, 10, 15, 20]
SNR_AXIS = "SNR per user and antenna (dB)"
_MIN_ERRORS = 10  # Points with fewer are too uncertain to draw.


def _curve(axes: Axes, key: str, values: list[Any], style: str, label: str, **link: Any) -> None:
    settings: dict[str, Any] = LINK | link | {key: values}
    points = onebitmimo.sweep(**settings)
    sers = [p["ser"] if p["symbol_errors"] >= _MIN_ERRORS else np.nan for p in points]
    axes.semilogy(values, sers, style, label=label, fillstyle="none")
    print(label, dict(zip(values, np.round(sers, 5).tolist(), strict=True)), flush=True)


def few_bits(axes: Axes) -> None:
    for color, bits in enumerate((1, 2, 3, 4)):
        for methods, style, name in ((LINEAR, "s--", "linear"), (EP, "o-", "ep")):
            link = methods | {"modulation": "64qam", "adc_bits": bits}
            _curve(axes, "snr_db", SNRS_DB, f"C{color}{style}", f"{bits} bit, {name}", **link)
    axes.set(title="64 \N{MULTIPLICATION SIGN} 8, 64-QAM", xlabel=SNR_AXIS)


def mixed(axes: Axes) -> None:
    counts = [0, 1, 2, 4, 6, 8, 10, 12, 16]
    for methods, style, name in ((LINEAR, "C0s--", "linear"), (EP, "C0o-", "ep")):
        _curve(axes, "unquantized_antennas", counts, style, f"mixed, {name}", snr_db=10, **methods)
    alone = EP | {"adc_bits": "none", "snr_db": 10}
    _curve(axes, "antennas", counts[1:], "C1o-", "those antennas alone, ep", **alone)
    title = "64 \N{MULTIPLICATION SIGN} 8, 16-QAM, 10 dB"
    axes.set(title=title, xlabel="Unquantized antennas, beside 1-bit ADCs")


def agc(axes: Axes) -> None:
    rng = np.random.default_rng(0)
    h = rng.normal(0, 0.5**0.5, (100, 64, 8, 2)) @ [1, 1j]
    h *= 10 ** (rng.uniform(0, 30, (100, 1, 1)) / 20)
    for kind, style in (("fixed", "C0s--"), ("frame", "C1o-")):
        link = EP | {"channel": h, "snr_db": 0, "agc": kind}
        _curve(axes, "adc_bits", [2, 3, 4, 5, 6], style, f"agc={kind}", **link)
    axes.set(title="Frames at SNRs of 0 to 30 dB", xlabel="ADC bits", xticks=range(2, 7))


def spatial(axes: Axes, title: str, **channel: Any) -> None:
    receivers = {"ep": EP, "ep-spatial": SPATIAL, "perfect": EP | {"estimator": "perfect"}}
    for (name, methods), style in zip(receivers.items(), ("C0s--", "C1o-", "k:"), strict=True):
        _curve(axes, "snr_db", SNRS_DB, style, name, **methods | channel)
    axes.set(title=title, xlabel=SNR_AXIS)


def _save(figure: Figure, path: Path) -> None:
    figure.axes[0].set_ylabel("Symbol error rate")
    for axes in figure.axes:
        axes.grid(alpha=0.3)
        axes.legend(fontsize="small")
    figure.savefig(path, dpi=100)


def main(folder: Path) -> None:
    warnings.simplefilter("ignore")  # The figures show some settings that get warnings on purpose.
    for draw in (few_bits, mixed, agc):
        figure = Figure(figsize=(6.4, 4), layout="constrained")
        draw(figure.subplots())
        _save(figure, folder / f"{draw.__name__}.png")
    figure = Figure(figsize=(10, 3.6), layout="constrained")
    line, rectangle, sparse = figure.subplots(1, 3, sharey=True)
    spatial(line, "Local scattering, line", channel="local_scattering")
    spatial(rectangle, "Local scattering, 8x8", channel="local_scattering", array="8x8")
    spatial(sparse, "Three rays, line", channel="sparse")
    _save(figure, folder / "spatial.png")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
