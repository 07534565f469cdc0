# SPDX-License-Identifier: GPL-3.0-or-later
"""Configures a radio, and reads each setting back, since drivers clip and round silently."""

import abc
import dataclasses
import time
import warnings
from collections.abc import Sequence
from typing import Any

from .settings import Radio, is_external

Range = tuple[float, float]

# For a PLL to lock. A longer timeout allows for a slower reference, but delays the error.
_LOCK_TIMEOUT_SECONDS = 5.0
_RELATIVE_TOLERANCE = 1e-6  # Of frequencies and rates: 1 ppm, less than two crystals differ by.
# A transmitter may round its gain by this much. A larger error is refused, since the radio would
# send with another power than was asked for.
_MAX_TX_GAIN_ERROR_DB = 0.5
_GAIN_TOLERANCE_DB = 0.01  # A smaller error is floating-point rounding, and gets no warning.
_LOCK_POLL_SECONDS = 0.1  # A shorter interval starts sooner, with more queries to the radio.
# A buffer holds 50 ms of samples, within limits. A larger one bridges longer pauses, and takes more
# memory.
_BUFFERS_PER_SECOND, _MIN_BUFFER_SAMPLES, _MAX_BUFFER_SAMPLES = 20, 2**13, 2**21


@dataclasses.dataclass(frozen=True)
class Tuning:
    """The settings as they were read back from the radio."""

    sample_rate: float
    frequency: float
    gain_db: float

    def __str__(self) -> str:
        return (
            f"{_megahertz(self.frequency)}, {self.sample_rate:,.10g} samples a second, "
            f"{self.gain_db:g} dB of gain"
        )


def _megahertz(frequency: float) -> str:
    return f"{frequency / 1e6:.10g} MHz"


def warn_once(message: str) -> None:
    """Python's default filter shows each text once for each calling line."""
    warnings.warn(message, stacklevel=2)


class Device(abc.ABC):
    """One direction of an open radio.

    `block` is gr-soapy's or gr-uhd's source or sink, and `width` is its number of ports. `ports`
    are those in use, in the order of the streams.
    """

    block: Any
    width: int
    ports: Sequence[int]

    def __init__(self, radio: Radio, receives: bool) -> None:
        self.radio, self.receives = radio, receives
        self.tuning = Tuning(radio.sample_rate, radio.frequency, radio.gain_db)

    @abc.abstractmethod
    def _frequency_ranges(self, port: int) -> list[Range]: ...

    @abc.abstractmethod
    def _tune(self, port: int, frequency: float) -> float:
        """Returns the frequency that is read back."""

    @abc.abstractmethod
    def _gain_range(self, port: int) -> Range: ...

    @abc.abstractmethod
    def _set_gain(self, port: int, gain_db: float) -> float | None:
        """Returns the gain that is read back, or None if the driver keeps none."""

    @abc.abstractmethod
    def _read_lock_sensors(self, sensor: str) -> list[bool]:
        """The value of each board's ref_locked, or of each channel's lo_locked."""

    def buffer_samples(self) -> int:
        """For each port, enough to bridge the pauses of a block written in Python."""
        samples = self.tuning.sample_rate / _BUFFERS_PER_SECOND
        return int(min(max(samples, _MIN_BUFFER_SAMPLES), _MAX_BUFFER_SAMPLES))

    def block_samples(self) -> int:
        """The size of the running stream's blocks, or 0 if that is unknown."""
        return 0

    def prepare_start(self) -> float | None:
        """Call just before the flowgraph starts. Returns when a timed transmission begins."""
        return None

    def started(self) -> None:  # noqa: B027
        """Call once the flowgraph has started."""

    def set_frequency(self, frequency: float) -> None:
        for port in self.ports:
            ranges = self._frequency_ranges(port)
            if ranges and not any(low <= frequency <= high for low, high in ranges):
                supported = ", ".join(f"{_megahertz(a)} to {_megahertz(b)}" for a, b in ranges)
                raise ValueError(
                    f"frequency={frequency:.10g} is out of the radio's range, which is "
                    f"{supported}: give it in Hz, like 2.45e9"
                )
        readings = [self._tune(port, frequency) for port in self.ports]
        actual = max(readings, key=lambda value: abs(value - frequency))
        if not actual and not ranges:
            warn_once("the radio does not report its frequency, so that is not confirmed")
            actual = frequency
        elif (error := abs(actual - frequency)) > max(1, _RELATIVE_TOLERANCE * frequency):
            message = f"the radio tunes to {_megahertz(actual)} for frequency={frequency:.10g}"
            if not self.receives or error > self.tuning.sample_rate / 2:
                for port in self.ports:
                    self._tune(port, self.tuning.frequency)
                raise ValueError(f"{message}: ask for a frequency that it has")
            warn_once(message)
        self.tuning = dataclasses.replace(self.tuning, frequency=actual)

    def set_gain_db(self, gain_db: float) -> None:
        lows, highs = zip(*map(self._gain_range, self.ports), strict=True)
        low, high = max(lows), min(highs)
        supported = f"{low:g} to {high:g} dB"
        if not self.receives and not low <= gain_db <= high:
            raise ValueError(
                f"gain_db={gain_db:g} is out of the radio's range, which is {supported}"
            )
        clipped = min(max(gain_db, low), high)
        readings = [g for port in self.ports if (g := self._set_gain(port, clipped)) is not None]
        actual = max(readings, key=lambda value: abs(value - gain_db), default=clipped)
        if not readings and gain_db:
            warn_once("the radio does not report its gain, so that is not confirmed")
        if (error := abs(actual - gain_db)) > _GAIN_TOLERANCE_DB:
            message = f"the radio sets a gain of {actual:g} dB for gain_db={gain_db:g}"
            if not self.receives and error > _MAX_TX_GAIN_ERROR_DB:
                for port in self.ports:
                    self._set_gain(port, self.tuning.gain_db)
                raise ValueError(f"{message}: ask for a gain that it has")
            warn_once(f"{message}; its range is {supported}")
        self.tuning = dataclasses.replace(self.tuning, gain_db=actual)

    def has_lost_reference_lock(self) -> bool:
        return is_external(self.radio.clock_source) and not all(
            self._read_lock_sensors("ref_locked")
        )

    def _confirm_rate(self, actual: float) -> None:
        requested = self.radio.sample_rate
        if not actual >= 1:
            raise RuntimeError(f"the radio reports a sample rate of {actual:g}")
        if abs(actual / requested - 1) > _RELATIVE_TOLERANCE:
            warn_once(
                f"the radio runs at {actual:.10g} samples a second, "
                f"{1e6 * (actual / requested - 1):+.0f} ppm from sample_rate={requested:.10g}: "
                "both ends of a link need the same rate"
            )
        self.tuning = dataclasses.replace(self.tuning, sample_rate=actual)

    def _confirm_subdevice(self, actual: str) -> None:
        requested, readings = self.radio.subdevice.split(), actual.split()
        if not readings:
            warn_once("the radio does not report its subdevice, and may have ignored it")
        # UHD completes a name such as "A:".
        elif len(requested) != len(readings) or not all(map(str.startswith, readings, requested)):
            raise ValueError(
                f"the radio uses {actual!r} for subdevice={self.radio.subdevice!r}: "
                "ask for a subdevice that it has"
            )

    def _confirm_antenna(self, actual: str, supported: Sequence[str]) -> None:
        requested = self.radio.antenna_port
        if actual != requested and (actual or requested not in supported):
            warn_once(
                f"the radio reports the port {actual!r} for antenna_port={requested!r}; "
                f"it offers {', '.join(supported) or 'none'}"
            )

    def _await_reference(self) -> None:
        if not is_external(source := self.radio.clock_source):
            return
        if not self._read_lock_sensors("ref_locked"):
            warn_once(f"the radio does not report whether it is locked to clock_source={source}")
        elif not self._wait_for_lock("ref_locked"):
            raise RuntimeError(
                f"the radio did not lock to clock_source={source} in {_LOCK_TIMEOUT_SECONDS:g} s "
                "(ref_locked is false): check the reference and its cable"
            )

    def _await_oscillators(self) -> None:
        if not self._wait_for_lock("lo_locked"):
            raise RuntimeError(
                f"the radio's oscillator did not lock at {_megahertz(self.tuning.frequency)} in "
                f"{_LOCK_TIMEOUT_SECONDS:g} s (lo_locked is false): check the frequency and the "
                "reference"
            )

    def _wait_for_lock(self, sensor: str) -> bool:
        deadline = time.monotonic() + _LOCK_TIMEOUT_SECONDS
        while not all(self._read_lock_sensors(sensor)):
            if time.monotonic() > deadline:
                return False
            time.sleep(_LOCK_POLL_SECONDS)
        return True
