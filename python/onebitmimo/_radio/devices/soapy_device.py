# SPDX-License-Identifier: GPL-3.0-or-later
"""The Device for SoapySDR radios."""

import functools

from .device import Device, Range
from .settings import Radio
from .soapy_sensors import Sensors


class SoapyDevice(Device):
    """A radio behind gr-soapy, which opens all channels up to the highest that is chosen."""

    def __init__(self, radio: Radio, receives: bool) -> None:
        from gnuradio import soapy

        super().__init__(radio, receives)
        self.ports, self.width = radio.channels, max(radio.channels) + 1
        make = soapy.source if receives else soapy.sink
        try:
            # The empty values are the device's, the stream's and the tuner's arguments, and the
            # other settings.
            self.block = block = make(radio.soapy, "fc32", self.width, "", "", [""], [""])
        except RuntimeError as error:
            raise RuntimeError(f"the radio {radio.soapy!r} cannot be opened: {error}") from None
        if radio.subdevice:
            try:
                block.set_frontend_mapping(radio.subdevice)
            except RuntimeError as error:
                raise ValueError(f"subdevice={radio.subdevice!r} is refused: {error}") from None
            self._confirm_subdevice(block.get_frontend_mapping())
        if radio.clock_source:
            block.set_clock_source(radio.clock_source)
        if radio.time_source:
            block.set_time_source(radio.time_source)
        self._await_reference()
        for port in range(self.width):
            block.set_sample_rate(port, radio.sample_rate)
            if port not in self.ports:
                self._set_gain(port, self._gain_range(port)[0])
            elif radio.antenna_port:
                block.set_antenna(port, radio.antenna_port)
                self._confirm_antenna(block.get_antenna(port), block.list_antennas(port))
        self._confirm_rate(block.get_sample_rate(self.ports[0]))
        self.set_frequency(radio.frequency)
        for port in set(range(self.width)) - set(self.ports):
            self._tune(port, radio.frequency)  # An unused transmitter still leaks its LO.
        self.set_gain_db(radio.gain_db)
        self._await_oscillators()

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

    def _gain_range(self, port: int) -> Range:
        limits = self.block.get_gain_range(port)
        return limits.minimum(), limits.maximum()

    def _set_gain(self, port: int, gain_db: float) -> float | None:
        self.block.set_gain(port, gain_db)
        actual = self.block.get_gain(port)
        return actual if actual or self.block.list_gains(port) else None

    @functools.cached_property
    def _sensors(self) -> Sensors:
        return Sensors(str(self.radio.soapy), self.receives)

    def _read_lock_sensors(self, sensor: str) -> list[bool]:
        channels: list[int | None] = [None] if sensor in self.block.list_sensors() else []
        channels += [port for port in self.ports if sensor in self.block.list_sensors(port)]
        readings = (self._sensors.is_true(sensor, channel) for channel in channels)
        return [reading for reading in readings if reading is not None]
