# SPDX-License-Identifier: GPL-3.0-or-later
"""The Device for SoapySDR radios."""

import contextlib
import functools
from typing import Any

from .device import Device, Range, offered_source, warn_once
from .settings import SOURCES, Radio, Size, is_external
from .soapy_handle import SoapyHandle


def _open(radio: Radio, receives: bool, channels: int) -> Any:
    from gnuradio import soapy

    make = soapy.source if receives else soapy.sink
    try:
        # The empty values are the device's, the stream's and the tuner's arguments, and the other
        # settings.
        block = make(radio.soapy, "fc32", channels, "", "", [""], [""])
    except RuntimeError as error:
        raise RuntimeError(f"the radio {radio.soapy!r} cannot be opened: {error}") from None
    if radio.subdevice:
        try:
            block.set_frontend_mapping(radio.subdevice)
        except RuntimeError as error:
            raise ValueError(f"subdevice={radio.subdevice!r} is refused: {error}") from None
    return block


class SoapyDevice(Device):
    """A radio behind gr-soapy, which opens all channels up to the highest that is chosen."""

    def __init__(self, radio: Radio, receives: bool) -> None:
        super().__init__(radio, receives)
        self.ports, self.width = radio.channels, max(radio.channels) + 1
        self.block = block = _open(radio, receives, self.width)
        if radio.subdevice:
            self._confirm_subdevice(block.get_frontend_mapping())
        for name in SOURCES:
            self._set_source(name)
        self._await_reference()
        for port in range(self.width):
            block.set_sample_rate(port, radio.sample_rate)
            if port not in self.ports:
                self._set_gain(port, self._gain_range(port)[0])
            elif radio.antenna_port:
                block.set_antenna(port, radio.antenna_port)
                self._confirm_antenna(block.get_antenna(port), block.list_antennas(port))
        self._confirm_rate(block.get_sample_rate(self.ports[0]))
        self._set_front_end()
        for port in set(range(self.width)) - set(self.ports):
            self._tune_port(port, radio.frequency)  # An unused transmitter still leaks its LO.
        self._await_oscillators()

    @staticmethod
    def measure(radio: Radio) -> Size:
        _block = _open(radio, True, 1)  # Keeps the device open, with its frontend mapping.
        return Size(SoapyHandle(str(radio.soapy), True).channel_count(), boards=1)

    def _set_source(self, name: str) -> None:
        (source,), actual = self.radio.sources(name, self.boards), ""
        offered = getattr(self.block, f"list_{name}s")() if source else []
        if offered:
            source = offered_source(name, source, offered)
            getattr(self.block, f"set_{name}")(source)
        elif is_external(source):
            raise ValueError(f"{name}={source!r} is unknown to the radio, which offers no choice")
        else:
            source = ""
        with contextlib.suppress(RuntimeError):
            actual = getattr(self.block, f"get_{name}")()
        self._confirm_sources(name, [source], [actual])

    def block_samples(self) -> int:
        # gr-soapy sets this to the stream's maximum transmission unit (MTU) when it starts.
        return self.block.max_noutput_items()

    def _frequency_ranges(self, port: int) -> list[Range]:
        return [
            (limits.minimum(), limits.maximum()) for limits in self.block.get_frequency_range(port)
        ]

    def _tune(self, port: int, frequency: float) -> float:
        self.block.set_frequency(port, frequency)
        return self.block.get_frequency(port)

    def _tune_with_offset(self, port: int, frequency: float) -> tuple[float, float]:
        # The stages are set by name. SoapyLMS7 ignores the argument OFFSET, and SoapyRTLSDR's
        # second stage is a correction in ppm.
        block = self.block
        if not {"RF", "BB"} <= set(block.list_frequencies(port)):
            raise ValueError(
                f"the radio has no digital mixer to shift lo_offset={self.radio.lo_offset:.10g} "
                "back: leave it out"
            )
        block.set_frequency(port, "RF", frequency + self.radio.lo_offset)
        lo = block.get_frequency(port, "RF")
        block.set_frequency(port, "BB", frequency - lo)
        shift = block.get_frequency(port, "BB")
        if shift and abs(block.get_frequency(port) - (lo - shift)) < abs(shift) / 2:
            block.set_frequency(port, "BB", lo - frequency)  # SoapyUHD's receiver subtracts it.
            return block.get_frequency(port), lo
        return lo + shift, lo  # SoapyLMS7's overall frequency leaves the shift out.

    def _bandwidths(self, port: int, wanted: float) -> list[Range]:
        ranges = [(r.minimum(), r.maximum()) for r in self.block.get_bandwidth_range(port)]
        rate = self.tuning.sample_rate
        if ranges and all(low == high < rate for low, high in ranges):
            ranges.append((rate, rate))  # A Pluto takes more than the 10 MHz that end its list.
        return ranges

    def _set_bandwidth(self, port: int, bandwidth: float) -> None:
        self.block.set_bandwidth(port, bandwidth)

    def _read_bandwidth(self, port: int) -> float:
        return max(self.block.get_bandwidth(port), 0)  # A Lime has -1 until it is set.

    def _set_agc(self, port: int, on: bool) -> bool | None:
        try:
            if not self.block.has_gain_mode(port):
                return False
            self.block.set_gain_mode(port, on)
            return self.block.get_gain_mode(port)
        except RuntimeError as error:
            warn_once(f"the radio did not switch its AGC: {error}")
            return None

    def _gain_range(self, port: int) -> Range:
        limits = self.block.get_gain_range(port)
        return limits.minimum(), limits.maximum()

    def _set_gain(self, port: int, gain_db: float) -> float | None:
        self.block.set_gain(port, gain_db)
        actual = self.block.get_gain(port)
        return actual if actual or self.block.list_gains(port) else None

    @functools.cached_property
    def _handle(self) -> SoapyHandle:
        return SoapyHandle(str(self.radio.soapy), self.receives)

    def _read_lock_sensors(self, sensor: str, board: int | None = None) -> list[bool]:
        channels: list[int | None] = [None] if sensor in self.block.list_sensors() else []
        channels += [port for port in self.ports if sensor in self.block.list_sensors(port)]
        readings = (self._handle.is_true(sensor, channel) for channel in channels)
        return [reading for reading in readings if reading is not None]
