# SPDX-License-Identifier: GPL-3.0-or-later
"""The error_rate_curve block: an error_probe and a collector for each input, and a Measurement."""

from __future__ import annotations  # So that help() shows ArrayLike, and not its expansion.

import functools
from collections.abc import Mapping, Sequence
from typing import Any

from gnuradio import blocks, gr
from numpy.typing import ArrayLike

from .. import _native
from .._blocks.buffers import whole_pages
from .._blocks.composed import composed_block
from .._scenario.scenario import read_value
from .._simulation.sweeps.plan import StopRule
from .._util import values
from .._util.types import PathText
from . import report
from .collector import curve_collector
from .control import Control, SetterControl
from .csv_file import CsvFile
from .link import read_labels, read_links
from .measurement import Measurement, Plan

_GATE_BYTES = 2**18  # Of the buffer before a probe. A smaller one needs more calls.


def _read_snrs(snr_db: Any) -> list[float]:
    items = values.read("snr_db", snr_db, values.list_of(values.number))
    return sorted({read_value("snr_db", item) for item in items})


def _without_marks(item_size: int) -> Any:
    """A probe would give no rates for a frame that has the tag `settings_changed`."""
    gate = blocks.tag_gate(item_size)
    gate.set_single_key("settings_changed")
    return whole_pages(gate, _GATE_BYTES // item_size + 1)


def _print_report(probes: Sequence[_native.error_probe], measurement: Measurement) -> None:
    """A probe warns here if its error rate over all SNRs together is at chance level."""
    progress = measurement.progress()
    for port, probe in enumerate(probes):
        if progress.snrs_done and (text := probe._active_warning()):
            progress.warnings.append(f"on input {port}, {text}")
    print("\n".join(report.lines(measurement.plan, progress)), flush=True)


class error_rate_curve(composed_block):
    # This docstring is written by scripts/generate, from scripts/generators/block_help.yaml.
    """The error_rate_curve measures the bit error rate (BER) and the symbol error rate (SER) of
    receivers against the SNR.

    It sets the SNR of the channel to each value of a list, and counts errors until every receiver
    has enough. It then prints a table and ends the flowgraph. qwidget() draws a curve with 95%
    confidence intervals for each receiver. It adds the closed form for the estimator "perfect" with
    the detector "mrc", QPSK and 1-bit ADCs. The command onebitmimo plot draws the CSV file.

    Other blocks can follow the SNR through set_snr, such as a receiver that is to know it.

    Example: transmitter → channel → receiver → error_rate_curve

    Input: One input for each receiver. Soft symbols from a receiver. An item is one complex value
    for each of the K users.

    Parameters:
    - format: The link's frame_format. All blocks of a link must use the same one.
    - snr_db: The SNRs per user and antenna in dB, as a list, a range or an array. They are measured
      in rising order.
    - set_snr: What sets the SNR: a block that has set_snr_db(), such as the channel, a function
      that takes the SNR in dB, or a list of those.
    - receivers: The number of inputs.
    - labels: A list with the name of each receiver's curve. None names each curve after its
      methods, if they are known.
    - links: The settings of the link before each input, as a list of dictionaries with the keywords
      of simulate(), or one dictionary for all. They give the labels, the closed form and columns of
      the CSV file. The closed form needs "estimator" and "detector". A quantizer's "dither" must be
      given. They may give "pilots" and "pilot_kind" for a link whose pilots differ from those of
      format.
    - min_errors: A point ends once it has this many symbol errors, but not before 32 frames. None
      sets no such goal.
    - precision: A point also ends once half the width of the SER's interval is at most this
      fraction of the SER. None sets no such goal.
    - max_frames: The most frames for one point. A point that ends there without enough errors is
      marked.
    - file: The CSV file, which is written after each point. If it is empty, nothing is saved.
    - overwrite: Whether to replace a file that exists. Otherwise such a file is an error.
    - title: The text above the display.

    Limits:
    - The transmitter must send test data without end. The errors are those before any decoder.
    - All inputs must carry the test data of format.
    - The frames must come from a channel, since those of radio blocks and recordings do not show
      their SNR.
    - Receivers behind one channel all get the same frames, so the slowest of them sets the speed.
    """

    def __init__(
        self,
        format: _native.frame_format,
        snr_db: ArrayLike,
        set_snr: Any,
        *,
        receivers: int = 1,
        labels: Sequence[str] | None = None,
        links: Mapping[str, Any] | Sequence[Mapping[str, Any]] | None = None,
        min_errors: int | None = 100,
        precision: float | None = None,
        max_frames: int = 10000,
        file: PathText = "",
        overwrite: bool = False,
        title: str = "",
    ) -> None:
        count = values.read("receivers", receivers, values.count_from(1))
        plan = Plan(
            format,
            _read_snrs(snr_db),
            StopRule(
                values.read_optional("min_errors", min_errors, values.count_from(1)),
                values.read_optional("precision", precision, values.number_in(1e-6, 1)),
            ),
            values.read("max_frames", max_frames, values.count_from(1)),
            read_labels(labels, count),
            read_links(links, count),
        )
        control = set_snr if isinstance(set_snr, Control) else SetterControl(set_snr)
        csv_file = CsvFile(file, overwrite) if file else None
        self._probes = [_native.error_probe(format, window=1) for _ in range(count)]
        print_report = functools.partial(_print_report, self._probes)
        self._measurement = measurement = Measurement(plan, control, csv_file, print_report)
        self._title = title
        self._panel: Any = None
        item_size = gr.sizeof_gr_complex * format.users()
        gates = [_without_marks(item_size) for _ in range(count)]
        collectors = [curve_collector(measurement, port, gate) for port, gate in enumerate(gates)]
        measurement.aliases = [sink.alias() for sink in collectors]
        inputs = gr.io_signature(count, count, item_size)
        super().__init__("error_rate_curve", inputs, gr.io_signature(0, 0, 0), collectors)
        for port, (probe, sink) in enumerate(zip(self._probes, collectors, strict=True)):
            # The probe would warn of an error rate at chance level at the lowest SNRs.
            probe.set_log_level("error")
            self.connect((self, port), gates[port], probe, (sink, 1))
            self.connect((self, port), sink)
            self.connect((probe, 1), (sink, 2))

    def points(self) -> list[dict[str, Any]]:
        """The finished points, receiver by receiver. Each is a dictionary with the columns of the
        CSV file, such as snr_db, label, ber and ber_interval.
        """
        return [point for curve in self._measurement.progress().curves.values() for point in curve]

    def is_complete(self) -> bool:
        """Whether every receiver has a point at every SNR."""
        return not report.why_incomplete(self._measurement.plan, self._measurement.progress())

    def restart(self) -> None:
        """Discards the points of a running curve, and starts again at the lowest SNR. Call it after
        you change the link.
        """
        self._measurement.restart()

    def qwidget(self) -> Any:
        """The display as a QWidget, which you can show or put into a layout. It needs a
        QApplication.
        """
        from .panel import Panel

        if self._panel is None:
            self._panel = Panel(self._measurement, self._title)
        return self._panel

    def fault(self) -> str:
        """The reason why a part of the block ended the run, or an empty string if none did."""
        return super().fault() or next(filter(None, (probe.fault() for probe in self._probes)), "")

    def _active_warning(self) -> str:
        return next(iter(self._measurement.warnings()), "")

    def _summary(self) -> list[str]:
        """A curve that ended by itself has printed its report then."""
        progress = self._measurement.progress()
        return [] if progress.is_over else report.lines(self._measurement.plan, progress)

    def _failure(self) -> str:
        return report.why_incomplete(self._measurement.plan, self._measurement.progress())
