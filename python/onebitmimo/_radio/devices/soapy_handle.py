# SPDX-License-Identifier: GPL-3.0-or-later
"""Asks a SoapySDR device what gr-soapy does not tell.

gr-soapy has no count of channels, and its read_sensor, in Python, returns a sensor's default value
without asking the device. SoapySDR itself hands out the open device again for the same arguments.
"""

import ctypes
import functools
import weakref
from typing import Any


@functools.cache
def _library() -> Any:
    from gnuradio.soapy import soapy_python

    library = ctypes.CDLL(soapy_python.__file__)  # Finds the SoapySDR that gr-soapy uses.
    library.SoapySDRDevice_makeStrArgs.restype = ctypes.c_void_p
    library.SoapySDRDevice_readSensor.restype = ctypes.c_void_p
    library.SoapySDRDevice_readChannelSensor.restype = ctypes.c_void_p
    library.SoapySDRDevice_getNumChannels.restype = ctypes.c_size_t
    return library


class SoapyHandle:
    def __init__(self, device: str, receives: bool) -> None:
        self._direction = int(receives)  # SOAPY_SDR_TX is 0, and SOAPY_SDR_RX is 1.
        self._device = ctypes.c_void_p(_library().SoapySDRDevice_makeStrArgs(device.encode()))
        if self._device:
            weakref.finalize(self, _library().SoapySDRDevice_unmake, self._device)

    def channel_count(self) -> int:
        if not self._device:
            raise RuntimeError("the radio does not report how many channels it has")
        return _library().SoapySDRDevice_getNumChannels(self._device, self._direction)

    def is_true(self, sensor: str, channel: int | None = None) -> bool | None:
        """None if the sensor cannot be read. Without a channel, it is one of the board's."""
        if not self._device:
            return None
        if channel is None:
            text = _library().SoapySDRDevice_readSensor(self._device, sensor.encode())
        else:
            text = _library().SoapySDRDevice_readChannelSensor(
                self._device, self._direction, ctypes.c_size_t(channel), sensor.encode()
            )
        if not text:
            return None
        value = ctypes.string_at(text).lower()
        ctypes.CDLL(None).free(ctypes.c_void_p(text))
        return value in (b"true", b"1", b"locked")
