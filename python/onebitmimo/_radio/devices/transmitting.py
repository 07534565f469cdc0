# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends a flowgraph's streams through a radio, and reports how many samples were sent."""

import dataclasses
import time
from collections.abc import Callable, Sequence
from typing import Any

from gnuradio import gr

from ... import _native
from ..._util.warning import warn
from .backlog import LEAD_SECONDS
from .interrupts import debounced_interrupts
from .pipe import pipe_sink
from .radio_process import RadioProcess
from .settings import Radio

_POLL_SECONDS = 0.05  # A shorter interval notices the end sooner, for more CPU time.


@dataclasses.dataclass(frozen=True)
class TransmitReport:
    samples: int  # Accepted by the radio.
    unconfirmed: int  # The last of those, which a radio that failed may still have held.
    seconds_late: float  # The total underrun.
    failure: str


class RadioOutput:
    """Opens the radio. The last of `parts` has an output for each of the streams."""

    def __init__(
        self, graph: gr.top_block, parts: Sequence[Any], radio: Radio, streams: int
    ) -> None:
        self._process = RadioProcess(radio, streams, receives=False)
        self.tuning, self.start_at = self._process.tuning, self._process.radio.start_at
        merge, sink = _native.antenna_merge(streams), pipe_sink(self._process.samples, streams)
        for port in range(streams):
            graph.connect((parts[-1], port), (merge, port))
        graph.connect(merge, sink)
        self._graph, self._parts = graph, [*parts, sink]
        self.was_interrupted = False

    def close(self) -> None:
        self._process.close()

    def run(self, on_start: Callable[[], None]) -> TransmitReport:
        """Returns when the last sample has left. Ctrl-C ends the transmission early."""
        with debounced_interrupts() as ignore_interrupts:
            return self._run(on_start, ignore_interrupts)

    def _run(
        self, on_start: Callable[[], None], ignore_interrupts: Callable[[], None]
    ) -> TransmitReport:
        process = self._process
        self._graph.start()
        try:
            process.start()
            try:
                on_start()
                self._await_end()
            except KeyboardInterrupt:
                self.was_interrupted = True
                process.stop()
                self._await_end()
            ignore_interrupts()
            if failure := process.failure():
                # The radio may still accept the samples that were offered to it.
                process.await_progress(time.monotonic() + LEAD_SECONDS)
        finally:
            process.close()
            self._graph.stop()
            self._graph.wait()
        progress = process.progress()
        failure = failure or process.failure()
        for part in self._parts:
            if part.fault():
                raise RuntimeError(f"{part.name()} stopped the run: {part.fault()}")
        if (warning := progress.underrun_warning()) and not failure:
            warn(warning)
        unconfirmed = progress.accepted - progress.confirmed if failure else 0
        return TransmitReport(
            progress.accepted, unconfirmed, progress.underrun_seconds if warning else 0, failure
        )

    def _await_end(self) -> None:
        while not self._process.has_ended() and not self._process.failure():
            time.sleep(_POLL_SECONDS)
