# SPDX-License-Identifier: GPL-3.0-or-later
"""The block that aligns the streams of several radios, for antenna_delays="auto".

The block only copies samples into a History and out again. The Alignment that decides on them runs
in another thread, so that a live radio is still read while the lags are measured.
"""

import collections
import concurrent.futures
import importlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from ..._blocks.buffers import whole_pages
from ..._blocks.python_block import python_block
from ..._text.formatting import counted
from ..._util.types import Buffers
from ..diagnosis.notes import antenna_phrase
from ..link.settings import AirSettings
from .alignment import Alignment
from .history import History

AUTO = "auto"

_BUFFER_VALUES = 2**18  # A larger output buffer needs fewer calls into Python, and more memory.
# Values that are taken in beyond those that the Alignment needs: 64 MiB of complex floats. They
# bridge the time of a measurement.
_SLACK_VALUES = 2**23
# The longest wait for the Alignment while there is nothing to copy. A longer one reads a radio
# later, and a shorter one polls more.
_POLL_SECONDS = 0.002
_MAX_WAITING_SEGMENTS = 2  # The Alignment runs no further ahead of the output, to bound the memory.
_MAX_REPORTED = 5  # Realignments that a warning lists.


class antenna_aligner(python_block, gr.basic_block):
    """Connect the samples to `inlet`, and that to this block.

    Python cannot ask an input whether it has ended, but it can ask the block before it. The output
    has the type of the input. With `sc16`, each sample is two 16-bit integers.
    """

    def __init__(
        self, air: AirSettings, antennas: int, *, swap_iq: bool = False, sc16: bool = False
    ) -> None:
        self._dtype = np.int16 if sc16 else np.float32
        item = (self._dtype, (2 * antennas,))
        gr.basic_block.__init__(self, "antenna_aligner", [item], [item])
        self.inlet = blocks.copy(self.input_signature().sizeof_stream_item(0))
        for block in self.inlet, self:
            whole_pages(block, _BUFFER_VALUES // antennas)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        for module in "fft", "ndimage", "special":  # That takes time, and so not during the run.
            importlib.import_module(f"scipy.{module}")
        self._air, self._antennas, self._swap_iq = air, antennas, swap_iq
        self._pool: concurrent.futures.ThreadPoolExecutor | None = None
        self._restart()

    def _restart(self) -> None:
        self._history = History(self._antennas, self._dtype)
        self._alignment = Alignment(self._air, self._history, self._swap_iq)
        self._steps = self._alignment.steps()
        self._step: concurrent.futures.Future[int | None] | None = None
        self._needed: int | None = 0  # The input for the next step, or None after the last step.
        self._capacity = 0  # The most samples that a step has needed at a time.
        self._sent = 0  # Of the first segment.
        self._tags: collections.deque[Any] = collections.deque()
        self._has_ended = False

    def stop(self) -> bool:
        if self._pool:
            self._pool.shutdown()
            self._pool = None
        return True

    def forecast(self, space: int, inputs: int) -> list[int]:
        can_copy = self._alignment.segments or (self._room() and self._waiting())
        if self._step and not can_copy:
            # A wait in general_work would block the writer of the input.
            concurrent.futures.wait([self._step], _POLL_SECONDS)
        # The scheduler ends a block that asks for input after the last, whatever it still holds.
        self._has_ended = self.inlet.detail().done()
        return [int(not (self._has_ended or self._step or self._alignment.segments))] * inputs

    def general_work(self, input_items: Buffers, output_items: Buffers) -> int:
        return self.work(input_items, output_items)

    def guarded_work(self, input_items: Buffers, output_items: Buffers) -> int:
        self._take(input_items[0])
        produced = self._send(output_items[0])
        self._advance()
        is_done = self._needed is None and not self._alignment.segments
        return -1 if is_done and not produced else produced

    def _waiting(self) -> int:
        return int(self.inlet.nitems_written(0) - self.nitems_read(0))

    def _first_needed(self) -> int:
        # Read first, since the Alignment raises it after it has added a segment.
        first = self._alignment.first_needed
        for start, _, delays in list(self._alignment.segments):
            if delays is not None:
                first = min(first, start + int(delays.min()))
        return first

    def _room(self) -> int:
        limit = self._first_needed() + self._capacity + _SLACK_VALUES // self._antennas
        return max(0, limit - self._history.end)

    def _take(self, items: Any) -> None:
        self._history.discard_before(self._first_needed())
        if count := min(len(items), self._room()):
            for tag in self.get_tags_in_window(0, 0, count):
                self._tags.append((tag.offset - self.nitems_read(0) + self._history.end, tag))
            self._history.append(items[:count])
            self.consume(0, count)

    def _send(self, out: Any) -> int:
        if not (segments := self._alignment.segments):
            return 0
        start, stop, delays = segments[0]
        start += self._sent
        count = min(stop - start, len(out))
        if delays is None:
            out[:count] = 0
        else:
            self._history.read(start, delays, out[:count])
        while self._tags and self._tags[0][0] < start + count:
            time, tag = self._tags.popleft()
            offset = self.nitems_written(0) + max(time - start, 0)
            self.add_item_tag(0, offset, tag.key, tag.value, tag.srcid)
        self._sent += count
        if start + count == stop:
            segments.popleft()
            self._sent = 0
        return count

    def _advance(self) -> None:
        """Collects the Alignment's step, and begins the next if its samples have come."""
        if self._step:
            if not self._step.done():
                return
            self._needed, self._step = self._step.result(), None
        if self._needed is None or len(self._alignment.segments) >= _MAX_WAITING_SEGMENTS:
            return
        self._capacity = max(self._capacity, self._needed - self._alignment.first_needed)
        if self._history.end < self._needed and self._has_ended and not self._waiting():
            self._alignment.length = self._history.end
        if self._history.end >= min(self._needed, self._alignment.length):
            self._pool = self._pool or concurrent.futures.ThreadPoolExecutor(1)
            self._step = self._pool.submit(next, self._steps, None)

    def delays(self) -> list[int]:
        """By how many samples each antenna is taken to lag the earliest."""
        delays = self._alignment.delays
        return [int(delay) for delay in delays - delays.min()]

    def status(self) -> dict[str, Any]:
        pairs = zip(self.delays(), self._alignment.is_known, strict=True)
        return {
            "antenna_delays": [delay if is_known else None for delay, is_known in pairs],
            "realignments": list(self._alignment.realignments),
        }

    def note(self) -> str:
        """The delays as a sentence, or '' if none is known."""
        delays = self.status()["antenna_delays"]
        if not self._alignment.is_known.any():
            return ""
        if set(delays) == {0}:
            return "The antennas are aligned, and need no delays."
        shown = ",".join("?" if delay is None else str(delay) for delay in delays)
        return f"The antennas were aligned with the delays {shown}."

    def warnings(self, has_frames: bool) -> Iterator[str]:
        alignment = self._alignment
        unknown = np.flatnonzero(~alignment.is_known).tolist()
        if lag := alignment.excessive_lag:
            yield (
                f"the radios dropped so many samples that they were {lag:,} samples apart, and at "
                f"most {alignment.max_lag:,} can be removed. The errors from then on count"
            )
        elif unknown and (has_frames or alignment.has_searched):
            yield (
                f"no lag was found, as {antenna_phrase(unknown, 'shares', 'share')} too little "
                "signal with the others: look for a dead or weak antenna, another clock, "
                f"too little data, or radios that are more than {alignment.max_lag:,} samples apart"
            )
        if events := list(alignment.realignments):
            listed = [
                f"{antenna_phrase(event['antennas'], 'lost', 'lost')} "
                f"{counted(event['samples'], 'sample')} near sample {event['sample']:,}"
                for event in events[:_MAX_REPORTED]
            ]
            yield (
                f"a radio dropped samples, and the antennas were aligned again: {'; '.join(listed)}"
                f"{'; and more' * (len(events) > len(listed))}. "
                "The frames around a drop count as lost"
            )

    def _summary(self) -> list[str]:
        return [text for text in (self.note(), *self.warnings(False)) if text]

    def _active_warning(self) -> str:
        return next(self.warnings(False), "")
