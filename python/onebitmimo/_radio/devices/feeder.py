# SPDX-License-Identifier: GPL-3.0-or-later
"""Flow control before a radio's sink block, which also drains the radio at the end of a stream."""

import dataclasses
import threading
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from gnuradio import gr

from ..._blocks.buffers import whole_pages
from ..._util.types import Buffers
from .backlog import Backlog, Progress, max_call_samples
from .device import Device
from .polling_block import polling_block

_POLL_SECONDS = 0.002  # A shorter interval times the radio's count better, for more CPU time.
# A HackRF passes on only whole blocks, and cancels 4 queued ones when it stops. So the last sample
# needs 5 blocks behind it, and one more allows for a block that was filled late.
_TAIL_BLOCKS = 6
# gr-uhd does not tell the block size, and a driver may understate it. So the tail also covers a
# HackRF's blocks, which are the largest that we know, if that takes no longer than this.
_ASSUMED_BLOCK_SAMPLES, _MAX_ASSUMED_TAIL_SECONDS = 2**17, 1.0
_MAX_TAIL_SECONDS = 10.0  # A longer limit allows for larger blocks, but delays the end.


def tail_samples(block_samples: int, rate: float) -> int:
    """How many zeros push the last sample out of a driver that reports blocks of this size."""
    assumed = min(_TAIL_BLOCKS * _ASSUMED_BLOCK_SAMPLES, _MAX_ASSUMED_TAIL_SECONDS * rate)
    return int(max(assumed, min(_TAIL_BLOCKS * block_samples, _MAX_TAIL_SECONDS * rate)))


class feeder(polling_block, gr.basic_block):
    """Feeds a radio's block, and ends only when the last sample has had time to be sent.

    Neither gr-uhd nor gr-soapy waits for the last sample, and some drivers hold it back until more
    follow. So a tail of zeros follows the input. The feeder also gives unused channels zeros, and
    ends with a fault once the radio has stopped accepting samples.

    A radio that fails after it has accepted the last sample reports nothing, though it loses its
    buffer. So one more zero is offered when the tail has been sent.

    `input_length` returns the number of samples once the input has ended, and None before.
    """

    def __init__(self, device: Device, input_length: Callable[[], int | None]) -> None:
        self._input_length = input_length
        self._block, self._rate = device.block, device.tuning.sample_rate
        self._ports, self._port_count = device.ports, device.width
        gr.basic_block.__init__(
            self, "feeder", [np.complex64] * len(self._ports), [np.complex64] * self._port_count
        )
        self.set_tag_propagation_policy(gr.TPP_DONT)
        for port in range(self._port_count):
            whole_pages(self, device.buffer_samples(), port)
        self._block_samples, self._tail = device.block_samples, 0
        self._block.set_max_noutput_items(max_call_samples(self._rate))
        self.logs_warnings = True  # Whether stop() warns of an underrun, or of a short tail.
        self.start_time: float | None = None  # On the monotonic clock, if the start is timed.
        self.stop_requested = False  # Set it to end without the rest of the input.

    def attach(self, graph: Any) -> None:
        # gr-soapy reads from every channel as many samples as channel 0 has, without checking. So
        # channel 0 is connected to the output that the scheduler fills last.
        for port in range(self._port_count):
            graph.connect((self, self._port_count - 1 - port), (self._block, port))

    def start(self) -> bool:
        self._backlog, self._stopped = Backlog(self._rate, self.start_time), threading.Event()
        self._samples = self._zeros = 0  # Offered from the input, and after it.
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
        if self.logs_warnings and not self.fault():
            for warning in filter(None, (self.progress().underrun_warning(), self.tail_warning())):
                gr.logger("soapy_sink").warn(warning)
        return True

    def progress(self) -> Progress:
        """The counts of the input's samples. The tail's length may be held back in the driver."""
        progress = self._backlog.progress()
        return dataclasses.replace(
            progress,
            accepted=min(progress.accepted, self._samples),
            confirmed=min(max(progress.confirmed - self._tail, 0), self._samples),
        )

    def tail_warning(self) -> str:
        """The warning for a tail that is shorter than the driver's blocks need, or ''."""
        if not self._tail or self._tail >= _TAIL_BLOCKS * (block := self._block_samples()):
            return ""
        return (
            f"the radio's driver takes blocks of {block:,} samples, which last "
            f"{block / self._rate:.1f} s each, so the last frames may have stayed in its queue: "
            "raise the sample rate"
        )

    def _poll_radio(self) -> None:
        is_last = False
        while not is_last:
            is_last = self._stopped.wait(_POLL_SECONDS)
            if self._initial_count is None:
                continue
            polled_at, total = time.monotonic(), self._block.nitems_read(0) - self._initial_count
            self._backlog.record_accepted(total, polled_at, time.monotonic())

    def _is_input_finished(self) -> bool:
        length = self._input_length()
        return self.stop_requested or (length is not None and self.nitems_read(0) >= length)

    def work(self, input_items: Buffers, output_items: Buffers) -> int:
        if self.fault():  # From the poller. The radio's block may be retrying for ever.
            self._block.detail().set_done(True)
            return -1  # WORK_DONE
        return int(self.guarded(lambda: self.guarded_work(input_items, output_items)))

    def guarded_work(self, input_items: Buffers, output_items: Buffers) -> int:
        if self._initial_count is None:
            self._tail = tail_samples(self._block_samples(), self._rate)
            self._initial_count = self.nitems_written(0)
        now, backlog = time.monotonic(), self._backlog
        # With a full buffer, this block would not be called again if the radio stalled.
        count, streams = min(backlog.free_samples(now), len(output_items[0]) - 1), {}
        if not self._is_input_finished():
            count = min(count, *map(len, input_items))
            streams = dict(zip(self._ports, input_items, strict=True))
            self._samples += count
        elif not self.nitems_read(0) or (self._zeros > self._tail and backlog.is_empty(now)):
            return -1
        else:
            backlog.is_draining = backlog.progress().accepted >= self._samples
            if self._zeros < self._tail:
                count = min(count, self._tail - self._zeros)
            else:
                count = int(self._zeros == self._tail and backlog.is_empty(now))
            self._zeros += count
        if count:
            for port, output in enumerate(reversed(output_items)):
                output[:count] = streams[port][:count] if port in streams else 0
            self.consume_each(count if streams else 0)
            backlog.record_offered(count, now)
        return count
