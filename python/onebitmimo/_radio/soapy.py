# SPDX-License-Identifier: GPL-3.0-or-later
"""SoapySDR devices with any number of channels. GRC's own blocks allow two."""

import math
from typing import Any

from gnuradio import blocks, gr

from .._blocks.composed import composed_block
from .._experiments import values


def _checked_frequency(frequency: Any) -> float:
    return values.read("frequency", frequency, values.number_in(0, math.inf))


def _checked_gain(gain_db: Any) -> float:
    return values.read("gain_db", gain_db, values.number)


def checked_tuning(sample_rate: Any, frequency: Any, gain_db: Any) -> tuple[float, float, float]:
    return (
        values.read("sample_rate", sample_rate, values.number_in(1, math.inf)),
        _checked_frequency(frequency),
        _checked_gain(gain_db),
    )


class _soapy_block(composed_block):
    _receives: bool

    def __init__(
        self,
        device: str,
        channels: int,
        sample_rate: float,
        frequency: float,
        gain_db: float = 0,
        *,
        antenna_port: str = "",
        clock_source: str = "",
        time_source: str = "",
    ) -> None:
        from gnuradio import soapy

        if "driver=" not in device:  # SoapySDR would take whichever device it finds first.
            raise ValueError(f"device={device!r} names no driver: write it like driver=lime")
        self._channels = values.read("channels", channels, values.count_from(1))
        rate, frequency, gain_db = checked_tuning(sample_rate, frequency, gain_db)
        make = soapy.source if self._receives else soapy.sink
        try:
            self._device = make(device, "fc32", channels, "", "", [""], [""])
        except RuntimeError as error:
            raise RuntimeError(f"the radio {device!r} cannot be opened: {error}") from None
        self._wire(channels)
        if clock_source:
            self._device.set_clock_source(clock_source)
        if time_source:
            self._device.set_time_source(time_source)
        for channel in range(channels):
            self._device.set_sample_rate(channel, rate)
            if antenna_port:
                self._device.set_antenna(channel, antenna_port)
        self.set_frequency(frequency)
        self.set_gain_db(gain_db)

    def _wire(self, channels: int) -> None:
        streams = gr.io_signature(channels, channels, gr.sizeof_gr_complex)
        none = gr.io_signature(0, 0, 0)
        if self._receives:
            super().__init__(type(self).__name__, none, streams, [])
            for channel in range(channels):
                self.connect((self._device, channel), (self, channel))
            return
        super().__init__(type(self).__name__, streams, none, [])
        # gr-soapy takes from every channel as many samples as channel 0 has, there or not. So all
        # pass through one block, and channel 0 through the port that it fills last.
        gate = blocks.copy(gr.sizeof_gr_complex)
        gate.set_tag_propagation_policy(gr.TPP_ONE_TO_ONE)
        for channel in range(channels):
            self.connect((self, channel), (gate, channels - 1 - channel), (self._device, channel))

    def sample_rate(self) -> float:
        """The rate that the device chose."""
        return float(self._device.get_sample_rate(0))

    def set_frequency(self, frequency: float) -> None:
        for channel in range(self._channels):
            self._device.set_frequency(channel, _checked_frequency(frequency))

    def set_gain_db(self, gain_db: float) -> None:
        for channel in range(self._channels):
            self._device.set_gain(channel, _checked_gain(gain_db))


class soapy_source(_soapy_block):
    """One stream for each channel of a SoapySDR device, such as "driver=lime"."""

    _receives = True


class soapy_sink(_soapy_block):
    """One stream to each channel of a SoapySDR device, such as "driver=lime"."""

    _receives = False
