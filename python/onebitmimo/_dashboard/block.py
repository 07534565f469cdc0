# SPDX-License-Identifier: GPL-3.0-or-later
"""The dashboard as a GNU Radio block: the probes of a Monitor, and the Panel that shows them."""

from typing import Any

from gnuradio import gr

from .. import _native
from .._blocks.composed import composed_block
from .monitor import Monitor


class dashboard(composed_block):
    """A Qt display of a link: soft symbols in. Make it after the QApplication, and show qwidget().

    It counts errors as error_probe does, and shows no figure while there is none.

    title: the text above it.
    reference: adds a second input with the labels that were sent.
    radio: the radio_receiver or frame_sync before it, for the lock and the antennas' levels.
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
        self._monitor = monitor = Monitor(format, radio, reference)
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
        """The QWidget, to put into a layout or to show."""
        return self._panel

    def probe(self) -> _native.error_probe:
        """The error_probe inside, for its getters."""
        return self._monitor.probe

    def reset(self) -> None:
        """Forgets the counts, as the button does."""
        self._monitor.reset()
