# SPDX-License-Identifier: GPL-3.0-or-later
"""The sink behind each input of the curve. It joins each frame's tags with its errors."""

import bisect
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .._blocks.python_block import python_block
from .._util.types import Buffers
from .measurement import Measurement
from .point import CountedFrame

_SOFT, _BER, _SER = range(3)
_WORK_DONE = -1


class curve_collector(python_block, gr.basic_block):
    """Its inputs are the soft symbols, and the outputs of an error_probe with a window of 1.

    `gate` is the block before that probe.

    The probe gives one BER and one SER for each complete frame. A frame's last item stays in the
    buffer until those have come, so the link cannot run further ahead than its buffers allow.
    """

    def __init__(self, measurement: Measurement, port: int, gate: Any) -> None:
        self._measurement, self._port, self._gate = measurement, port, gate
        self._format = format = measurement.plan.format
        self._frame: tuple[int, float, Any] | None = None  # From the tags of the open frame.
        self._frame_offset = self._offset = 0
        self._awaits_rates = False
        inputs = [(np.complex64, (format.users(),)), np.float32, np.float32]
        gr.basic_block.__init__(self, "error_rate_curve", inputs, None)

    def _restart(self) -> None:
        self._frame, self._offset = None, 0
        # GNU Radio makes this run's buffer size a maximum, which would void the next run's minimum.
        self._gate.set_max_output_buffer(0, -1)
        self._measurement.begin_run(self._port)

    def stop(self) -> bool:
        self._awaits_rates = False
        if self.detail().done():  # That is False after the flowgraph's stop() or lock().
            self._ending_on_error(self._end_input)
        return True

    def _end_input(self) -> None:
        # The probe gives no rates for custom data, and so can end this block before it has read.
        if not self._measurement.is_over:
            self._refuse_custom_data(self._offset, sys.maxsize)
        self._measurement.end_input(self._port)

    def _ending_on_error(self, action: Callable[[], None]) -> None:
        if not self._error:
            self.guarded(action)
        if self._error:
            self.guarded(self._measurement.end)

    def forecast(self, _noutput_items: int, _ninputs: int) -> list[int]:
        return [1, int(self._awaits_rates), int(self._awaits_rates)]

    def general_work(self, input_items: Buffers, _output_items: Buffers) -> int:
        if not self._measurement.is_over:
            self._ending_on_error(lambda: self._read(input_items))
        return _WORK_DONE if self._measurement.is_over else 0

    def _tags(self, key: str, first: int, end: int) -> dict[int, Any]:
        found = self.get_tags_in_range(_SOFT, first, end, pmt.intern(key))
        return {tag.offset: tag.value for tag in found}

    def _refuse_custom_data(self, first: int, end: int) -> None:
        if any(map(pmt.is_true, self._tags("custom_data", first, end).values())):
            raise ValueError(
                f"the frames on input {self._port} carry data of your own, so their errors cannot "
                "be counted: send the transmitter's test data"
            )

    def _read(self, input_items: Buffers) -> None:
        first = offset = self.nitems_read(_SOFT)
        if first != self._offset:
            raise ValueError("frames were lost when the flowgraph's connections changed: run again")
        end = first + len(input_items[_SOFT])
        self._refuse_custom_data(first, end)
        numbers, noises, channels = (
            self._tags(key, first, end) for key in ("frame_start", "channel_noise", "channel")
        )
        starts = [*sorted(numbers), np.inf]
        rates = list(zip(input_items[_SER].tolist(), input_items[_BER].tolist(), strict=False))
        length = self._format.data_vectors()
        symbols = length * self._format.users()
        bits = symbols * self._format.bits_per_symbol()
        frames: list[CountedFrame] = []
        self._awaits_rates = False
        while offset < end and not self._awaits_rates:
            if self._frame is None or offset in numbers:
                self._open(offset, numbers.get(offset), noises.get(offset), channels.get(offset))
            assert self._frame
            frame_end = self._frame_offset + length
            # The probe leaves out a frame that the next one cuts short.
            if (limit := min(end, starts[bisect.bisect(starts, offset)])) < frame_end:
                offset = limit
            elif len(frames) == len(rates):
                offset, self._awaits_rates = frame_end - 1, True
            else:
                ser, ber = rates[len(frames)]
                frames.append(CountedFrame(*self._frame, round(ser * symbols), round(ber * bits)))
                offset, self._frame = frame_end, None
        self._offset = offset
        if frames:
            self._measurement.add(self._port, frames)
        for port, count in ((_SOFT, offset - first), (_BER, len(frames)), (_SER, len(frames))):
            self.consume(port, count)

    def _open(self, offset: int, number: Any, noise: Any, channel: Any) -> None:
        if number is None and offset > 0:
            raise ValueError(
                f"a frame on input {self._port} does not start where the last one ended: give all "
                "blocks the same frame format"
            )
        if number is None or noise is None:
            raise ValueError(
                f"the frames on input {self._port} have no tag channel_noise, so their SNR is "
                "unknown. They must come from a MIMO Channel, through blocks that pass tags on; a "
                "Radio Channel, a radio or a recording gives none"
            )
        self._frame = pmt.to_python(number), pmt.to_double(noise), channel
        self._frame_offset = offset
