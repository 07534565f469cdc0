# SPDX-License-Identifier: GPL-3.0-or-later
"""`record`: writes the samples of a radio, or of the simulated radio link, as SigMF."""

import functools
from collections.abc import Mapping
from typing import Any, cast

from gnuradio import gr

from ... import _native
from ..._blocks.python_block import scoped_graph
from ..._blocks.running import run_to_end
from ..._scenario.key_help import lists_flags
from ..._scenario.resolution import check_all_used, resolve
from ..._simulation.runner import link, run_warnings
from ..._util import values
from ..._util.types import PathText, Unpack
from ..._util.warning import warn
from ..devices.radio_process import RadioFailure
from ..devices.receiving import RadioInput
from ..link.channel import radio_channel
from ..link.settings import AirSettings
from ..recordings.sink import recording_paths, recording_sink
from .common import Payloads, Reporter, as_list, connect_streams, open_radio_input, transmit_chain
from .disk_space import DiskBudget
from .flags import CHANNEL_KEYS, IMPAIRMENTS, RADIO_ONLY, RECORD, Flags, helps
from .keywords import RecordKeywords
from .results import Recorded, return_or_raise

_SINK_SETTINGS = ("sample_rate", "frequency", "gain_db")


def _read_drop(drop: Any) -> tuple[int, int]:
    pair = drop.split("+") if isinstance(drop, str) else values.items_of(drop)
    if len(pair) != 2:
        raise ValueError("is not FIRST+COUNT, like 50000+300")
    first, count = map(values.count_from(0), pair)
    return first, count


_LIST_READERS = {
    "user_offsets": values.list_of(values.number),
    "user_delays": values.list_of(values.number),
    "phase_noise": values.list_of(values.number),
    "dead_antennas": values.list_of(values.count_from(0)),
    "drops": values.list_of(_read_drop),
}


def _impairments(flags: Flags) -> dict[str, Any]:
    given = [key for key in IMPAIRMENTS if key in flags]
    return {key: flags.read(key, _LIST_READERS.get(key, values.number)) for key in given}


def _simulator(
    graph: gr.top_block, flags: Flags, payloads: list[Any]
) -> tuple[list[Any], AirSettings, int, int]:
    """Wires the simulated link.

    Returns its blocks (the channel last), the settings, the antennas, and about how many samples.
    """
    flags.refuse(RADIO_ONLY, "without a radio")
    settings = {key: flags[key] for key in ("users", "seed", *CHANNEL_KEYS) if key in flags}
    # The scenario only describes the channel. It is set to OFDM so that it allows multipath, which
    # radio_channel has with any waveform.
    settings |= {"waveform": "ofdm", "subcarriers": 1, "prefix": 0}
    scenario = resolve(settings)
    check_all_used(settings, [scenario])
    for warning in run_warnings.of_channel_file(scenario):
        warn(warning)
    air = AirSettings.of(flags | {"users": scenario.users})
    frames = None if payloads and "frames" not in flags else scenario.frames
    parts, frames = transmit_chain(graph, air, payloads, frames)
    assert frames
    options = link.Batch.of(
        scenario, 0, min(frames, link.max_batch_frames(scenario))
    ).channel_options()
    options |= air.pulse | _impairments(flags)
    channel = radio_channel(air.format(), scenario.antennas, scenario.snr_db, **options)
    connect_streams(graph, parts[-1], channel, air.users)
    return [*parts, channel], air, scenario.antennas, frames * air.frame_samples()


def _radio_fields(radio_input: RadioInput) -> dict[str, Any]:
    return {key: value for key, value in radio_input.report().items() if key not in _SINK_SETTINGS}


def run(
    out: PathText,
    signs: bool,
    payload: Payloads,
    overwrite: bool,
    given: Mapping[str, Any],
    reporter: Reporter,
) -> dict[str, Any]:
    flags, payloads = Flags(RECORD, given), as_list(payload)
    recording_paths(out, overwrite)
    radio, radio_input = flags.radio, None
    tuning = {"sample_rate": radio.sample_rate, "frequency": radio.frequency}
    with scoped_graph() as graph:
        if radio.is_chosen:
            if payloads:
                raise ValueError("--payload has no effect with a radio: leave it out")
            simulated = [*IMPAIRMENTS, *(key for key in CHANNEL_KEYS if key != "antennas")]
            flags.refuse(simulated, "with a radio")
            stored = AirSettings.of(flags).stored() if AirSettings.read(flags) else None
            radio_input = open_radio_input(graph, flags, reporter)
            tuning, total = radio_input.report(), radio_input.samples
            budget = DiskBudget(out, radio_input.antennas, packed=signs)
            if total is None:
                reporter.note(budget.describe_growth(radio_input.sample_rate))
                radio_input.end_after(budget.samples)
            parts: list[Any] = []
            source, antennas = radio_input.output, radio_input.antennas
        else:
            parts, air, antennas, total = _simulator(graph, flags, payloads)
            source, stored, budget = (
                parts[-1],
                air.stored(),
                DiskBudget(out, antennas, packed=signs),
            )
        if total is not None:
            reporter.note(budget.check(total))

        metadata: dict[str, Any] = {key: tuning.get(key) for key in _SINK_SETTINGS}
        metadata["frame"] = stored
        sink = recording_sink(out, antennas, packed=signs, overwrite=overwrite, **metadata)
        if radio_input:
            sink._describe(functools.partial(_radio_fields, radio_input))
        adc = [_native.front_end(antennas), _native.sign_quantizer(antennas)] if signs else []
        graph.connect(source, *adc, sink)

        def tick() -> None:
            reporter.progress(sink.samples(), total)

        failure = None
        try:
            if radio_input:
                radio_input.run([sink], tick)
            else:
                run_to_end(graph, [*parts, sink], tick)
        except RadioFailure as error:
            failure = str(error)
        if not sink.samples():
            raise RuntimeError(failure or "no samples came, so nothing was written")
        if total is None and sink.samples() == budget.samples:
            warn("the recording ended because the disk is nearly full")
        result = {"frame": stored, "antennas": antennas, "samples": sink.samples()}
        result |= radio_input.report() if radio_input else {}
        reporter.result(result)
        return return_or_raise(result, failure, bool(radio_input and radio_input.was_interrupted))


@lists_flags(helps(RECORD))
def record(
    out: PathText,
    *,
    signs: bool = False,
    payload: Payloads = (),
    overwrite: bool = False,
    **flags: Unpack[RecordKeywords],
) -> Recorded:
    """Records the samples of a radio, or of a simulated radio link, for `receive()` to decode
    later.

    With `soapy` or `uhd`, the function records that radio, or a list of radios that share a clock.
    Otherwise it simulates the transmitters and the channel, with any frequency offsets, delays and
    other impairments that you ask for. The recording is in the SigMF format, as
    docs/reference/recording-format.md describes. The arguments are the flags of
    `onebitmimo record`.

    Args:
        out: The name of the recording. It becomes the two files `NAME.sigmf-data` and
            `NAME.sigmf-meta`.
        signs: True stores only the signs of I and Q, with 4 antennas per byte. False stores the
            complex samples.
        payload: What the simulated users send in place of test data: a file name or a bytes object
            for each user.
        overwrite: Whether an existing recording may be replaced.
        **flags: The settings of the frames, and of the simulated channel or the radio.

    Returns:
        A dictionary with the fields that `onebitmimo record --json` prints: the number of
        `antennas`, the number of `samples` per antenna, and the frames' settings as `frame`, which
        is None if a radio was recorded without any. With a radio, there are also the settings
        that it reported, such as `sample_rate`, `frequency`, `gain_db` and `bandwidth`.

    Raises:
        ValueError: A setting is invalid.
        RuntimeError: The radio gave no samples.
        RunFailed: The radio failed later. The samples so far are kept, and the exception's `result`
            counts them.
        KeyboardInterrupt: Ctrl-C was pressed, and the radio's recording has been closed cleanly.
            This exception has a `result` too.

    Example:
        Simulate a link whose carrier is off by 1% of the symbol rate.

        >>> from gnuradio import onebitmimo
        >>> result = onebitmimo.record(
        ...     "offset", antennas=16, users=2, snr_db=5, frames=10, frequency_offset=0.01
        ... )
        >>> result["antennas"]
        16
    """
    return cast(Recorded, run(out, signs, payload, overwrite, flags, Reporter()))
