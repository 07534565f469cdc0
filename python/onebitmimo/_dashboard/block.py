# SPDX-License-Identifier: GPL-3.0-or-later
"""The dashboard as a GNU Radio block: the probes of a Monitor, and the Panel that shows them."""

from typing import Any

from gnuradio import gr

from .. import _native
from .._blocks.composed import composed_block
from .monitor import Monitor


class dashboard(composed_block):
    # This docstring is written by scripts/generate, from scripts/generators/block_help.yaml.
    """The dashboard shows the error rates, the constellations and the channel estimate of a running
    link in a Qt window.

    It shows the symbol error rate (SER) and the bit error rate (BER) with their counts and 95%
    confidence intervals, and plots the SER over time and by user. If radio is given, it also shows
    the radio's lock and each antenna's level. Its button clears the counts.

    It counts errors with an error_probe. The probe regenerates the seeded test data of a
    transmitter, so it needs no copy of what was sent. For data of your own, connect the sent labels
    (one byte per user) to the second input. They must start with frame 0, or with the frame that a
    "frame_start" tag on their first item names. Without them, frames of other data are skipped,
    with a warning.

    Example: transmitter → channel → receiver → dashboard

    Input: Soft symbols from a receiver. An item is one complex value for each of the K users.

    Parameters:
    - format: The link's frame_format. All blocks of a link must use the same one.
    - title: The text above the display.
    - reference: Whether the block has the second input, which takes the labels that were sent.
    - radio: The radio_receiver or frame_sync before this block, whose status the display then
      shows.

    Limits:
    - Create the QApplication before this block, and then show qwidget().
    - The display shows no error rate before the first frame, for frames without test data, or after
      a fault. When frames cease, it keeps the last result and marks it as ended.
    """

    def __init__(
        self,
        format: _native.frame_format,
        *,
        title: str = "",
        reference: bool = False,
        radio: Any = None,
    ) -> None:
        from .panel import Panel

        if radio is not None and not hasattr(radio, "status"):
            raise ValueError("radio must be a radio_receiver, a frame_sync or None")
        self._monitor = monitor = Monitor(format, radio)
        self._panel = Panel(monitor, title)
        sizes = [gr.sizeof_gr_complex * format.users(), *[format.users()] * bool(reference)]
        inputs = gr.io_signature.makev(len(sizes), len(sizes), sizes)
        super().__init__(
            "dashboard", inputs, gr.io_signature(0, 0, 0), [monitor.probe, monitor.snapshots]
        )
        self.connect(self, monitor.snapshots)
        for port in range(len(sizes)):
            self.connect((self, port), (monitor.probe, port))

    def qwidget(self) -> Any:
        """The display as a QWidget, which you can show or put into a layout."""
        return self._panel

    def probe(self) -> _native.error_probe:
        """The error_probe that counts the errors, from which you can read the rates."""
        return self._monitor.probe

    def reset(self) -> None:
        """Clears the counts, as the display's button does."""
        self._monitor.reset()

    def _link_changed(self) -> None:
        self._monitor.forget()

    def _active_warning(self) -> str:
        """The display itself says that frames carry no test data, which is usual with packets."""
        text = super()._active_warning()
        return "" if "no test data" in text else text
