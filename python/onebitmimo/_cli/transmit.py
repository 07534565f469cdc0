# SPDX-License-Identifier: GPL-3.0-or-later
from typing import Any

import click
from gnuradio import gr

from .. import _native
from .._blocks.running import run_to_end
from .._experiments import values
from .._radio.settings import AirSettings
from .._recordings.sink import recording_sink
from . import console
from . import radio_options as shared
from .options import given, json_option, text_options

_RECORDED_FRAMES = 200


@click.command()
@click.option("--out", metavar="NAME", help="Write a SigMF recording, one channel a user.")
@shared.together(*shared.air_options, shared.payload_option)
@text_options(
    frames=f"[default: the payloads once; else {_RECORDED_FRAMES} to a file, endless to a radio]",
    user="Send only this user, counted from 0.",
)
@shared.radio_options
@text_options(start_at="With --uhd and --time-source: start at this Unix time.")
@shared.together(shared.overwrite_option, json_option)
def transmit(
    out: str | None, payload: tuple[str, ...], overwrite: bool, as_json: bool, **options: Any
) -> None:
    """Send frames to a radio, or to a recording."""
    flags = given(options)
    air, radio = AirSettings.of(flags), shared.radio_of(flags)
    if radio.is_chosen == (out is not None):
        raise ValueError("say where the frames go: give one of --out, --soapy and --uhd")
    usual = _RECORDED_FRAMES if out and not payload else None
    frames = shared.optional(flags, "frames", values.count_from(1), usual)
    user = shared.optional(flags, "user", values.count_from(0))
    channels = air.users if user is None else 1

    graph = gr.top_block()
    parts, frames = shared.transmit_chain(graph, air, payload, frames, user)
    if out is None:
        shared.connect_streams(graph, parts[-1], radio.open(channels, receives=False)[0], channels)
        console.note("Transmitting." + ("" if frames else " Ctrl-C stops."))
        shared.run_until_interrupted(graph, parts, lambda: None)
        frames = parts[-2].nitems_written(0) // (air.pilots + air.data)
    else:
        shared.refuse_flags(flags, shared.RADIO_ONLY, "without a radio")
        tuning = {"sample_rate": radio.sample_rate, "frequency": radio.frequency}
        sink = recording_sink(out, channels, frame=air.stored(), overwrite=overwrite, **tuning)
        merge = _native.antenna_merge(channels)
        shared.connect_streams(graph, parts[-1], merge, channels)
        graph.connect(merge, sink)
        total = (frames or 0) * air.frame_samples()
        with console.progress_bar("transmit") as update:
            run_to_end(graph, [*parts, sink], lambda: update(sink.samples(), total))
    if as_json:
        console.print_json({"frame": air.stored(), "frames": frames, "channels": channels})
    else:
        console.say(f"{frames} frames on {channels} channels went to {out or 'the radio'}")
