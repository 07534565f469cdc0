# SPDX-License-Identifier: GPL-3.0-or-later
"""Receives from radios in child processes, and tells a timeout from a failure."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import Any

from gnuradio import gr

from ..._blocks.running import run_to_end
from ..._util.warning import warn
from .array import RadioArray
from .interrupts import debounced_interrupts
from .merging import RadioQueue, merging_source
from .pipe import pipe_output, pipe_source
from .radio_process import RadioFailure, RadioProcess
from .settings import Radio

# The shortest timeout for the first sample, since some radios go on calibrating after their stream
# has started.
_FIRST_SAMPLE_TIMEOUT_SECONDS = 5.0
# After a failure, for the samples that are still in the pipe. A longer timeout delays the error,
# and a shorter one may lose them.
_DRAIN_TIMEOUT_SECONDS = 1.0


class RadioInput:
    """Opens one or more radios. The block `output` gives their channels as vectors.

    The stream ends after `duration` seconds of samples, or after `timeout` seconds without any.
    """

    def __init__(
        self,
        graph: gr.top_block,
        radios: Sequence[Radio],
        antennas: int,
        duration: float | None,
        timeout: float,
    ) -> None:
        self._graph, self._timeout, self.antennas = graph, timeout, antennas
        self._array = array = RadioArray(radios, antennas)
        self.processes, self.tuning = array.processes, array.tuning
        self.sample_rate = self.tuning.sample_rate
        self.output: pipe_output
        self._queues: list[RadioQueue] = []
        if len(radios) == 1:
            self.output = pipe_source(self.processes[0].samples, antennas, self.sample_rate)
        else:
            for process, columns in zip(self.processes, array.antennas, strict=True):
                self._queues.append(RadioQueue(process.samples, columns, self.sample_rate))
            self.output = merging_source(self._queues, antennas, self.sample_rate)
        self.samples: int | None = None  # The number after which the stream ends, if any.
        self.was_interrupted = False
        if duration is not None:
            self.end_after(max(1, round(duration * self.sample_rate)))

    def report(self) -> dict[str, Any]:
        """The settings that were read back, as fields of a result."""
        radios = [
            {
                "device": process.radio.device,
                "antennas": self._array.antennas[number],
                "channels": list(process.radio.channels),
                **dataclasses.asdict(process.tuning),
                "gaps": self._gaps(number),
            }
            for number, process in enumerate(self.processes if self._queues else ())
        ]
        return dataclasses.asdict(self.tuning) | ({"radios": radios} if radios else {})

    def _gaps(self, radio: int) -> list[dict[str, int]]:
        return [gap for gap in self._queues[radio].gaps if gap["sample"] < self.output.samples]

    def close(self) -> None:
        self._array.close()

    def end_after(self, samples: int) -> None:
        self.samples = self.output.limit = samples

    def run(self, parts: Sequence[Any], tick: Callable[[], None]) -> None:
        """Ctrl-C ends the run in the ordinary way, once samples have come.

        Raises RadioFailure if a radio failed, after `parts` have had all that it gave.
        """
        with debounced_interrupts() as ignore_interrupts:
            try:
                self._run(parts, tick, ignore_interrupts)
            finally:
                self._warn_of_gaps()

    def _run(
        self, parts: Sequence[Any], tick: Callable[[], None], ignore_interrupts: Callable[[], None]
    ) -> None:
        source, last_count = self.output, 0

        def supervise() -> None:
            nonlocal last_count
            if source.samples > last_count and source.silent_seconds == 0:
                last_count = source.samples
                for process in self.processes:
                    process.log.last_error_code = ""  # New samples show that it has recovered.
            if source.silent_seconds > self._current_timeout():
                source.stop_requested = True
            if any(part.fault() for part in parts):
                self._graph.stop()
            tick()

        try:
            self._array.start()
            run_to_end(self._graph, [source, *parts], supervise)
            failures = {process: process.failure() for process in self.processes}
        except KeyboardInterrupt:
            if not source.samples:
                raise
            self.was_interrupted = True
            return
        finally:
            ignore_interrupts()
            self.close()
        if source.is_exhausted:
            self._explain_end(failures)

    def _awaited(self) -> list[RadioProcess]:
        """The radios for whose samples the stream is waiting."""
        return [p for number, p in enumerate(self.processes) if self.output.waits_for(number)]

    def _explain_end(self, failures: dict[RadioProcess, str]) -> None:
        """`failures` are from before the radios were closed, which ends their streams too."""
        source, awaited = self.output, self._awaited()
        if not any(failures.values()):
            for number, process in enumerate(self.processes):
                has_ended = self._queues[number].has_ended if self._queues else True
                if has_ended and not source.stop_requested:
                    failures[process] = process.failure() or "its stream ended"
                elif process in awaited and process.log.last_error_code:
                    failures[process] = f"its driver reports {process.log.last_error_code}"
        if causes := [
            f"{process.name} failed after {source.samples:,} samples: {failure}"
            for process, failure in failures.items()
            if failure
        ]:
            raise RadioFailure("; ".join(causes))
        names = " and ".join(process.name for process in awaited)
        if not source.samples:
            raise RuntimeError(
                f"{names} started, but no samples came in {source.silent_seconds:.0f} s, and so "
                "no frame: check its connection and its clocks"
            )
        warn(f"{names} went quiet after {source.samples:,} samples")

    def _warn_of_gaps(self) -> None:
        for number in range(len(self._queues)):
            if gaps := self._gaps(number):
                warn(
                    f"{self.processes[number].name} lost {sum(gap['lost'] for gap in gaps):,} "
                    f"samples, first before sample {gaps[0]['sample']:,}, which shifts its "
                    "antennas against the others: `receive --antenna-delays auto` follows that"
                )

    def _current_timeout(self) -> float:
        # Each process is asked, since that also passes on its warnings.
        failed = [process for process in self.processes if process.failure()]
        if set(failed) & set(self._awaited()):
            return _DRAIN_TIMEOUT_SECONDS
        return (
            self._timeout
            if self.output.samples
            else max(self._timeout, _FIRST_SAMPLE_TIMEOUT_SECONDS)
        )
