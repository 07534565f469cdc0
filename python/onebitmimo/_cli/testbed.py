# SPDX-License-Identifier: GPL-3.0-or-later
"""The commands transmit, record and receive.

In the result of `receive`, user_offset is each user's carrier frequency offset (CFO),
clock_drift_ppm is the sampling frequency offset (SFO), and the users' delays and RMS delay spreads
are in samples.
"""

import contextlib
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
from .._simulation.runner import convergence
from .._text import formatting
from . import console
from .options import json_option, text_options

_payload_option = click.option(
    "--payload",
    metavar="FILE",
    multiple=True,
    help="A user's bytes in place of test data. Give one for each user.",
)
_overwrite_option = click.option("--overwrite", is_flag=True, help="Replace files that exist.")
Show = Callable[[Mapping[str, Any]], None]


@contextlib.contextmanager
def _reporting(title: str, show: Show) -> Iterator[Reporter]:
    with contextlib.ExitStack() as bar, contextlib.suppress(Interrupted):

        def finish(result: Mapping[str, Any]) -> None:
            bar.close()
            show(result)

        yield Reporter(console.print_status, bar.enter_context(console.progress_bar(title)), finish)


@click.command()
@click.option("--out", metavar="NAME", help="Write a SigMF recording, one channel a user.")
@_payload_option
@text_options(**flags.helps(flags.TRANSMIT))
@_overwrite_option
@json_option
def transmit(
    out: str | None, payload: tuple[str, ...], overwrite: bool, as_json: bool, **given: Any
) -> None:
    """Send frames to a radio, or to a recording."""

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


@click.command()
@click.option("--out", metavar="NAME", required=True, help="The SigMF recording to write.")
@click.option("--signs", is_flag=True, help="Store packed signs, taken after DC removal, not IQ.")
@_payload_option
@text_options(**flags.helps(flags.RECORD))
@_overwrite_option
@json_option
def record(
    out: str, signs: bool, payload: tuple[str, ...], overwrite: bool, as_json: bool, **given: Any
) -> None:
    """Record a radio's antennas. Without --soapy or --uhd, record the simulator."""

    def show(result: Mapping[str, Any]) -> None:
        console.print_line(
            f"{result['samples']:,} samples of {result['antennas']} antennas are in {out}"
        )

    with _reporting("record", console.print_json if as_json else show) as reporter:
        recording.run(out, signs, payload, overwrite, given, reporter)


def _show_received(result: Mapping[str, Any]) -> None:
    if not result["frames_found"]:
        return
    console.print_line(
        f"{result['frames_found']} frames found, {result['frames_lost']} lost "
        f"({result['frames_broken']} broken), {result['frames']} counted; "
        f"clock drift {result['clock_drift_ppm']:+.1f} ppm\n"
    )
    if convergence.iterates(result):
        console.print_line(f"{result['frames_unsettled']} frames did not converge\n")
    is_ofdm = "waveform" in result["frame"]
    header = ["User", "Offset (spacings)" if is_ofdm else "Offset / symbol rate", "SINR (dB)"]
    pairs = zip(result["user_offset"], result["user_sinr_db"], strict=True)
    rows = [[str(k), f"{offset:+.5f}", f"{sinr:.1f}"] for k, (offset, sinr) in enumerate(pairs)]
    if is_ofdm:
        header += ["Delay", "Spread"]
        for row, *times in zip(
            rows, result["user_delay"], result["user_delay_spread"], strict=True
        ):
            row += ["" if time is None else f"{time:.1f}" for time in times]
    if result["payloads"] is None:
        console.print_table(["", "Value", "95% interval", "Errors"], formatting.error_rows(result))
        console.print_line("")
        header += ["SER", "BER"]
        error_columns = [
            [f"{ser:.2e}", f"{ber:.2e}"]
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


@click.command()
@click.argument("recording", nargs=-1)
@click.option("--out", metavar="DIR", help="Write each user's bytes here, as user0.bin and so on.")
@click.option("--swap-iq", is_flag=True, help="Swap I and Q, which corrects a mirrored spectrum.")
@click.option(
    "--save-channels",
    metavar="FILE",
    help="Store each frame's estimate for simulate --channel: .npy, .npz, .h5 or .mat.",
)
@text_options(**flags.helps(flags.RECEIVE))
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
    """Find and decode frames, from a radio or from RECORDING.

    RECORDING is SigMF (a recording, collection or archive), raw files, or those of GNU Radio's
    File Meta Sink. Our own recordings carry the frame flags.
    """
    with _reporting("receive", console.print_json if as_json else _show_received) as reporter:
        receiving.run(recording, out, swap_iq, save_channels, overwrite, given, reporter)
