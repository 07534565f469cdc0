# SPDX-License-Identifier: GPL-3.0-or-later
"""Receives from a radio in a child process, and tells a timeout from a failure."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import Any

from gnuradio import gr

from ..._blocks.running import run_to_end
from ..._util.warning import warn
from .interrupts import debounced_interrupts
from .pipe import pipe_source
from .radio_process import RadioFailure, RadioProcess
from .settings import Radio

# The shortest timeout for the first sample, since some radios go on calibrating after their stream
# has started.
_FIRST_SAMPLE_TIMEOUT_SECONDS = 5.0
# After a failure, for the samples that are still in the pipe. A longer timeout delays the error,
# and a shorter one may lose them.
_DRAIN_TIMEOUT_SECONDS = 1.0


class RadioInput:
    """Opens a radio. The block `output` gives its channels as vectors.

    The stream ends after `duration` seconds of samples, or after `timeout` seconds without any.
    """

    def __init__(
        self,
        graph: gr.top_block,
        radio: Radio,
        antennas: int,
        duration: float | None,
        timeout: float,
    ) -> None:
        self._graph, self._timeout, self.antennas = graph, timeout, antennas
        self._process = RadioProcess(radio, antennas, receives=True)
        self.tuning = self._process.tuning
        self.sample_rate = self.tuning.sample_rate
        self.output = pipe_source(self._process.samples, antennas)
        self.samples: int | None = None  # The number after which the stream ends, if any.
        self.was_interrupted = False
        if duration is not None:
            self.end_after(max(1, round(duration * self.sample_rate)))

    def report(self) -> dict[str, Any]:
        """The settings that were read back, as fields of a result."""
        return dataclasses.asdict(self.tuning)

    def close(self) -> None:
        self._process.close()

    def end_after(self, samples: int) -> None:
        self.samples = self.output.limit = samples

    def run(self, parts: Sequence[Any], tick: Callable[[], None]) -> None:
        """Ctrl-C ends the run in the ordinary way, once samples have come.

        Raises RadioFailure if the radio failed, after `parts` have had all that it gave.
        """
        with debounced_interrupts() as ignore_interrupts:
            self._run(parts, tick, ignore_interrupts)

    def _run(
        self, parts: Sequence[Any], tick: Callable[[], None], ignore_interrupts: Callable[[], None]
    ) -> None:
        process, source, last_count = self._process, self.output, 0

        def supervise() -> None:
            nonlocal last_count
            if source.samples > last_count and source.silent_seconds == 0:
                # New samples show that the driver has recovered from its last error.
                last_count, process.log.last_error_code = source.samples, ""
            if source.silent_seconds > self._current_timeout():
                source.stop_requested = True
            if any(part.fault() for part in parts):
                self._graph.stop()
            tick()

        try:
            process.start()
            run_to_end(self._graph, [source, *parts], supervise)
            failure = process.failure() if source.is_exhausted else ""
        except KeyboardInterrupt:
            if not source.samples:
                raise
            self.was_interrupted = True
            return
        finally:
            ignore_interrupts()
            process.close()
        if not source.is_exhausted:
            return
        if not failure and not source.stop_requested:
            failure = process.failure() or "its stream ended"
        if not failure and process.log.last_error_code:
            failure = f"its driver reports {process.log.last_error_code}"
        if failure:
            raise RadioFailure(f"the radio failed after {source.samples:,} samples: {failure}")
        if not source.samples:
            raise RuntimeError(
                f"the radio started, but no samples came in {source.silent_seconds:.0f} s, and so "
                "no frame: check its connection and its clocks"
            )
        warn(f"the radio went quiet after {source.samples:,} samples")

    def _current_timeout(self) -> float:
        if self._process.failure():
            return _DRAIN_TIMEOUT_SECONDS
        return (
            self._timeout
            if self.output.samples
            else max(self._timeout, _FIRST_SAMPLE_TIMEOUT_SECONDS)
        )
