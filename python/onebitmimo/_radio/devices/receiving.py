# SPDX-License-Identifier: GPL-3.0-or-later
from collections.abc import Callable, Sequence
from typing import Any

from gnuradio import gr

from ..._blocks.running import run_to_end
from ..._util.warning import warn
from .interrupts import single_interrupts
from .pipe import conduit_source
from .radio_process import RadioFailure, RadioProcess
from .settings import Radio

_FIRST_SAMPLE_SECONDS = 5.0  # Some radios go on calibrating after their stream has started.
_LAST_SAMPLE_SECONDS = 1.0  # For what a radio gave before it failed.


class Listening:
    """A radio's channels as vectors, from `output`, until a duration is over or it goes quiet."""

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
        self.output = conduit_source(self._process.samples, antennas)
        self.samples: int | None = None
        self.was_interrupted = False
        if duration is not None:
            self.end_after(max(1, round(duration * self.sample_rate)))

    def close(self) -> None:
        self._process.close()

    def end_after(self, samples: int) -> None:
        self.samples = self.output.limit = samples

    def run(self, parts: Sequence[Any], tick: Callable[[], None]) -> None:
        """Ctrl-C ends the run in the ordinary way, once samples have come.

        Raises RadioFailure if the radio failed, after `parts` have had all that it gave.
        """
        with single_interrupts() as closing:
            self._run(parts, tick, closing)

    def _run(
        self, parts: Sequence[Any], tick: Callable[[], None], closing: Callable[[], None]
    ) -> None:
        process, source, seen = self._process, self.output, 0

        def watch() -> None:
            nonlocal seen
            if source.samples > seen and source.quiet_seconds == 0:
                seen, process.log.complaint = source.samples, ""  # It has recovered.
            if source.quiet_seconds > self._patience():
                source.is_ending = True
            if any(part.fault() for part in parts):
                self._graph.stop()
            tick()

        try:
            process.start()
            run_to_end(self._graph, [source, *parts], watch)
            failure = process.failure() if source.has_run_dry else ""
        except KeyboardInterrupt:
            if not source.samples:
                raise
            self.was_interrupted = True
            return
        finally:
            closing()
            process.close()
        if not source.has_run_dry:
            return
        if not failure and not source.is_ending:
            failure = process.failure() or "its stream ended"
        if not failure and process.log.complaint:
            failure = f"its driver reports {process.log.complaint}"
        if failure:
            raise RadioFailure(f"the radio failed after {source.samples:,} samples: {failure}")
        if not source.samples:
            raise RuntimeError(
                f"the radio started, but no samples came in {source.quiet_seconds:.0f} s, and so "
                "no frame: check its connection and its clocks"
            )
        warn(f"the radio went quiet after {source.samples:,} samples")

    def _patience(self) -> float:
        if self._process.failure():
            return _LAST_SAMPLE_SECONDS
        return self._timeout if self.output.samples else max(self._timeout, _FIRST_SAMPLE_SECONDS)
