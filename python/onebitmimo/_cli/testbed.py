# SPDX-License-Identifier: GPL-3.0-or-later
"""The commands transmit, record and receive.

In the result of `receive`, user_offset is each user's carrier frequency offset (CFO),
clock_drift_ppm is the sampling frequency offset (SFO), and the users' delays and RMS delay spreads
are in samples.
"""

import contextlib
import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import click

from .._radio.diagnosis import notes
from .._radio.testbed import flags
from .._radio.testbed import receive as receiving
from .._radio.testbed import record as recording
from .._radio.testbed import transmit as transmitting
from .._radio.testbed.common import Reporter
from .._radio.testbed.results import Interrupted, RunFailed
from .._scenario.help_entry import Group
from .._simulation.runner import convergence
from .._text import formatting
from . import console
from .help_page import Example
from .options import Decorator, json_option, method_lists, option, text_options
from .radio_command import RadioCommand

_payload_option = option(
    "--payload",
    Group.LINK,
    "FILE",
    "A file that a user sends in place of test data. Repeat the flag for each user.",
    multiple=True,
)
_overwrite_option = option("--overwrite", Group.OUTPUT, "", "Replace output files that exist.")
_NEEDS_RADIO = "needs a radio"
_EXAMPLE_RADIO_LINK = "    --sample-rate 2e6 --frequency 915e6 --waveform ofdm --null-dc --users 1"
Show = Callable[[Mapping[str, Any]], None]


def _table_options(table: Mapping[str, flags.Flag]) -> Decorator:
    return text_options({key: flag.help for key, flag in table.items()}, flags.RADIO_KINDS)


@contextlib.contextmanager
def _reporting(title: str, show: Show) -> Iterator[Reporter]:
    with contextlib.ExitStack() as bar, contextlib.suppress(Interrupted):

        def finish(result: Mapping[str, Any]) -> None:
            bar.close()
            show(result)

        yield Reporter(console.print_status, bar.enter_context(console.progress_bar(title)), finish)


@click.command(
    cls=RadioCommand,
    examples=[
        Example(
            "Write 20 frames of two users to the recording `sent`",
            ["onebitmimo transmit --out sent --users 2 --frames 20"],
        ),
        Example(
            "Send test data until Ctrl-C",
            ["onebitmimo transmit --soapy driver=lime --gain-db 30 \\", _EXAMPLE_RADIO_LINK],
            _NEEDS_RADIO,
        ),
    ],
)
@option(
    "--out",
    Group.OUTPUT,
    "NAME",
    "Use no radio, and write the SigMF recording NAME.sigmf-meta and NAME.sigmf-data, with one "
    "channel per user.",
)
@_payload_option
@_table_options(flags.TRANSMIT)
@_overwrite_option
@json_option
def transmit(
    out: str | None, payload: tuple[str, ...], overwrite: bool, as_json: bool, **given: Any
) -> None:
    """Send the users' frames through a radio, or write them to a recording.

    Give one of --soapy, --uhd and --out. The frames carry the files of --payload, or else test data
    from which `receive` counts errors. The receiver needs the same --users, and the same flags of
    the groups Frame and OFDM.
    """

    def show(result: Mapping[str, Any]) -> None:
        where = out or "the radio"
        console.print_line(
            f"{result['frames']} frames on {result['channels']} channels went to {where}"
        )

    try:
        with _reporting("transmit", console.print_json if as_json else show) as reporter:
            transmitting.run(out, payload, overwrite, given, reporter)
    except RunFailed as failure:
        if as_json:
            console.print_json(failure.result)
        raise


@click.command(
    cls=RadioCommand,
    examples=[
        Example(
            "Record a simulated link with a carrier frequency offset",
            [
                "onebitmimo record --out simulated --antennas 16 --users 2 --snr-db 0 \\",
                "    --frames 20 --frequency-offset 0.01",
            ],
        ),
        Example(
            "Record two antennas for 5 seconds",
            [
                "onebitmimo record --out lab --uhd type=b200 --antennas 2 --duration 5 \\",
                _EXAMPLE_RADIO_LINK,
            ],
            _NEEDS_RADIO,
        ),
    ],
)
@option(
    "--out",
    Group.OUTPUT,
    "NAME",
    "Write the SigMF recording NAME.sigmf-meta and NAME.sigmf-data, with one channel per antenna. "
    "Required.",
    required=True,
)
@option(
    "--signs",
    Group.OUTPUT,
    "",
    "Store only the signs of I and Q, taken after DC removal. A sample then takes 2 bits per "
    "antenna in place of 8 bytes.",
)
@_payload_option
@_table_options(flags.RECORD)
@_overwrite_option
@json_option
def record(
    out: str, signs: bool, payload: tuple[str, ...], overwrite: bool, as_json: bool, **given: Any
) -> None:
    """Record the antennas of a radio, or of a simulated radio link.

    With --soapy or --uhd, the samples come from that radio. Otherwise a simulator plays the users,
    the channel and the radios' impairments. --snr-db, --payload, --frames and the groups from
    Channel to Simulated impairments are for the simulator only.

    The recording stores --users and the flags of the groups Frame and OFDM, so `receive` can decode
    it without them.
    """

    def show(result: Mapping[str, Any]) -> None:
        console.print_line(
            f"{result['samples']:,} samples of {result['antennas']} antennas are in {out}"
        )

    with _reporting("record", console.print_json if as_json else show) as reporter:
        recording.run(out, signs, payload, overwrite, given, reporter)


def _figure(value: float | None, spec: str) -> str:
    return "-" if value is None or math.isnan(value) else format(value, spec)


def _clock_drift(result: Mapping[str, Any]) -> str:
    drift, uncertainty = result["clock_drift_ppm"], result["clock_drift_uncertainty_ppm"]
    if not drift or uncertainty is None or abs(drift) <= uncertainty:
        return ""
    decimals = 1 if uncertainty >= 0.1 else 2 if uncertainty >= 0.01 else 3
    return f"; clock drift {drift:+.{decimals}f} ± {uncertainty:.{decimals}f} ppm"


def _show_received(result: Mapping[str, Any]) -> None:
    if not result["frames_found"]:
        return
    console.print_line(
        f"{formatting.frames_found(result)} "
        f"({result['frames_broken']} broken), {result['frames']} counted{_clock_drift(result)}\n"
    )
    if convergence.iterates(result):
        console.print_line(f"{result['frames_unsettled']} frames did not converge\n")
    is_ofdm = "waveform" in result["frame"]
    header = ["User", "Offset (spacings)" if is_ofdm else "Offset / symbol rate", "SINR (dB)"]
    figures = zip(result["user_offset"], result["user_sinr_db"], result["user_frames"], strict=True)
    rows = [
        [str(k), _figure(offset, "+.5f"), _figure(sinr if frames else None, ".1f")]
        for k, (offset, sinr, frames) in enumerate(figures)
    ]
    has_other_frames = any(count != result["frames_found"] for count in result["user_frames"])
    for title, column, spec in (
        ("Delay", result["user_delay"], ".1f"),
        ("Spread", result["user_delay_spread"], ".1f"),
        ("Frames", result["user_frames"] if has_other_frames else [], "d"),
    ):
        if column:
            header.append(title)
            for row, value in zip(rows, column, strict=True):
                row.append(_figure(value, spec))
    if result["payloads"] is None:
        console.print_table(["", "Value", "95% interval", "Errors"], formatting.error_rows(result))
        console.print_line("")
        header += ["SER", "BER"]
        error_columns = [
            [_figure(ser, ".2e"), _figure(ber, ".2e")]
            for ser, ber in zip(result["user_ser"], result["user_ber"], strict=True)
        ]
    else:
        header += ["Bytes", "Damaged frames"]
        error_columns = [
            [
                f"{p['bytes_received']} of {p['size'] if p['size'] is not None else '?'}",
                str(p["frames_damaged"]),
            ]
            for p in result["payloads"]
        ]
    console.print_table(header, [row + rest for row, rest in zip(rows, error_columns, strict=True)])
    console.print_line("\n" + notes.antenna_summary(result))


@click.command(
    cls=RadioCommand,
    examples=[
        Example(
            "Record a simulated link, and decode it",
            [
                "onebitmimo record --out capture --antennas 16 --users 4 --pilots 128 \\",
                "    --snr-db 0 --frames 40",
                "onebitmimo receive capture",
            ],
        ),
        Example(
            "Decode two antennas live for 20 seconds",
            [
                "onebitmimo receive --uhd type=b200 --antennas 2 --duration 20 \\",
                _EXAMPLE_RADIO_LINK,
            ],
            _NEEDS_RADIO,
        ),
    ],
    lists=method_lists(flags.RADIO_ESTIMATORS),
)
@click.argument("recording", nargs=-1)
@option(
    "--out",
    Group.OUTPUT,
    "DIR",
    "Write the users' payloads to this folder, as `user0.bin`, `user1.bin` and so on.",
)
@option("--swap-iq", Group.RECEIVER, "", "Swap I and Q, which corrects a mirrored spectrum.")
@option(
    "--save-channels",
    Group.OUTPUT,
    "FILE",
    "Store each frame's channel estimate in a .npy, .npz, .h5 or .mat file, which `simulate` takes "
    "as its --channel.",
)
@_table_options(flags.RECEIVE)
@_overwrite_option
@json_option
def receive(
    recording: tuple[str, ...],
    out: str | None,
    swap_iq: bool,
    save_channels: str | None,
    overwrite: bool,
    as_json: bool,
    **given: Any,
) -> None:
    """Find and decode the users' frames, in a recording or live from a radio.

    Give RECORDING, --soapy or --uhd. The command reports the error rates of test data, or how much
    of each payload arrived, and the state of each user and antenna.

    RECORDING is one or more files: SigMF (a recording, collection or archive), raw samples, or the
    output of GNU Radio's File Meta Sink. --users and the flags of the groups Frame and OFDM must be
    those of the transmitter. Recordings from `record` and `transmit` store them.
    """
    with _reporting("receive", console.print_json if as_json else _show_received) as reporter:
        receiving.run(recording, out, swap_iq, save_channels, overwrite, given, reporter)
