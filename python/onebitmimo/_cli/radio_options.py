# SPDX-License-Identifier: GPL-3.0-or-later
"""Flags and flowgraph parts that transmit, record and receive share."""

import dataclasses
import time
from collections.abc import Callable, Sequence
from typing import Any

import click
from gnuradio import blocks, gr

from .. import _native
from .._blocks.buffers import whole_pages
from .._blocks.running import run_to_end
from .._experiments import values
from .._radio.devices import Radio
from .._radio.payload_source import payload_source
from .._radio.settings import FRAME_KEYS, AirSettings
from .._radio.transmitter import radio_transmitter
from .options import Decorator, flag, scenario_options, text_options

air_options = [
    scenario_options(FRAME_KEYS, pilot_kind="fixed"),
    text_options(sps="Samples a symbol. [default: 4]", roll_off="Of the pulse. [default: 0.35]"),
]
radio_options = text_options(
    soapy="A SoapySDR device, like driver=lime.",
    uhd="A USRP, by UHD's device arguments, like type=b200.",
    sample_rate="In Hz.",
    frequency="The centre frequency, in Hz.",
    gain_db="For all channels. [default: 0]",
    antenna_port="The connector, like RX2.",
    clock_source="Like external.",
    time_source="Like external, for a shared pulse per second.",
)
listening_options = text_options(
    duration="With a radio: stop after this many seconds of samples.",
    timeout="With a radio: stop when it has been quiet this many seconds. [default: 2]",
)
payload_option = click.option(
    "--payload",
    metavar="FILE",
    multiple=True,
    help="A user's bytes in place of test data. Give one for each user.",
)
overwrite_option = click.option("--overwrite", is_flag=True, help="Replace files that exist.")


def together(*decorators: Decorator) -> Decorator:
    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def radio_of(flags: dict[str, Any]) -> Radio:
    return Radio(**{f.name: flags[f.name] for f in dataclasses.fields(Radio) if f.name in flags})


def refuse_flags(flags: dict[str, Any], keys: Sequence[str], reason: str) -> None:
    for key in keys:
        if flags.get(key):
            raise ValueError(f"{flag(key)} has no effect {reason}: leave it out")


RADIO_ONLY = (
    "gain_db",
    "antenna_port",
    "clock_source",
    "time_source",
    "start_at",
    "duration",
    "timeout",
)


def optional(flags: dict[str, Any], key: str, reader: values.Reader, default: Any = None) -> Any:
    return values.read(key, flags[key], reader) if key in flags else default


def transmit_chain(
    graph: gr.top_block,
    air: AirSettings,
    payload: Sequence[Any],
    frames: int | None,
    user: int | None = None,
) -> tuple[list[Any], int | None]:
    """Connects source and transmitter. Returns them, and how many frames they will send."""
    format = air.format()
    if payload:
        if user is not None and len(payload) == 1:
            payload = [payload[0] if k == user else b"" for k in range(air.users)]
        chain = [payload_source(format, payload, frames=frames), _native.framer(format)]
        frames = chain[0].frames()
    else:
        chain = [_native.user_source(format, frames=frames)]
    chain.append(radio_transmitter(format, test_data=not payload, user=user, **air.pulse))
    graph.connect(*chain)
    return chain, frames


def connect_streams(graph: gr.top_block, source: Any, sink: Any, count: int) -> None:
    for port in range(count):
        graph.connect((source, port), (sink, port))


class Listener:
    """A radio's channels as vectors, from `output`, until a duration is over or it goes quiet."""

    def __init__(self, graph: gr.top_block, flags: dict[str, Any]) -> None:
        if "antennas" not in flags:
            raise ValueError("a radio needs antennas, the number of its channels to use")
        self.antennas = values.read("antennas", flags["antennas"], values.count_from(1))
        self._timeout = optional(flags, "timeout", values.number_in(0.1), 2.0)
        duration = optional(flags, "duration", values.number_in(1e-6, 1e9))
        self._merge = self.output = _native.antenna_merge(self.antennas)
        device, self.sample_rate = radio_of(flags).open(self.antennas, receives=True)
        connect_streams(graph, device, self._merge, self.antennas)
        self.samples = None if duration is None else max(1, round(duration * self.sample_rate))
        if self.samples:
            self.output = whole_pages(
                blocks.head(8 * self.antennas, self.samples), 2**18 // self.antennas
            )
            graph.connect(self._merge, self.output)
        self._graph = graph
        self.went_quiet = False

    def received(self) -> int:
        return int(self._merge.nitems_written(0))

    def run(self, parts: list[Any], tick: Callable[[], None]) -> None:
        """Ctrl-C ends the run in the ordinary way."""
        count, since, busy = 0, time.monotonic(), time.process_time()

        def watch() -> None:
            nonlocal count, since, busy
            # A slow receiver holds the stream up too, but then the process is not idle.
            if self.received() != count or time.process_time() > busy + self._timeout / 4:
                count, since, busy = self.received(), time.monotonic(), time.process_time()
            self.went_quiet = time.monotonic() > since + self._timeout
            if self.went_quiet or any(part.fault() for part in parts):
                self._graph.stop()
            tick()

        run_until_interrupted(self._graph, parts, watch)


def run_until_interrupted(graph: gr.top_block, parts: list[Any], tick: Callable[[], None]) -> None:
    try:
        run_to_end(graph, parts, tick)
    except KeyboardInterrupt:
        return
