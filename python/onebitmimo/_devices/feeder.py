# SPDX-License-Identifier: GPL-3.0-or-later
import threading
import time
from typing import Any

import numpy as np
from gnuradio import gr
from numpy.typing import NDArray

from .._blocks.buffers import whole_pages
from .backlog import Backlog, call_samples
from .device import Device
from .polling_block import polling_block


class feeder(polling_block, gr.basic_block):
    """Stands before a radio's block, and ends only when the last sample has had time to leave.

    Neither gr-uhd nor gr-soapy waits for that. It also gives idle channels zeros, and has a fault
    once the radio has stopped taking samples.
    """

    def __init__(self, device: Device) -> None:
        self._block, self._rate = device.block, device.tuning.sample_rate
        self._ports, self._width = device.ports, device.width
        gr.basic_block.__init__(
            self, "feeder", [np.complex64] * len(self._ports), [np.complex64] * self._width
        )
        self.set_tag_propagation_policy(gr.TPP_DONT)
        for port in range(self._width):
            whole_pages(self, device.buffer_samples(), port)
        self._block.set_max_noutput_items(call_samples(self._rate))
        self.warns = True  # In the log, at the end, if the radio ran dry.
        self.begins: float | None = None  # On the monotonic clock, if the start is timed.
        self.is_ending = False  # Set it to end without the rest of the input.

    def attach(self, graph: Any) -> None:
        # gr-soapy takes from every channel as many samples as channel 0 has, there or not. So
        # channel 0 hangs on the output that the scheduler fills last.
        for port in range(self._width):
            graph.connect((self, self._width - 1 - port), (self._block, port))

    def start(self) -> bool:
        self.backlog, self._stopped = Backlog(self._rate, self.begins), threading.Event()
        self._is_empty = True
        # The scheduler may not call this block while the radio's is at work, or once it has died.
        before = self.nitems_written(0)
        self._watcher = threading.Thread(
            target=self.guarded, args=(lambda: self._watch(before),), daemon=True
        )
        super().start()
        self._watcher.start()
        return True

    def stop(self) -> bool:
        self._stopped.set()
        self._watcher.join()
        if self.warns and (caution := self.backlog.progress().caution()):
            gr.logger("soapy_sink").warn(caution)
        return True

    def _watch(self, before: int) -> None:
        is_last = False
        while not is_last:
            is_last = self._stopped.wait(0.002)
            asked_at, total = time.monotonic(), self._block.nitems_read(0) - before
            self.backlog.note_taken(total, asked_at, time.monotonic())

    def needs_input(self) -> bool:
        return self._is_empty and not self.is_ending

    def guarded_work(
        self, input_items: list[NDArray[Any]], output_items: list[NDArray[Any]]
    ) -> int:
        if self.fault():  # From the watcher, without which the backlog would never empty.
            return -1
        now = time.monotonic()
        count = min(self.backlog.room(now), len(output_items[0]), *map(len, input_items))
        if self.is_ending or not count:
            self._is_empty = self.backlog.is_empty(now)
            return -1 if self.is_ending and self._is_empty else 0
        streams = dict(zip(self._ports, input_items, strict=True))
        for port, output in enumerate(reversed(output_items)):
            output[:count] = streams[port][:count] if port in streams else 0
        self.consume_each(count)
        self.backlog.note_offered(count, now)
        self._is_empty = False
        return count
