# SPDX-License-Identifier: GPL-3.0-or-later
"""A radio's settings, with the checks that need no open device."""

import dataclasses
import re
import time
from collections.abc import Sequence
from typing import Any, NamedTuple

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


def is_shared(sources: Sequence[str]) -> bool:
    """Whether boards with these sources can have one reference, which one of them may provide."""
    return sum(not is_external(source) for source in sources) <= 1


def _source_list(value: Any) -> tuple[str, ...]:
    if isinstance(value, str | list | tuple) and not value:
        return ()
    names = values.items_of(value, ranges=False)
    if not all(isinstance(name, str) for name in names):
        raise ValueError("is not a name or a list of names, like external or internal,mimo")
    return tuple(map(str, names))


def _switch(value: Any) -> bool:
    if value not in (True, False):
        raise ValueError("is not True or False")
    return bool(value)


SOURCES = ("clock_source", "time_source")


class Size(NamedTuple):
    """What a radio has."""

    channels: int
    boards: int


@dataclasses.dataclass(frozen=True)
class Radio:
    """The settings as the user gave them, which may be text until `checked` parses them.

    `soapy` or `uhd` has the device's arguments. Rates and frequencies are in Hz, and `start_at` is
    a Unix time. A `bandwidth` of 0 follows the sample rate.
    """

    soapy: str | None = None
    uhd: str | None = None
    sample_rate: Any = None
    frequency: Any = None
    gain_db: Any = 0
    antenna_port: str = ""
    clock_source: Any = ()
    time_source: Any = ()
    start_at: Any = None
    subdevice: str = ""
    channels: Any = None
    bandwidth: Any = 0
    lo_offset: Any = 0
    agc: Any = False

    @property
    def is_chosen(self) -> bool:
        return self.soapy is not None or self.uhd is not None

    @property
    def device(self) -> str:
        return str(self.uhd if self.soapy is None else self.soapy)

    def checked(self, streams: int) -> "Radio":
        """A copy with numbers in place of text, and with a channel for each stream."""
        if self.sample_rate is None or self.frequency is None:
            raise ValueError("a radio needs sample_rate and frequency, like 1e6 and 2.45e9")
        if self.start_at is not None and (self.uhd is None or not self.time_source):
            raise ValueError("start_at needs uhd, and a time_source such as external")
        if self.soapy is not None and "driver=" not in self.soapy:
            # SoapySDR would take whichever device it finds first.
            raise ValueError(f"device={self.soapy!r} names no driver: write it like driver=lime")
        radio = dataclasses.replace(
            self,
            sample_rate=values.read("sample_rate", self.sample_rate, values.number_in(1)),
            frequency=checked_frequency(self.frequency),
            gain_db=checked_gain(self.gain_db),
            start_at=self._start(),
            channels=self._channels(streams),
            bandwidth=values.read("bandwidth", self.bandwidth, values.number_in(0)),
            lo_offset=values.read("lo_offset", self.lo_offset, values.number),
            agc=values.read("agc", self.agc, _switch),
            clock_source=values.read("clock_source", self.clock_source, _source_list),
            time_source=values.read("time_source", self.time_source, _source_list),
        )
        boards = set(re.findall(r"\b(?:addr|serial|resource|name)(\d+)\s*=", self.uhd or ""))
        if len(boards) > 1 and len(radio.time_source) <= 1:
            radio.check_boards(len(boards))
        return radio

    def sources(self, name: str, boards: int) -> tuple[str, ...]:
        """Each board's clock_source or time_source, which is '' if none was given."""
        given = getattr(self, name) or ("",)
        if len(given) not in (1, boards):
            raise ValueError(
                f"{name}={','.join(given)} lists {len(given)} sources for {boards} "
                f"board{'s' * (boards > 1)}: give one for all boards, or one for each"
            )
        return given * boards if len(given) == 1 else given

    def check_boards(self, boards: int) -> None:
        if boards > 1 and set(self.sources("time_source", boards)) == {"mimo"}:
            raise ValueError(
                "time_source=mimo on every board leaves none to provide the time: "
                "give a source for each board, like internal,mimo"
            )
        if not is_shared(self.sources("time_source", boards)):
            raise ValueError(
                f"uhd names {boards} boards, whose samples are aligned only by a pulse per second "
                "that they share: connect one, and give time_source (--time-source external, or "
                "internal,mimo for a MIMO cable)"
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
