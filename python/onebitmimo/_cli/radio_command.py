# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks the order of a command's radios, of which click keeps only a part."""

import itertools

import click

from .._radio.testbed.flags import RADIO_KINDS, RADIO_ONLY
from .._util.warning import warn
from .help_page import Command


class RadioCommand(Command):
    """click hands over the flags in the order in which each first appears, without the repeats."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        names = [option.name for option in self.make_parser(ctx).parse_args(list(args))[2]]
        radios = [name for name in names if name in RADIO_KINDS]
        if len(list(itertools.groupby(radios))) > len(RADIO_KINDS):
            raise click.UsageError(
                "--soapy and --uhd alternate: give all radios of one kind first", ctx
            )
        for name in ("antennas", *RADIO_ONLY) if len(radios) > 1 else ():
            if names.count(name) > 1:
                flag = "--" + name.replace("_", "-")
                warn(f"{flag} holds for all radios, so only its last value counts")
        return super().parse_args(ctx, args)
