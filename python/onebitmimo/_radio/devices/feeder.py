# SPDX-License-Identifier: GPL-3.0-or-later
"""Flow control before a radio's sink block, which also drains the radio at the end of a stream."""

import threading
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from gnuradio import gr

from ..._blocks.buffers import whole_pages
from ..._util.types import Buffers
from .backlog import Backlog, max_call_samples
from .device import Device
from .polling_block import polling_block

_POLL_SECONDS = 0.002  # A shorter interval times the radio's count better, for more CPU time.


class feeder(polling_block, gr.basic_block):
    """Feeds a radio's block, and ends only when the last sample has had time to be sent.

    Neither gr-uhd nor gr-soapy waits for the last sample. The feeder also gives unused channels
    zeros, and ends with a fault once the radio has stopped accepting samples.

    A radio that fails after it has accepted the last sample reports nothing, though it loses its
    buffer. So if `input_length` is given, the last sample is withheld until the others have been
    sent. `input_length` returns the number of samples once the input has ended, and None before.
    """

    def __init__(
        self, device: Device, input_length: Callable[[], int | None] | None = None
    ) -> None:
        self._input_length = input_length
        self._block, self._rate = device.block, device.tuning.sample_rate
        self._ports, self._port_count = device.ports, device.width
        gr.basic_block.__init__(
            self, "feeder", [np.complex64] * len(self._ports), [np.complex64] * self._port_count
        )
        self.set_tag_propagation_policy(gr.TPP_DONT)
        for port in range(self._port_count):
            whole_pages(self, device.buffer_samples(), port)
        self._block.set_max_noutput_items(max_call_samples(self._rate))
        self.logs_underrun = True  # Whether stop() logs a warning after an underrun.
        self.start_time: float | None = None  # On the monotonic clock, if the start is timed.
        self.stop_requested = False  # Set it to end without the rest of the input.

    def attach(self, graph: Any) -> None:
        # gr-soapy reads from every channel as many samples as channel 0 has, without checking. So
        # channel 0 is connected to the output that the scheduler fills last.
        for port in range(self._port_count):
            graph.connect((self, self._port_count - 1 - port), (self._block, port))

    def start(self) -> bool:
        self.backlog, self._stopped = Backlog(self._rate, self.start_time), threading.Event()
        self._is_empty = True
        self._initial_count: int | None = None  # The counters are final only when work begins.
        # A thread polls the radio's count, because the scheduler may not call this block while the
        # radio's block is working, or after that block has thrown.
        self._poller = threading.Thread(target=self.guarded, args=(self._poll_radio,), daemon=True)
        super().start()
        self._poller.start()
        return True

    def stop(self) -> bool:
        self._stopped.set()
        self._poller.join()
        if (
            self.logs_underrun
            and not self.fault()
            and (warning := self.backlog.progress().underrun_warning())
        ):
            gr.logger("soapy_sink").warn(warning)
        return True

    def _poll_radio(self) -> None:
        is_last = False
        while not is_last:
            is_last = self._stopped.wait(_POLL_SECONDS)
            if self._initial_count is None:
                continue
            polled_at, total = time.monotonic(), self._block.nitems_read(0) - self._initial_count
            self.backlog.record_accepted(total, polled_at, time.monotonic())

    def needs_input(self) -> bool:
        return self._is_empty and not self.stop_requested

    def _is_input_finished(self) -> bool:
        """Whether nothing more is to be sent, except for the sample that is withheld."""
        length = self._input_length() if self._input_length else None
        return self.stop_requested or (length is not None and self.nitems_read(0) + 1 >= length)

    def work(self, input_items: Buffers, output_items: Buffers) -> int:
        if self.fault():  # From the poller. The radio's block may be retrying for ever.
            self._block.detail().set_done(True)
            return -1  # WORK_DONE
        return int(self.guarded(lambda: self.guarded_work(input_items, output_items)))

    def guarded_work(self, input_items: Buffers, output_items: Buffers) -> int:
        if self._initial_count is None:
            self._initial_count = self.nitems_written(0)
        now, available, backlog = time.monotonic(), min(map(len, input_items)), self.backlog
        self._is_empty = backlog.is_empty(now)
        withheld = int(self._input_length is not None and not backlog.is_draining)
        if not self._is_input_finished():
            # With a full buffer, this block would not be called again if the radio stalled.
            count = min(backlog.free_samples(now), len(output_items[0]) - 1, available - withheld)
        elif not self._is_empty:
            count = 0
        elif withheld and backlog.progress().accepted:  # Ending before the first sample sends none.
            count, backlog.is_draining = 1, True
        else:
            return -1
        if count <= 0:
            return 0
        streams = dict(zip(self._ports, input_items, strict=True))
        for port, output in enumerate(reversed(output_items)):
            output[:count] = streams[port][:count] if port in streams else 0
        self.consume_each(count)
        backlog.record_offered(count, now)
        self._is_empty = False
        return count
