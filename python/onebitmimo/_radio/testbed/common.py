# SPDX-License-Identifier: GPL-3.0-or-later
"""What the flowgraphs of transmit, record and receive share.

`air` has the settings that both ends agree on. Frames carry either payloads, which are the users'
bytes, or test data, which is pseudorandom and known to the receiver.
"""

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from gnuradio import gr

from ... import _native
from ..._blocks.python_block import scoped_graph
from ..._util import values
from ..._util.types import PathText
from ..._util.warning import warn
from ..devices.receiving import RadioInput
from ..devices.settings import channel_list
from ..link.payload_source import payload_source
from ..link.settings import AirSettings
from ..link.transmitter import radio_transmitter
from .flags import Flags

Payloads = Sequence[bytes | PathText] | bytes | PathText
# Reception ends when the radio has delivered no samples for this long. A longer timeout bridges
# longer pauses, but delays the end.
_DEFAULT_TIMEOUT_SECONDS = 2.0


class Reporter(NamedTuple):
    """Callbacks for status lines, progress (done, total, remark), and the result.

    The result is reported before its warnings.
    """

    note: Callable[[str], None] = lambda text: None
    progress: Callable[..., None] = lambda *state: None
    result: Callable[[Mapping[str, Any]], None] = lambda result: None


def as_list(items: Any) -> list[Any]:
    """A list of files or payloads, from one or several."""
    if isinstance(items, str | bytes | bytearray | memoryview | os.PathLike):
        return [items]
    return [] if items is None else list(items)


def transmit_chain(
    graph: gr.top_block,
    air: AirSettings,
    payload: Sequence[Any],
    frames: int | None,
    user: int | None = None,
) -> tuple[list[Any], int | None]:
    """Connects the blocks from the data source to the transmitter.

    payload: a list of payloads, one for each user, or only that of `user`. Empty for test data.
    frames: how many to send. None leaves that to the payloads, or sends test data without end.
    user: the index of the only user to transmit, or None for all.

    Returns the blocks in order (the source, any encoder and framer, and the transmitter), and how
    many frames they will send, which is None if there is no end.
    """
    format = air.format()
    chain: list[Any]
    if payload:
        if user is not None and len(payload) == 1:
            payload = [payload[0] if k == user else b"" for k in range(air.users)]
        elif user is not None and frames:  # The others are not sent, so they are not cut short.
            payload = [content if k == user else b"" for k, content in enumerate(payload)]
        chain = [payload_source(format, payload, frames=frames, code=air.code)]
        chain += [_native.encoder(format, air.code)] if air.code != "none" else []
        chain.append(_native.framer(format))
        frames = chain[0].frames()
    else:
        if air.code != "none":
            warn("code has no effect here: it protects payloads, and test data is sent as it is")
        chain = [_native.user_source(format, frames=frames)]
    chain.append(radio_transmitter(format, test_data=not payload, user=user, **air.pulse))
    graph.connect(*chain)
    return chain, frames


def connect_streams(graph: gr.top_block, source: Any, sink: Any, count: int) -> None:
    for port in range(count):
        graph.connect((source, port), (sink, port))


def open_radio_input(graph: scoped_graph, flags: Flags, reporter: Reporter) -> RadioInput:
    """Opens the radios that the flags name."""
    channel_count = len(flags.read("channels", channel_list, ()))
    if not (antennas := flags.read("antennas", values.count_from(1), channel_count)):
        raise ValueError("a radio needs antennas, the number of its channels to use")
    timeout = flags.read("timeout", values.number_in(0.1), _DEFAULT_TIMEOUT_SECONDS)
    duration = flags.read("duration", values.number_in(1e-6, 1e9))
    radio_input = RadioInput(graph, flags.radios, antennas, duration, timeout)
    graph.at_exit.callback(radio_input.close)
    for process in radio_input.processes:
        reporter.note(f"{process.name[0].upper()}{process.name[1:]} is set to {process.tuning}.")
    return radio_input
