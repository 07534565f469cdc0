# SPDX-License-Identifier: GPL-3.0-or-later
"""A receive timeout for soapy_source, whose driver would otherwise wait for ever."""

import time

import numpy as np
import pmt
from gnuradio import gr

from ..._util.types import Buffers
from .device import Device
from .polling_block import polling_block
from .watchdog import Watchdog

# A shorter timeout reports a dead radio sooner, but may fail one that is slow to start streaming.
_RECEIVE_TIMEOUT_SECONDS = 10.0


class receive_watchdog(polling_block, gr.basic_block):
    """Passes a radio's streams on, and ends with a fault when no samples come in time."""

    def __init__(self, device: Device) -> None:
        self._block, ports = device.block, [np.complex64] * len(device.ports)
        gr.basic_block.__init__(self, "receive_watchdog", ports, ports)
        self.set_tag_propagation_policy(gr.TPP_ONE_TO_ONE)

    def start(self) -> bool:
        self._watchdog = Watchdog()
        return super().start()

    def stop(self) -> bool:
        # A source that gives nothing never notices that its readers have ended.
        if self.detail().done() and not self._block.detail().done():
            done = pmt.cons(pmt.intern("done"), pmt.from_long(1))
            self._block.post(pmt.intern("system"), done)
        return True

    def guarded_work(self, input_items: Buffers, output_items: Buffers) -> int:
        if count := min(len(output_items[0]), *map(len, input_items)):
            for stream, output in zip(input_items, output_items, strict=True):
                output[:count] = stream[:count]
            self.consume_each(count)
            self._watchdog.reset()
            return count
        if self._watchdog.poll(time.monotonic()) > _RECEIVE_TIMEOUT_SECONDS:
            raise TimeoutError(f"the radio gave no samples for {_RECEIVE_TIMEOUT_SECONDS:g} s")
        return 0
