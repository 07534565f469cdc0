# SPDX-License-Identifier: GPL-3.0-or-later
import statistics
from typing import Any

import click
from gnuradio import gr

from .. import _native
from .._blocks.running import run_to_end
from .._experiments import unsettled, values
from .._experiments.scenario import KEYS, read_value
from .._experiments.tally import Tally
from .._radio import packets
from .._radio.payload_sink import payload_sink
from .._radio.receiver import SIGN_RATES, radio_receiver
from .._radio.settings import AIR_VERSION, AirSettings
from .._recordings.source import recording_source
from . import console, figures
from . import radio_options as shared
from .options import given, json_option, scenario_options, text_options

_METHOD_KEYS = ("estimator", "detector", "refine")
_WEAK_DB = 15  # Below the median antenna.


def _settings(flags: dict[str, Any], source: recording_source | None) -> AirSettings:
    stored = source.field("onebitmimo:frame") if source else None
    if not isinstance(stored, dict):
        return AirSettings.of(flags)
    if stored.get("version") != AIR_VERSION:
        raise ValueError("the recording's frames are of a newer format: update gr-onebitmimo")
    for key, value in AirSettings.read(flags).items():
        if stored.get(key, value) != value:
            console.note(f"Warning: the recording says {key}={stored[key]}; using {value}")
    return AirSettings.of(stored | flags)


def _methods(flags: dict[str, Any], source: recording_source | None) -> dict[str, Any]:
    methods = {key: read_value(key, flags.get(key, KEYS[key].default)) for key in _METHOD_KEYS}
    methods["sign_rate"] = shared.optional(flags, "sign_rate", values.one_of(SIGN_RATES), "sample")
    if source and source.holds_signs() and methods["sign_rate"] != "sample":
        raise ValueError(
            "the recording holds signs, taken at the sample rate: use sign_rate=sample"
        )
    if methods["detector"] == "direct" and "estimator" in flags:
        console.note("Warning: estimator has no effect here: detector=direct needs no estimate")
    on_signs = methods["estimator"] in ("map", "ep") or methods["detector"] in ("ep", "ml")
    if on_signs and methods["sign_rate"] == "sample":
        console.note(
            "Warning: map, ep and ml take a second sign behind the matched filter, which loses "
            "more than they gain. Use sign_rate=symbol, or linear methods."
        )
    return methods


def _payload_sink(
    format: _native.frame_format, out: str | None, overwrite: bool
) -> payload_sink | None:
    try:
        packets.capacity(format)
    except ValueError:
        if out is None:
            return None
    return payload_sink(format, out, overwrite=overwrite)


def _show(result: dict[str, Any]) -> None:
    console.say(
        f"{result['frames_found']} frames found, {result['frames_lost']} lost "
        f"({result['frames_broken']} broken), {result['frames']} counted; "
        f"clock drift {result['clock_drift_ppm']:+.1f} ppm\n"
    )
    if unsettled.iterates(result):
        console.say(f"{result['frames_unsettled']} frames did not settle\n")
    header = ["User", "Offset / symbol rate", "SINR (dB)"]
    pairs = zip(result["user_offset"], result["user_sinr_db"], strict=True)
    rows = [[str(k), f"{offset:+.5f}", f"{sinr:.1f}"] for k, (offset, sinr) in enumerate(pairs)]
    if result["payloads"] is None:
        console.print_table(["", "Value", "95% interval", "Errors"], figures.error_rows(result))
        console.say("")
        header += ["SER", "BER"]
        more = [
            [f"{ser:.2e}", f"{ber:.2e}"]
            for ser, ber in zip(result["user_ser"], result["user_ber"], strict=True)
        ]
    else:
        header += ["Bytes", "Damaged frames"]
        more = [
            [
                f"{p['bytes_received']} of {p['size'] if p['size'] is not None else '?'}",
                str(p["frames_damaged"]),
            ]
            for p in result["payloads"]
        ]
    console.print_table(header, [row + rest for row, rest in zip(rows, more, strict=True)])
    console.say("\n" + _antenna_notes(result))


def _antenna_notes(result: dict[str, Any]) -> str:
    levels = result["antenna_level_db"]
    bias = max(abs(part) for pair in result["antenna_bias"] for part in pair)
    if levels is None:
        return f"Antennas: largest sign bias {bias:.2f}. Signs hide levels and dead antennas."
    usual = statistics.median(levels)
    lines = [f"Antennas: median level {usual:.1f} dB, largest sign bias {bias:.2f}"]
    lines += [
        f"Antenna {m} is dead or weak: {db:.0f} dB"
        for m, db in enumerate(levels)
        if db < usual - _WEAK_DB
    ]
    return "\n".join(lines)


def _judge(result: dict[str, Any], out: str | None) -> None:
    if not result["frames_found"]:
        raise RuntimeError(
            "no frame was found, so there is no error rate. Check that the frame flags, --sps and "
            f"--seed are the transmitter's. {_antenna_notes(result)}"
        )
    if result["payloads"] is None and out:
        raise RuntimeError("the frames carry test data, so there are no bytes to write")
    if missing := [str(k) for k, p in enumerate(result["payloads"] or []) if not p["complete"]]:
        raise RuntimeError(
            f"bytes are missing for user {', '.join(missing)}: send more frames than the files need"
        )


@click.command()
@click.argument("recording", nargs=-1)
@click.option("--out", metavar="DIR", help="Write each user's bytes here, as user0.bin and so on.")
@shared.together(*shared.air_options, scenario_options(_METHOD_KEYS))
@text_options(
    sign_rate="Where the sign is taken: sample (a true 1-bit ADC), symbol (the paper's model) "
    "or none. [default: sample]",
    antennas="With a radio: how many of its channels to use.",
    frames="Stop after this many frames.",
    datatype="For raw files, one an antenna: a SigMF datatype, like ci16_le.",
)
@shared.together(
    shared.radio_options, shared.listening_options, shared.overwrite_option, json_option
)
def receive(
    recording: tuple[str, ...], out: str | None, overwrite: bool, as_json: bool, **options: Any
) -> None:
    """Find and decode frames, from a radio or from RECORDING.

    RECORDING is SigMF (a recording, collection or archive), or raw files, one an antenna.
    Our own recordings carry the frame flags.
    """
    flags = given(options)
    if shared.radio_of(flags).is_chosen == bool(recording):
        raise ValueError("say where the samples come from: give a recording, --soapy or --uhd")
    source = None
    if recording:
        shared.refuse_flags(flags, shared.RADIO_ONLY, "with a recording")
        antennas = shared.optional(flags, "antennas", values.count_from(1))
        source = recording_source(recording, datatype=flags.get("datatype"), antennas=antennas)
    air, methods = _settings(flags, source), _methods(flags, source)
    graph, format = gr.top_block(), air.format()
    frames = shared.optional(flags, "frames", values.count_from(1))
    probe = _native.error_probe(
        format, max_symbols=frames and min(frames * air.data * air.users, 2**62)
    )
    listener = None
    if source:
        samples, antennas = source, source.antennas()
    else:
        listener = shared.Listener(graph, flags)
        samples, antennas = listener.output, listener.antennas
    receiver = radio_receiver(format, antennas, **air.pulse, **methods)
    graph.connect(samples, receiver, probe)
    if unsettled.iterates(methods):
        unsettled.keep_log_for_errors(receiver._receiver)
    if bytes_sink := _payload_sink(format, out, overwrite):
        graph.connect(receiver, _native.demapper(format), bytes_sink)

    parts = [part for part in (receiver, probe, bytes_sink) if part]
    with console.progress_bar("receive") as update:
        if listener:
            listener.run(
                parts, lambda: update(listener.received(), listener.samples, receiver.summary())
            )
        elif source:
            run_to_end(
                graph,
                parts,
                lambda: update(source.nitems_written(0), source.samples(), receiver.summary()),
            )
            if source.fault():
                raise ValueError(source.fault())
    if listener and listener.went_quiet:
        console.note("The radio went quiet.")

    status = receiver.status()
    # Errors mean something only against test data.
    tally = Tally.read(air.users, probe) if status["test_data"] else Tally()
    result = {
        "frame": air.stored(),
        "antennas": antennas,
        **methods,
        **tally.error_fields(),
        **status,
    }
    result["frames"] = probe.frames()
    result["frames_unsettled"] = receiver.frames_unsettled()
    if source and source.holds_signs():
        result["antenna_level_db"] = None
    result["payloads"] = (
        bytes_sink.report() if bytes_sink and result["frames"] and not status["test_data"] else None
    )
    if as_json:
        console.print_json(result)
    elif result["frames_found"]:
        _show(result)
    if count := result["frames_unsettled"]:
        console.note(f"Warning: {unsettled.caution(count, result['frames_found'])}")
    _judge(result, out)
