# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a radio's driver in a child process, and supervises that process.

A driver may hang, abort, or hold Python's GIL for a minute while it starts. In a child process it
cannot keep the main program from reporting the result or answering Ctrl-C.

Each timeout trades the time to report a dead driver against failing one that is only slow.
"""

import contextlib
import dataclasses
import multiprocessing
import signal
import subprocess
import sys
import time
import weakref
from typing import Any

from ..._util.warning import warn
from .backlog import Progress
from .device import Tuning
from .driver_log import DriverLog
from .pipe import pipe_ends
from .settings import Radio, Size
from .watchdog import Watchdog

_START_TIMEOUT_SECONDS = 180.0  # Some radios first load their FPGA.
_SLOW_START_SECONDS = 10.0  # After this time, a warning says that the wait goes on.
_CLOSE_TIMEOUT_SECONDS = 5.0  # For the driver to release the radio, before it is killed.
_HEARTBEAT_TIMEOUT_SECONDS = 8.0  # A transmitter reports its progress many times a second.
_FINALIZER_TIMEOUT_SECONDS = 1  # For a process that was never closed, before it is killed.
_POLL_SECONDS = 0.02  # A shorter interval reacts sooner, for more CPU time.


class RadioFailure(RuntimeError):
    """The radio failed after it had started."""


def _terminate(process: "subprocess.Popen[bytes]", control: Any, timeout: float) -> None:
    control.close()
    try:
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(timeout)
    finally:
        process.kill()
        process.wait()


class RadioProcess:
    """Opens and sets the radio. `samples` is this end of the pipe to the child process.

    streams: None leaves the radio closed, for `measure` and `open`.
    number: the radio's place among several, by which messages then name it.
    """

    def __init__(
        self, radio: Radio, streams: int | None, *, receives: bool, number: int | None = None
    ) -> None:
        self.radio = radio if streams is None else radio.checked(streams)
        self.name = "the radio" if number is None else f"radio {number} ({radio.device})"
        self._prefix = "" if number is None else f"{self.name}: "
        self._reports: dict[str, Any] = {}
        self._receives, self._heartbeat = receives, Watchdog()
        self._control, control = multiprocessing.Pipe()
        self.samples, samples = pipe_ends()
        with control, samples:
            descriptors = control.fileno(), samples.fileno()
            program = (
                f"import sys; sys.path[:] = {list(map(str, sys.path))!r}; "
                f"from {__package__}.driver_process import main; main{descriptors}"
            )
            self._process = subprocess.Popen(
                [sys.executable, "-c", program],
                bufsize=0,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                pass_fds=descriptors,
                start_new_session=True,  # Ctrl-C reaches only the parent, which stops the child.
            )
        weakref.finalize(self, _terminate, self._process, self._control, _FINALIZER_TIMEOUT_SECONDS)
        assert self._process.stdout
        self.log = DriverLog(self._process.stdout)
        if streams is not None:
            self.open(self.radio, streams)

    def measure(self) -> Size:
        self._send("measure", dataclasses.replace(self.radio, channels=(0,)))
        self._await("measured")
        return self._reports["measured"]

    def open(self, radio: Radio, streams: int) -> None:
        try:
            self.radio = radio.checked(streams)
        except ValueError as error:
            raise ValueError(f"{self._prefix}{error}") from None
        self._send("open", (self.radio, self._receives))
        self._await("opened")
        self.tuning: Tuning = self._reports["opened"]

    def second_phase(self) -> float | None:
        """By how much the radio's whole seconds follow the computer's, if its time was set."""
        return self._reports["second_phase"]

    def start(self) -> None:
        """Returns when the radio streams. A transmitter needs its first samples for that."""
        self.request_start(None)
        self.await_start()

    def request_start(self, moment: float | None) -> None:
        """Asks the radio to start now, or a receiver at a Unix time."""
        self._send("start", moment)

    def await_start(self) -> None:
        self._await("started")

    def stop(self) -> None:
        """Asks a transmitter to stop, after it has sent what is in its buffer."""
        self._send("stop")

    def close(self) -> None:
        """Ends the process, by force if need be."""
        self._read_reports()
        may_answer = "started" in self._reports and not self._is_unresponsive()
        _terminate(self._process, self._control, _CLOSE_TIMEOUT_SECONDS if may_answer else 0)
        self.log.finish()

    def has_ended(self) -> bool:
        self._read_reports()
        return "ended" in self._reports

    def progress(self) -> Progress:
        self._read_reports()
        return self._reports.get("progress", Progress())

    def await_progress(self, since: float) -> None:
        """Waits for a progress report from `since` or later, or until none can come."""
        while self.progress().counted_at < since and self._process.poll() is None:
            if "ended" in self._reports or self._is_unresponsive():
                return
            time.sleep(_POLL_SECONDS)

    def failure(self) -> str:
        """Why the radio cannot go on, or '' if it can."""
        status = self._process.poll()
        self._read_reports()
        if status is not None:
            self.log.finish()
        if self.log.fatal:
            return self.log.fatal
        if error := self._reports.get("error"):
            code = (
                f", and its driver reports {self.log.last_error_code}"
                if self.log.last_error_code
                else ""
            )
            return f"{error}{code}"
        if self._is_unresponsive():
            return f"its driver has not answered for {_HEARTBEAT_TIMEOUT_SECONDS:g} s"
        if status is None or "ended" in self._reports:
            return ""
        how = signal.strsignal(-status) if status < 0 else f"exit status {status}"
        return f"its driver crashed ({how})"

    def _is_unresponsive(self) -> bool:
        sends = not self._receives and "started" in self._reports and "ended" not in self._reports
        return sends and self._heartbeat.poll(time.monotonic()) > _HEARTBEAT_TIMEOUT_SECONDS

    def _send(self, request: str, value: Any = None) -> None:
        with contextlib.suppress(OSError):  # `failure` reports why the child has ended.
            self._control.send((request, value))

    def _read_reports(self) -> None:
        with contextlib.suppress(EOFError, OSError):
            while self._control.poll():
                kind, value = self._control.recv()
                self._reports[kind] = value
                self._heartbeat.reset()
                if kind == "warning":
                    warn(self._prefix + value)

    def _await(self, report: str) -> None:
        watchdog, is_slow = Watchdog(), False
        try:
            while True:
                failure, waited = self.failure(), watchdog.poll(time.monotonic())
                if report in self._reports:
                    return
                if failure:
                    if error := self._reports.get("error"):
                        raise type(error)(f"{self._prefix}{error}")
                    raise RuntimeError(f"{self.name} did not start: {failure}")
                if waited > _START_TIMEOUT_SECONDS:
                    raise RuntimeError(f"{self.name} did not start in {_START_TIMEOUT_SECONDS:g} s")
                if waited > _SLOW_START_SECONDS and not is_slow:
                    is_slow = True
                    warn(
                        f"{self.name} is slow to start, and gets up to {_START_TIMEOUT_SECONDS:g} s"
                    )
                time.sleep(_POLL_SECONDS)
        except BaseException:
            self.close()
            raise
