# SPDX-License-Identifier: GPL-3.0-or-later
"""The subcommand `theory`, which evaluates the paper's closed form."""

import click

from .._simulation.theory.average import THEORY_KEYS, average, theory_scenario
from .._text import formatting
from . import console
from .help_page import Command, Example
from .options import given, json_option, scenario_options


@click.command(
    cls=Command,
    examples=[
        Example(
            "Evaluate the paper's link at -20 dB, over 100 channel matrices",
            ["onebitmimo theory --snr-db=-20 --frames 100"],
        )
    ],
)
@scenario_options(THEORY_KEYS)
@json_option
def theory(as_json: bool, **flags: str | None) -> None:
    """Compute the paper's closed-form error rate and mutual information.

    The closed form holds for QPSK, 1-bit ADCs and maximal ratio combining (MRC) with a perfectly
    known channel. It is averaged over the channel matrices that `simulate` draws with the same
    flags, one per frame.
    """
    scenario = theory_scenario(given(flags))
    with console.progress_bar("theory") as update:
        result = average(scenario, lambda done: update(done, scenario.frames))
    if as_json:
        console.print_json(result)
        return
    console.print_line(formatting.link_title(scenario))
    console.print_line(f"Closed form for MRC with perfect CSI, over {scenario.frames} channels\n")
    rows = [
        [title, shown, "-" if result[f"{name}_se"] is None else f"{result[f'{name}_se']:.1e}"]
        for title, name, shown in (
            ("SER", "ser", f"{result['ser']:.3e}"),
            ("MI, hard", "mi_hard", f"{formatting.bits(result['mi_hard'])} bit/user"),
            ("MI, soft", "mi_soft", f"{formatting.bits(result['mi_soft'])} bit/user"),
        )
    ]
    console.print_table(["", "Value", "Standard error"], rows)
