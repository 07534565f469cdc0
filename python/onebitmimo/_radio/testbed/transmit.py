# SPDX-License-Identifier: GPL-3.0-or-later
"""`transmit`: sends frames to a radio, or writes them as a SigMF recording."""

import dataclasses
import time
from collections.abc import Mapping, Sequence
from typing import Any, cast

from ... import _native
from ..._blocks.python_block import scoped_graph
from ..._blocks.running import run_to_end
from ..._scenario.key_help import lists_flags
from ..._util import values
from ..._util.types import PathText, Unpack
from ..devices.settings import Radio
from ..devices.transmitting import RadioOutput
from ..link.settings import AirSettings
from ..recordings.sink import recording_sink
from . import frequency_correction as correction
from .common import Payloads, Reporter, as_list, connect_streams, transmit_chain
from .disk_space import DiskBudget
from .flags import DEFAULT_FILE_FRAMES, RADIO_ONLY, TRANSMIT, Flags, helps
from .keywords import TransmitKeywords
from .results import Transmitted, return_or_raise


def _open_radio(
    graph: scoped_graph,
    parts: Sequence[Any],
    radio: Radio,
    offsets: Sequence[float],
    reporter: Reporter,
) -> RadioOutput:
    """Opens the radio with a channel for each of the `offsets`, and tunes it to remove them."""
    retuning = correction.Retuning.of(radio, offsets) if any(offsets) else None
    if retuning:
        reporter.note(f"{retuning}.")
        radio = dataclasses.replace(radio, frequency=retuning.frequency)
    try:
        radio_output = RadioOutput(graph, parts, radio, len(offsets))
    except ValueError as error:
        if retuning and "frequency=" in str(error):  # It quotes a value that the user never gave.
            raise ValueError(f"{retuning}, but {error}") from None
        raise
    graph.at_exit.callback(radio_output.close)
    if retuning:
        retuning.confirm(radio_output.tuning.frequency)
    return radio_output


def _to_radio(
    radio_output: RadioOutput, air: AirSettings, frames: int | None, reporter: Reporter
) -> tuple[dict[str, Any], str]:
    """Returns the fields of the result, and what to say if the radio failed."""
    reporter.note(f"The radio is set to {radio_output.tuning}.")

    def announce() -> None:
        wait = (
            ""
            if radio_output.start_at is None
            else f" in {radio_output.start_at - time.time():.0f} s"
        )
        reporter.note(f"Transmitting{wait}. Ctrl-C stops.")

    sent = radio_output.run(announce)
    # The pulses of a frame's last symbols reach into the next frame's time.
    overhang = 0 if air.is_ofdm else len(_native.pulse_taps(**air.pulse)) - air.sps
    accepted, confirmed = (
        min(max(samples - overhang, 0) // air.frame_samples(), frames or samples)
        for samples in (sent.samples, sent.samples - sent.unconfirmed)
    )
    qualifier = f"of which at least {confirmed} had" if confirmed else "which may not have"
    detail = f", {qualifier} left its buffer" if confirmed < accepted else ""
    failure = sent.failure and (
        f"the radio failed after it had taken {accepted} frames{detail}: {sent.failure}"
    )
    report = {
        "frames": accepted,
        "frames_unconfirmed": accepted - confirmed,
        "seconds_late": sent.seconds_late,
    }
    return report | dataclasses.asdict(radio_output.tuning), failure


def run(
    out: PathText | None,
    payload: Payloads,
    overwrite: bool,
    given: Mapping[str, Any],
    reporter: Reporter,
) -> dict[str, Any]:
    flags, payloads = Flags(TRANSMIT, given), as_list(payload)
    air, radio = AirSettings.of(flags), flags.radio
    if radio.is_chosen == (out is not None):
        raise ValueError("say where the frames go: give one of --out, --soapy and --uhd")
    default_frames = DEFAULT_FILE_FRAMES if out and not payloads else None
    frames = flags.read("frames", values.count_from(1), default_frames)
    user = flags.read("user", values.count_from(0))
    channels = air.users if user is None else 1

    with scoped_graph() as graph:
        parts, frames = transmit_chain(graph, air, payloads, frames, user)
        result: dict[str, Any] = {"frame": air.stored(), "frames": frames, "channels": channels}
        offsets = correction.offsets_ppm(flags.get(correction.KEY, 0), air.users, user)
        if correction.KEY in flags:
            result[correction.KEY] = offsets
            if "frequency" in flags:
                result["nominal_frequency"] = flags.read("frequency", values.number)
        if out is None:
            radio_output = _open_radio(graph, parts, radio, offsets, reporter)
            report, failure = _to_radio(radio_output, air, frames, reporter)
            if not failure:  # After a failure, the error says what is known to have been sent.
                reporter.result(result | report)
            return return_or_raise(result | report, failure, radio_output.was_interrupted)
        flags.refuse(RADIO_ONLY, "without a radio")
        shifts = correction.shifts(radio, air, offsets) if any(offsets) else None
        shifter = [correction.frequency_shifter(shifts)] if shifts else []
        tuning = {"sample_rate": radio.sample_rate, "frequency": radio.frequency}
        sink = recording_sink(out, channels, frame=air.stored(), overwrite=overwrite, **tuning)
        merge = _native.antenna_merge(channels)
        connect_streams(graph, parts[-1], merge, channels)
        graph.connect(merge, *shifter, sink)
        total = (frames or 0) * air.frame_samples()
        DiskBudget(out, channels, packed=False).check(total)
        parts += [*shifter, sink]
        run_to_end(graph, parts, lambda: reporter.progress(sink.samples(), total))
        reporter.result(result)
        return result


@lists_flags(helps(TRANSMIT))
def transmit(
    out: PathText | None = None,
    *,
    payload: Payloads = (),
    overwrite: bool = False,
    **flags: Unpack[TransmitKeywords],
) -> Transmitted:
    """Sends frames through a radio, or writes their samples to a file.

    The frames go either to the radio that `soapy` or `uhd` names, or to the SigMF recording `out`.
    Each user has one channel of the radio or the recording. The frames carry your payloads, or else
    test data, which is pseudorandom and lets `receive()` count errors. The arguments are the flags
    of `onebitmimo transmit`. To set up radios, see docs/testbed.md.

    Args:
        out: The name of the recording to write, in place of a radio. It becomes the two files
            `NAME.sigmf-data` and `NAME.sigmf-meta`.
        payload: What to send in place of test data: a file name or a bytes object for each user.
        overwrite: Whether an existing recording may be replaced.
        **flags: The settings of the frames and the radio, which are listed below.

    Returns:
        A dictionary with the fields that `onebitmimo transmit --json` prints. `frames` counts the
        frames that were sent, `channels` counts the output channels, and `frame` holds the settings
        that the receiver must share. With a radio, there are also its `sample_rate`, `frequency`
        and `gain_db`, the total length of its underruns as `seconds_late`, and
        `frames_unconfirmed`, which a radio that failed had accepted but may not have sent. With
        a frequency correction, `frequency` is what the radio was tuned to, `nominal_frequency` is
        the carrier that you asked for, and `frequency_correction_ppm` has each channel's value.

    Raises:
        ValueError: A setting is invalid.
        RuntimeError: The radio did not start.
        RunFailed: The radio failed later. The exception's `result` says what was sent.
        KeyboardInterrupt: Ctrl-C was pressed, and the radio has been stopped cleanly. This
            exception has a `result` too.

    Example:
        >>> from gnuradio import onebitmimo
        >>> result = onebitmimo.transmit("two_users", users=2, frames=10)
        >>> result["frames"], result["channels"]
        (10, 2)
    """
    return cast(Transmitted, run(out, payload, overwrite, flags, Reporter()))
