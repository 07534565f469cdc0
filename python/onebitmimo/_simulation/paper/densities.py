# SPDX-License-Identifier: GPL-3.0-or-later
"""Figure 1 of Risi, Persson and Larsson, "Massive MIMO with 1-bit ADC" (arXiv 1404.7736).

It shows the density of the soft estimate of maximal ratio combining (MRC) behind 1-bit ADCs, for
three channel realizations.

A histogram from a flowgraph is drawn beside the Gaussian of theory/closed_form.py. Each of the real
and the imaginary part has half of that Gaussian's variance.
"""

from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from ... import _native
from ..._blocks.receiver import receiver
from ..._blocks.running import run_to_end
from ..._files.writing import write_csv
from ..theory.closed_form import soft_estimate_law

_ANTENNAS, _USERS, _SNR_DB = 400, 20, -20
_SENT_LABEL = 3  # (1 + j) / sqrt(2)
_BINS = 40  # More bins resolve the density better, and scatter more.
_RANGE = (-0.13, 0.27)  # Of the histograms: the soft estimates' mean and both tails.
_FIGURE_INCHES = (7.16, 5.5)  # The width is that of a two-column IEEE page.


def _measure(frame: int, data_vectors: int, seed: int) -> tuple[Any, Any]:
    """The first user's soft estimates of _SENT_LABEL over one channel, and that channel."""
    format = _native.frame_format(_USERS, pilots=0, data=data_vectors, seed=seed)
    link = [
        _native.user_source(format, frames=1, first_frame=frame),
        channel := _native.channel(format, _ANTENNAS, _SNR_DB),
        receiver(format, _ANTENNAS, estimator="perfect", detector="mrc"),
    ]
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    # The vector_map keeps only user 0, whose symbols have 8 bytes.
    graph.connect(*link, blocks.vector_map(8, [_USERS], [[[0, 0]]]), sink)
    run_to_end(graph, link)
    soft = np.array(sink.data())
    return soft[format.data_labels(frame)[:, 0] == _SENT_LABEL], channel.matrix(frame)


def draw_densities(stem: Path, data_vectors: int, seed: int) -> None:
    """Writes `stem` as .png, .pdf and .csv, from `data_vectors` symbol vectors for each channel."""
    from ..charts.canvas import new_figure, save_both, styled

    with styled():
        figure = new_figure(*_FIGURE_INCHES)
        rows = _draw(figure, data_vectors, seed)
    save_both(figure, stem)
    write_csv(stem.with_suffix(".csv"), rows)


def _draw(figure: Any, data_vectors: int, seed: int) -> list[dict[str, Any]]:
    rows = []
    for frame, pair in enumerate(figure.subplots(3, 2, sharex=True, sharey=True)):
        soft, h = _measure(frame, data_vectors, seed)
        gaussian = soft_estimate_law(h, _SNR_DB)  # Each user's mean and variance.
        variance = gaussian.variance[0] / 2
        for axes, name, part in zip(pair, ("Real", "Imaginary"), (np.real, np.imag), strict=True):
            counts, edges = np.histogram(part(soft), _BINS, _RANGE)
            measured = counts / len(soft) / np.diff(edges)
            centers = (edges[1:] + edges[:-1]) / 2
            closed_form = np.exp(-((centers - part(gaussian.mean[0])) ** 2) / (2 * variance))
            closed_form /= np.sqrt(2 * np.pi * variance)
            axes.plot(centers, measured, "o", markersize=3, label="flowgraph")
            axes.plot(centers, closed_form, label="closed form")
            axes.set(
                xlabel=f"{name} part of the soft estimate", ylabel=f"Density, channel {frame + 1}"
            )
            axes.label_outer()
            axes.grid(alpha=0.3)
            where = {"channel": frame + 1, "part": name.lower()}
            for x, y, z in np.column_stack([centers, measured, closed_form]).tolist():
                rows.append(where | {"value": x, "density": y, "theory_density": z})
    figure.axes[1].legend(fontsize=8)
    figure.suptitle(
        "Figure 1: MRC, perfect CSI, M=400, K=20, SNR -20 dB, (1 + j) / √2 sent", fontsize=9
    )
    return rows
