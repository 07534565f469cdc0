# SPDX-License-Identifier: GPL-3.0-or-later
"""Warnings of what is allowed, but likely not meant."""

import math
from collections.abc import Iterator

from .scenario import Scenario


def of_channels(scenario: Scenario) -> Iterator[str]:
    if not (measured := scenario.measured):
        return
    yield from measured.cautions
    if abs(gain_db := 10 * math.log10(measured.power)) > 3:
        yield (
            f"the channels in {scenario.channel} have a mean gain of {gain_db:+.1f} dB, which "
            "adds to snr_db. channel_normalize=all takes it out."
        )
    if scenario.frames < measured.count:
        yield (
            f"frames={scenario.frames} uses only some of the {measured.count} matrices in "
            f"{scenario.channel}. Without frames, a new run uses them all."
        )
