# SPDX-License-Identifier: GPL-3.0-or-later
import threading
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from gnuradio import gr

from ..._blocks.buffers import whole_pages
from ..._util.types import Buffers
from .backlog import Backlog, call_samples
from .device import Device
from .polling_block import polling_block


class feeder(polling_block, gr.basic_block):
    """Stands before a radio's block, and ends only when the last sample has had time to leave.

    Neither gr-uhd nor gr-soapy waits for that. It also gives idle channels zeros, and ends with a
    fault once the radio has stopped taking samples.

    A radio that fails after it has taken the last sample reports nothing, though it loses what it
    holds. So if `input_length` is given, the last sample is kept back until the others have left.
    That function returns the number of samples once the input has ended, and None before.
    """

    def __init__(
        self, device: Device, input_length: Callable[[], int | None] | None = None
    ) -> None:
        self._input_length = input_length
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
        # The scheduler may not call this block while the radio's is at work, or once that threw.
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
        if self.warns and not self.fault() and (caution := self.backlog.progress().caution()):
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

    def _is_at_the_end(self) -> bool:
        """Whether nothing more is to be sent, except for the sample that is kept back."""
        length = self._input_length() if self._input_length else None
        return self.is_ending or (length is not None and self.nitems_read(0) + 1 >= length)

    def guarded_work(self, input_items: Buffers, output_items: Buffers) -> int:
        if self.fault():  # From the watcher. The radio's block may be retrying for ever.
            self._block.detail().set_done(True)
            return -1
        now, waiting, backlog = time.monotonic(), min(map(len, input_items)), self.backlog
        self._is_empty = backlog.is_empty(now)
        kept = int(self._input_length is not None and not backlog.is_over)
        if not self._is_at_the_end():
            # With a full buffer, this block would not be called again if the radio stalled.
            count = min(backlog.room(now), len(output_items[0]) - 1, waiting - kept)
        elif not self._is_empty:
            count = 0
        elif kept and backlog.progress().taken:  # Ending before the first sample sends none.
            count, backlog.is_over = 1, True
        else:
            return -1
        if count <= 0:
            return 0
        streams = dict(zip(self._ports, input_items, strict=True))
        for port, output in enumerate(reversed(output_items)):
            output[:count] = streams[port][:count] if port in streams else 0
        self.consume_each(count)
        backlog.note_offered(count, now)
        self._is_empty = False
        return count
