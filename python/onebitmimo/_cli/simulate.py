# SPDX-License-Identifier: GPL-3.0-or-later
"""The subcommand `simulate`, a Monte Carlo run of one link, and the demo without a subcommand."""

from typing import Any

import click

from .._custom.plugins import with_plugins
from .._scenario.help_entry import Group
from .._scenario.scenario import Scenario
from .._simulation.runner import convergence
from .._simulation.runner.simulate import checked_scenario, keeping_frames, measure, result_of
from .._text import formatting
from . import console
from .help_page import Command, Example
from .options import given, json_option, method_lists, option, plugin_option, scenario_options


def _run(scenario: Scenario) -> dict[str, Any]:
    with console.progress_bar(formatting.receiver_title(scenario)) as update:
        tally = measure(scenario, lambda frames: update(frames, scenario.frames))
    return result_of(scenario.as_dict(), tally)


@click.command(
    cls=Command,
    examples=[
        Example(
            "Simulate 64 antennas and 8 users at an SNR of -5 dB",
            ["onebitmimo simulate --antennas 64 --users 8 --snr-db=-5"],
        ),
        Example(
            "Simulate OFDM over a multipath channel, with the `ep` receiver",
            [
                "onebitmimo simulate --antennas 32 --users 4 --snr-db=-5 --frames 40 \\",
                "    --waveform ofdm --delay-profile tdl-a --estimator ep --detector ep",
            ],
        ),
        Example(
            "Measure the achievable rate with Gaussian symbols",
            ["onebitmimo simulate --antennas 128 --users 8 --modulation gaussian"],
        ),
    ],
    lists=method_lists(),
)
@scenario_options()
@plugin_option
@option(
    "--per-frame",
    Group.OUTPUT,
    "",
    "With --json, add each frame's errors, NMSE and rate for each user, as `per_frame`.",
)
@json_option
def simulate(plugin: tuple[str, ...], per_frame: bool, as_json: bool, **flags: str | None) -> None:
    """Measure one link's error rates, or its achievable rate.

    This is a Monte Carlo simulation. In each frame, the users send pilots and then data over a new
    channel. The receiver estimates the channel from the quantized pilots, and detects the data. The
    defaults are the paper's link.
    """
    if per_frame and not as_json:
        raise ValueError("--per-frame gives too many numbers for a table: add --json")
    scenario = checked_scenario(with_plugins(given(flags), plugin))
    result = _run(keeping_frames(scenario) if per_frame else scenario)
    if as_json:
        console.print_json(result)
        return
    console.print_line(formatting.link_title(scenario))
    console.print_line(
        f"{formatting.receiver_title(scenario)}; {scenario.frames} frames "
        f"of {scenario.pilots} pilots and {scenario.data} data "
        f"{'symbols' if scenario.is_ofdm else 'vectors'}; seed {scenario.seed}\n"
    )
    rows = [] if scenario.is_gaussian else formatting.error_rows(result)
    for kind in ("hard", "soft"):
        if (value := result[f"mi_{kind}"]) is not None:
            rows.append([f"MI, {kind}", f"{formatting.bits(value)} bit/user"])
    for title, name in (("Rate", "rate"), ("Rate, UatF bound", "rate_uatf")):
        if (value := result[name]) is not None:
            interval = formatting.bits_interval(result, name)
            rows.append([title, f"{formatting.bits(value)} bit/user", interval])
    if result["sum_rate"] is not None:
        rows.append(["Sum rate", f"{result['sum_rate']:.3f} bit/use"])
    if result["nmse"] is not None:
        interval = " to ".join(map(formatting.decibels, result["nmse_interval"] or ()))
        rows.append(["Channel NMSE", formatting.decibels(result["nmse"]), interval])
    if convergence.iterates(result["scenario"]):
        rows.append(
            ["Unconverged frames", f"{result['frames_unsettled']:,} of {scenario.frames:,}"]
        )
    console.print_table(
        ["", "Value", "95% interval", *["Errors"] * (not scenario.is_gaussian)], rows
    )
    if result["mi_hard"] is None and not scenario.is_gaussian:
        console.print_line("\nThe frames have too few data vectors for mutual information.")
    if result["frames_singular"]:
        console.print_line(
            f"\n{result['frames_singular']} frames were singular, and were regularised."
        )


def show_paper_link() -> None:
    """Compares the paper's five receivers. It runs when no subcommand is given."""
    scenarios = [
        checked_scenario(flags)
        for flags in (
            {"detector": "mrc"},
            {"detector": "zf"},
            {"detector": "direct", "frames": 50},
            {"detector": "mrc", "estimator": "perfect"},
            {"detector": "zf", "estimator": "perfect"},
        )
    ]
    rows = []
    for scenario in scenarios:
        result = _run(scenario)
        rows.append(
            [
                formatting.receiver_title(scenario),
                str(scenario.pilots),
                formatting.rate(result, "ser"),
                formatting.interval(result, "ser"),
                formatting.rate(result, "ber"),
                formatting.bits(result["mi_hard"]),
            ]
        )
    console.print_line(f"The paper's link: {formatting.link_title(scenarios[0])}\n")
    console.print_table(["Receiver", "Pilots", "SER", "95% interval", "BER", "MI (bit)"], rows)
    console.print_line("\nFor your own link, see: simulate --help")
