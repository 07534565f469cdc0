# SPDX-License-Identifier: GPL-3.0-or-later
"""A radio's settings, with the checks that need no open device."""

import dataclasses
import re
import time
from typing import Any

from ..._util import values


def checked_frequency(frequency: Any) -> float:
    return values.read("frequency", frequency, values.number_in(0))


def checked_gain(gain_db: Any) -> float:
    return values.read("gain_db", gain_db, values.number)


def channel_list(value: Any) -> tuple[int, ...]:
    channels = values.list_of(values.count_from(0))(value)
    if len(set(channels)) < len(channels):
        raise ValueError("names a channel twice")
    if max(channels) >= 2**14:
        raise ValueError("is out of range: channels are counted from 0, and stay below 16384")
    return channels


def is_external(source: str) -> bool:
    """Whether a clock or time source comes from outside the board."""
    return source not in ("", "internal", "none")


@dataclasses.dataclass(frozen=True)
class Radio:
    """The settings as the user gave them, which may be text until `checked` parses them.

    `soapy` or `uhd` has the device's arguments. Rate and frequency are in Hz, and `start_at` is a
    Unix time.
    """

    soapy: str | None = None
    uhd: str | None = None
    sample_rate: Any = None
    frequency: Any = None
    gain_db: Any = 0
    antenna_port: str = ""
    clock_source: str = ""
    time_source: str = ""
    start_at: Any = None
    subdevice: str = ""
    channels: Any = None

    @property
    def is_chosen(self) -> bool:
        return self.soapy is not None or self.uhd is not None

    def checked(self, streams: int) -> "Radio":
        """A copy with numbers in place of text, and with a channel for each stream."""
        if self.soapy is not None and self.uhd is not None:
            raise ValueError("soapy and uhd each name a radio: give one of them")
        if self.sample_rate is None or self.frequency is None:
            raise ValueError("a radio needs sample_rate and frequency, like 1e6 and 2.45e9")
        if self.start_at is not None and (self.uhd is None or not self.time_source):
            raise ValueError("start_at needs uhd, and a time_source such as external")
        if self.soapy is not None and "driver=" not in self.soapy:
            # SoapySDR would take whichever device it finds first.
            raise ValueError(f"device={self.soapy!r} names no driver: write it like driver=lime")
        boards = re.findall(r"\b(?:addr|serial|resource|name)(\d+)\s*=", self.uhd or "")
        self.check_boards(len(set(boards)))
        return dataclasses.replace(
            self,
            sample_rate=values.read("sample_rate", self.sample_rate, values.number_in(1)),
            frequency=checked_frequency(self.frequency),
            gain_db=checked_gain(self.gain_db),
            start_at=self._start(),
            channels=self._channels(streams),
        )

    def check_boards(self, boards: int) -> None:
        if boards > 1 and not is_external(self.time_source):
            raise ValueError(
                f"uhd names {boards} boards, whose samples are aligned only by a pulse per second "
                "that they share: connect one, and give time_source (--time-source external)"
            )

    def _start(self) -> float | None:
        start, now = values.read_optional("start_at", self.start_at, values.number), time.time()
        if start is not None and start < now:
            raise ValueError(f"start_at={self.start_at} has passed: the Unix time is {now:.0f}")
        return start

    def _channels(self, streams: int) -> tuple[int, ...]:
        if self.channels is None:
            return tuple(range(streams))
        channels = values.read("channels", self.channels, channel_list)
        if len(channels) != streams:
            raise ValueError(
                f"channels={self.channels!r} lists {len(channels)} of the radio's channels, and "
                f"{streams} are needed: give one for each antenna or user, like 0,2"
            )
        return channels
