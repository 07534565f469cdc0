# SPDX-License-Identifier: GPL-3.0-or-later
"""Sets a radio, and reads back what it did: drivers clip and round without a word."""

import abc
import dataclasses
import time
import warnings
from collections.abc import Sequence
from typing import Any

from .settings import Radio, is_shared

Span = tuple[float, float]

_LOCK_SECONDS = 5.0
_SAME = 1e-6  # Frequencies and rates this close differ by less than two crystals do.
_GAIN_STEP_DB = 0.5  # The most that a transmitter may round its gain by.


@dataclasses.dataclass(frozen=True)
class Tuning:
    """What the radio says of itself."""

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
    warnings.warn(message, stacklevel=2)


class Device(abc.ABC):
    """One direction of an open radio. A port is one of `block`'s, which has `width` of them.

    `ports` are those in use, in the order of the streams.
    """

    block: Any
    width: int
    ports: Sequence[int]

    def __init__(self, radio: Radio, receives: bool) -> None:
        self.radio, self.receives = radio, receives
        self.tuning = Tuning(radio.sample_rate, radio.frequency, radio.gain_db)

    @abc.abstractmethod
    def _frequency_spans(self, port: int) -> list[Span]: ...

    @abc.abstractmethod
    def _tune(self, port: int, frequency: float) -> float:
        """Returns the frequency that is read back."""

    @abc.abstractmethod
    def _gain_span(self, port: int) -> Span: ...

    @abc.abstractmethod
    def _amplify(self, port: int, gain_db: float) -> float | None:
        """Returns the gain that is read back, or None if the driver keeps none."""

    @abc.abstractmethod
    def _locks(self, sensor: str) -> list[bool]:
        """What each board's ref_locked, or each channel's lo_locked, says."""

    def buffer_samples(self) -> int:
        """For each port, enough to bridge the pauses of a block written in Python."""
        return int(min(max(self.tuning.sample_rate / 20, 2**13), 2**21))

    def prepare_start(self) -> float | None:
        """Call just before the flowgraph starts. Returns when a timed transmission begins."""
        return None

    def started(self) -> None:  # noqa: B027
        """Call once the flowgraph has started."""

    def set_frequency(self, frequency: float) -> None:
        for port in self.ports:
            spans = self._frequency_spans(port)
            if spans and not any(low <= frequency <= high for low, high in spans):
                offered = ", ".join(f"{_megahertz(a)} to {_megahertz(b)}" for a, b in spans)
                raise ValueError(
                    f"frequency={frequency:.10g} is out of the radio's range, which is {offered}: "
                    "give it in Hz, like 2.45e9"
                )
        found = [self._tune(port, frequency) for port in self.ports]
        real = max(found, key=lambda value: abs(value - frequency))
        if not real and not spans:
            warn_once("the radio does not report its frequency, so that is not confirmed")
            real = frequency
        elif (error := abs(real - frequency)) > max(1, _SAME * frequency):
            message = f"the radio tunes to {_megahertz(real)} for frequency={frequency:.10g}"
            if not self.receives or error > self.tuning.sample_rate / 2:
                for port in self.ports:
                    self._tune(port, self.tuning.frequency)
                raise ValueError(f"{message}: ask for a frequency that it has")
            warn_once(message)
        self.tuning = dataclasses.replace(self.tuning, frequency=real)

    def set_gain_db(self, gain_db: float) -> None:
        lows, highs = zip(*map(self._gain_span, self.ports), strict=True)
        low, high = max(lows), min(highs)
        offered = f"{low:g} to {high:g} dB"
        if not self.receives and not low <= gain_db <= high:
            raise ValueError(f"gain_db={gain_db:g} is out of the radio's range, which is {offered}")
        possible = min(max(gain_db, low), high)
        found = [g for port in self.ports if (g := self._amplify(port, possible)) is not None]
        real = max(found, key=lambda value: abs(value - gain_db), default=possible)
        if not found and gain_db:
            warn_once("the radio does not report its gain, so that is not confirmed")
        if (error := abs(real - gain_db)) > 0.01:
            message = f"the radio sets a gain of {real:g} dB for gain_db={gain_db:g}"
            if not self.receives and error > _GAIN_STEP_DB:
                for port in self.ports:
                    self._amplify(port, self.tuning.gain_db)
                raise ValueError(f"{message}: ask for a gain that it has")
            warn_once(f"{message}; its range is {offered}")
        self.tuning = dataclasses.replace(self.tuning, gain_db=real)

    def has_lost_its_reference(self) -> bool:
        return is_shared(self.radio.clock_source) and not all(self._locks("ref_locked"))

    def _note_rate(self, real: float) -> None:
        asked = self.radio.sample_rate
        if not real >= 1:
            raise RuntimeError(f"the radio reports a sample rate of {real:g}")
        if abs(real / asked - 1) > _SAME:
            warn_once(
                f"the radio runs at {real:.10g} samples a second, {1e6 * (real / asked - 1):+.0f} "
                f"ppm from sample_rate={asked:.10g}: both ends of a link need the same rate"
            )
        self.tuning = dataclasses.replace(self.tuning, sample_rate=real)

    def _confirm_subdevice(self, real: str) -> None:
        asked, found = self.radio.subdevice.split(), real.split()
        if not found:
            warn_once("the radio does not report its subdevice, and may have ignored it")
        # UHD completes a name such as "A:".
        elif len(asked) != len(found) or not all(map(str.startswith, found, asked)):
            raise ValueError(
                f"the radio uses {real!r} for subdevice={self.radio.subdevice!r}: "
                "ask for a subdevice that it has"
            )

    def _confirm_antenna(self, real: str, offered: Sequence[str]) -> None:
        asked = self.radio.antenna_port
        if real != asked and (real or asked not in offered):
            warn_once(
                f"the radio reports the port {real!r} for antenna_port={asked!r}; "
                f"it offers {', '.join(offered) or 'none'}"
            )

    def _await_reference(self) -> None:
        if not is_shared(source := self.radio.clock_source):
            return
        if not self._locks("ref_locked"):
            warn_once(f"the radio does not report whether it is locked to clock_source={source}")
        elif not self._gains_lock("ref_locked"):
            raise RuntimeError(
                f"the radio did not lock to clock_source={source} in {_LOCK_SECONDS:g} s "
                "(ref_locked is false): check the reference and its cable"
            )

    def _await_oscillators(self) -> None:
        if not self._gains_lock("lo_locked"):
            raise RuntimeError(
                f"the radio's oscillator did not lock at {_megahertz(self.tuning.frequency)} in "
                f"{_LOCK_SECONDS:g} s (lo_locked is false): check the frequency and the reference"
            )

    def _gains_lock(self, sensor: str) -> bool:
        deadline = time.monotonic() + _LOCK_SECONDS
        while not all(self._locks(sensor)):
            if time.monotonic() > deadline:
                return False
            time.sleep(0.1)
        return True
