# SPDX-License-Identifier: GPL-3.0-or-later
"""Configures a radio, and reads each setting back, since drivers clip and round silently."""

import abc
import dataclasses
import math
import time
import warnings
from collections.abc import Sequence
from typing import Any

from .settings import Radio, is_external

Range = tuple[float, float]

# For a PLL to lock. A longer timeout allows for a slower reference, but delays the error.
_LOCK_TIMEOUT_SECONDS = 5.0
RELATIVE_TOLERANCE = 1e-6  # Of frequencies and rates: 1 ppm, less than two crystals differ by.
# A transmitter may round its gain by this much. A larger error is refused, since the radio would
# send with another power than was asked for.
_MAX_TX_GAIN_ERROR_DB = 0.5
_GAIN_TOLERANCE_DB = 0.01  # A smaller error is floating-point rounding, and gets no warning.
# Of the bandwidth and the LO offset. An analog filter is no more exact, so this gets no warning.
_ANALOG_TOLERANCE = 0.01
# A driver may round a bandwidth up to a filter that it does not list. The first bladeRF's filters
# are up to 1.43 times apart, so one that is this much wider was not set at all.
_MAX_FILTER_STEP = 1.5
# The part of the sample rate that a filter must pass. OFDM occupies 25/32 by default, and radios
# such as the X310 offer 160 MHz at 200 MS/s.
_PASSBAND = 0.8
_LOCK_POLL_SECONDS = 0.1  # A shorter interval starts sooner, with more queries to the radio.
# A buffer holds 50 ms of samples, within limits. A larger one bridges longer pauses, and takes more
# memory.
_BUFFERS_PER_SECOND, _MIN_BUFFER_SAMPLES, _MAX_BUFFER_SAMPLES = 20, 2**13, 2**21


@dataclasses.dataclass(frozen=True)
class Tuning:
    """The settings as they were read back from the radio. None is a value it does not report."""

    sample_rate: float
    frequency: float
    gain_db: float
    bandwidth: float | None = None
    lo_offset: float = 0.0
    agc: bool | None = False
    clock_source: list[str | None] = dataclasses.field(default_factory=list)  # Of each board.
    time_source: list[str | None] = dataclasses.field(default_factory=list)

    def __str__(self) -> str:
        parts = [
            megahertz(self.frequency),
            f"{self.sample_rate:,.10g} samples a second",
            f"{self.gain_db:g} dB of gain",
        ]
        parts += ["AGC on"] if self.agc else []
        parts += [f"a bandwidth of {megahertz(self.bandwidth)}"] if self.bandwidth else []
        parts += [f"an LO offset of {megahertz(self.lo_offset)}"] if self.lo_offset else []
        for name, sources in (("frequency", self.clock_source), ("time", self.time_source)):
            if any(sources):
                parts.append(f"{name} reference {'/'.join(source or '?' for source in sources)}")
        return ", ".join(parts)


def megahertz(frequency: float) -> str:
    return f"{frequency / 1e6:.10g} MHz"


def warn_once(message: str) -> None:
    """Python's default filter shows each text once for each calling line."""
    warnings.warn(message, stacklevel=2)


def offered_source(name: str, source: str, offered: Sequence[str]) -> str:
    """The radio's name for a clock or time source."""
    if source == "internal" and source not in offered and "none" in offered:
        return "none"  # As an N2x0 calls its own time.
    if offered and source not in offered:
        raise ValueError(f"{name}={source!r} is unknown to the radio: use {', '.join(offered)}")
    return source


def _is_near(actual: float, wanted: float) -> bool:
    return abs(actual - wanted) <= _ANALOG_TOLERANCE * abs(wanted)


class Device(abc.ABC):
    """One direction of an open radio.

    `block` is gr-soapy's or gr-uhd's source or sink, and `width` is its number of ports. `ports`
    are those in use, in the order of the streams.
    """

    block: Any
    width: int
    ports: Sequence[int]
    boards = 1
    # If the radio's time has been set: by how much its whole seconds follow the computer's.
    second_phase: float | None = None

    def __init__(self, radio: Radio, receives: bool) -> None:
        self.radio, self.receives = radio, receives
        self.tuning = Tuning(radio.sample_rate, radio.frequency, radio.gain_db)

    @abc.abstractmethod
    def _frequency_ranges(self, port: int) -> list[Range]: ...

    @abc.abstractmethod
    def _tune(self, port: int, frequency: float) -> float:
        """Returns the frequency that is read back."""

    @abc.abstractmethod
    def _tune_with_offset(self, port: int, frequency: float) -> tuple[float, float]:
        """Tunes the local oscillator (LO) to frequency + lo_offset, and shifts back digitally.

        Returns the frequencies that are read back: that of the samples' center, and the LO's.
        """

    @abc.abstractmethod
    def _bandwidths(self, port: int, wanted: float) -> list[Range]:
        """The ranges of the analog filter. Among them are its limits and the best for `wanted`."""

    @abc.abstractmethod
    def _set_bandwidth(self, port: int, bandwidth: float) -> None: ...

    @abc.abstractmethod
    def _read_bandwidth(self, port: int) -> float: ...

    @abc.abstractmethod
    def _set_agc(self, port: int, on: bool) -> bool | None:
        """Returns whether the automatic gain control is on, or None if that cannot be read."""

    @abc.abstractmethod
    def _gain_range(self, port: int) -> Range: ...

    @abc.abstractmethod
    def _set_gain(self, port: int, gain_db: float) -> float | None:
        """Returns the gain that is read back, or None if the driver keeps none."""

    @abc.abstractmethod
    def _read_lock_sensors(self, sensor: str, board: int | None = None) -> list[bool]:
        """The sensor's values on the channels and the boards, or only on one board."""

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

    def receive_from(self, moment: float) -> None:
        """Call just before the flowgraph starts, to make reception begin at this Unix time."""
        time.sleep(max(0, moment - time.time()))

    def started(self) -> None:  # noqa: B027
        """Call once the flowgraph has started."""

    def _set_front_end(self) -> None:
        """The filter comes first, since it bounds the tuning range. AGC would ignore the gain."""
        self._set_filter()
        self.set_frequency(self.radio.frequency)
        if self.receives:
            self._switch_agc(on=False)
        self.set_gain_db(self.radio.gain_db)
        if self.radio.agc:
            self._switch_agc(on=True)

    def _switch_agc(self, on: bool) -> None:
        readings = [self._set_agc(port, on) for port in self.ports]
        actual = None if None in readings else all(readings) if on else any(readings)
        if on and actual is None:
            warn_once("the radio does not report whether its AGC is on, so that is not confirmed")
        elif on and not actual:
            warn_once("the radio has no AGC, or did not turn it on, so its gain is fixed")
        elif actual and not self.radio.agc:
            warn_once("the radio did not turn its AGC off, so it may ignore gain_db")
        self.tuning = dataclasses.replace(self.tuning, agc=actual)

    def _set_filter(self) -> None:
        """Sets the narrowest analog filter that has the wanted bandwidth, or else the widest."""
        given, offset = self.radio.bandwidth, abs(self.radio.lo_offset)
        span = self.tuning.sample_rate + 2 * offset  # The filter is centered on the LO.
        wanted, needed = given or span, _PASSBAND * self.tuning.sample_rate + 2 * offset
        outcomes = [self._set_port_filter(port, wanted) for port in self.ports]
        chosen, actual = max(outcomes, key=lambda pair: abs(pair[1] - wanted))
        self.tuning = dataclasses.replace(self.tuning, bandwidth=actual or None)
        if not actual:
            if given:
                warn_once("the radio does not report its bandwidth, and may have ignored it")
            return
        message = f"the radio's analog bandwidth is {megahertz(actual)}"
        if offset >= actual / 2:
            raise ValueError(
                f"{message}, which blocks a signal at lo_offset={self.radio.lo_offset:.10g}: "
                "use a smaller offset, or a larger bandwidth"
            )
        if given and not _is_near(actual, given):
            warn_once(f"{message} for bandwidth={given:.10g}")
        elif chosen and actual > _MAX_FILTER_STEP * chosen:
            warn_once(f"{message}, though it was set to {megahertz(chosen)}")
        if actual < needed and not _is_near(actual, needed):
            warn_once(
                f"{message}, and the sample rate{' with lo_offset' * bool(offset)} spans "
                f"{megahertz(span)}: the edges of the band are weakened"
            )

    def _set_port_filter(self, port: int, wanted: float) -> tuple[float, float]:
        """Returns the bandwidth that was set and the one that is read back. 0 stands for none."""
        chosen = 0.0
        try:
            if ranges := [(low, high) for low, high in self._bandwidths(port, wanted) if high > 0]:
                lowest, highest = min(ranges)[0], max(high for _, high in ranges)
                if self.radio.bandwidth and not self.receives and not lowest <= wanted <= highest:
                    raise ValueError(
                        f"bandwidth={wanted:.10g} is out of the radio's range, which is "
                        f"{megahertz(lowest)} to {megahertz(highest)}: give it in Hz, like 5e6"
                    )
                wide_enough = (max(low, wanted) for low, high in ranges if high >= wanted)
                chosen = min(wide_enough, default=highest)
            if chosen or self.radio.bandwidth:
                self._set_bandwidth(port, chosen or wanted)
        except RuntimeError as error:
            warn_once(f"the radio did not set its analog bandwidth: {error}")
        try:
            return chosen, self._read_bandwidth(port)
        except RuntimeError:
            return chosen, 0.0

    def _tune_port(self, port: int, frequency: float) -> tuple[float, float]:
        """Returns the frequency and the LO offset that are read back."""
        if not self.radio.lo_offset:
            return self._tune(port, frequency), 0.0
        center, lo = self._tune_with_offset(port, frequency)
        return center, lo - center

    def set_frequency(self, frequency: float) -> None:
        for port in self.ports:
            ranges = self._frequency_ranges(port)
            if ranges and not any(low <= frequency <= high for low, high in ranges):
                supported = ", ".join(f"{megahertz(a)} to {megahertz(b)}" for a, b in ranges)
                raise ValueError(
                    f"frequency={frequency:.10g} is out of the radio's range, which is "
                    f"{supported}: give it in Hz, like 2.45e9"
                )
        readings = [self._tune_port(port, frequency) for port in self.ports]
        actual, offset = max(readings, key=lambda pair: abs(pair[0] - frequency))
        lo_offset = self.radio.lo_offset
        if not actual and not ranges and not lo_offset:
            warn_once("the radio does not report its frequency, so that is not confirmed")
            actual = frequency
        elif (error := abs(actual - frequency)) > max(
            1, min(RELATIVE_TOLERANCE * frequency, abs(lo_offset) / 2 or math.inf)
        ):
            message = f"the radio tunes to {megahertz(actual)} for frequency={frequency:.10g}"
            if lo_offset or not self.receives or error > self.tuning.sample_rate / 2:
                for port in self.ports:
                    self._tune_port(port, self.tuning.frequency)
                raise ValueError(
                    f"{message}, since it cannot shift lo_offset={lo_offset:.10g} back digitally: "
                    "use a smaller offset, or leave it out"
                    if lo_offset
                    else f"{message}: ask for a frequency that it has"
                )
            warn_once(message)
        if not _is_near(offset, lo_offset):
            warn_once(f"the radio's LO is {megahertz(offset)} off for lo_offset={lo_offset:.10g}")
        self.tuning = dataclasses.replace(self.tuning, frequency=actual, lo_offset=offset)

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
        return not all(all(self._read_reference_lock(board)) for board in self._locking_boards())

    def _locking_boards(self) -> dict[int, str]:
        """The boards that take their clock from outside, with its source."""
        sources = enumerate(self.radio.sources("clock_source", self.boards))
        return {board: source for board, source in sources if is_external(source)}

    def _reference_sensor(self, board: int) -> str:
        on_cable = self._locking_boards()[board] == "mimo"
        has_sensor = on_cable and self._read_lock_sensors("mimo_locked", board)
        return "mimo_locked" if has_sensor else "ref_locked"

    def _read_reference_lock(self, board: int) -> list[bool]:
        return self._read_lock_sensors(self._reference_sensor(board), board)

    def _confirm_sources(self, name: str, requested: Sequence[str], actual: Sequence[str]) -> None:
        for board, (source, reading) in enumerate(zip(requested, actual, strict=True)):
            if source and not reading:
                warn_once(
                    f"{self._name(board)} does not report its {name}, so that is not confirmed"
                )
            elif source and reading != source:
                warn_once(f"{self._name(board)} reports {reading!r} for {name}={source}")
        changes: dict[str, Any] = {name: [reading or None for reading in actual]}
        self.tuning = dataclasses.replace(self.tuning, **changes)

    def _name(self, board: int) -> str:
        return "the radio" if self.boards == 1 else f"board {board} of the radio"

    def _confirm_rate(self, actual: float) -> None:
        requested = self.radio.sample_rate
        if not actual >= 1:
            raise RuntimeError(f"the radio reports a sample rate of {actual:g}")
        if abs(actual / requested - 1) > RELATIVE_TOLERANCE:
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
        for board, source in self._locking_boards().items():
            name, sensor = self._name(board), self._reference_sensor(board)
            if not self._read_lock_sensors(sensor, board):
                warn_once(f"{name} does not report whether it is locked to clock_source={source}")
            elif not self._wait_for_lock(sensor, board):
                raise RuntimeError(
                    f"{name} did not lock to clock_source={source} in {_LOCK_TIMEOUT_SECONDS:g} s "
                    f"({sensor} is false): check the reference and its cable"
                )

    def _await_oscillators(self) -> None:
        if not self._wait_for_lock("lo_locked"):
            raise RuntimeError(
                f"the radio's oscillator did not lock at {megahertz(self.tuning.frequency)} in "
                f"{_LOCK_TIMEOUT_SECONDS:g} s (lo_locked is false): check the frequency and the "
                "reference"
            )

    def _wait_for_lock(self, sensor: str, board: int | None = None) -> bool:
        deadline = time.monotonic() + _LOCK_TIMEOUT_SECONDS
        while not all(self._read_lock_sensors(sensor, board)):
            if time.monotonic() > deadline:
                return False
            time.sleep(_LOCK_POLL_SECONDS)
        return True
