# SPDX-License-Identifier: GPL-3.0-or-later
"""Warnings: of what is allowed but likely not meant, and of results that need care."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from ..._custom.method import CustomMethod
from ..._scenario.resolution import unread_key_warnings
from ..._scenario.scenario import Scenario
from . import convergence, link
from .rare_frames import has_too_few_bursts, share_seen
from .tally import Tally

_MOST_NAMED = 12
_LEAST_TELLING_FRAMES = 16  # The intervals of fewer are too wide for their matrices to matter.


def of_channels(scenario: Scenario) -> Iterator[str]:
    if echoes := link.echo_warning(scenario):
        yield echoes
    yield from of_channel_file(scenario)


def of_channel_file(scenario: Scenario) -> Iterator[str]:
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
    elif scenario.frames >= _LEAST_TELLING_FRAMES and measured.is_uneven_over(scenario.frames):
        yield (
            f"frames={scenario.frames} uses some of the {measured.count} matrices in "
            f"{scenario.channel} more often than others: use a multiple of {measured.count}."
        )


def of_settings(given: Mapping[str, Any], scenarios: Sequence[Scenario]) -> Iterator[str]:
    """Names the settings that are without effect on every one of the scenarios."""
    yield from unread_key_warnings(given, scenarios)
    spread = {s.detector for s in scenarios if s.waveform == "dft-ofdm"}
    for method in spread:
        if isinstance(method, CustomMethod) and not getattr(method.function, "wideband", False):
            yield (
                f"with dft-ofdm, the subcarriers that {method} gets carry no points of the "
                "constellation. So its score is right only if it is linear."
            )


def listed(all_names: Iterable[str]) -> str:
    names = list(all_names)
    more = f"; and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return "; ".join(names[:_MOST_NAMED]) + more


def of_results(runs: Sequence[tuple[str, Scenario | None, Tally]]) -> Iterator[str]:
    """At most one warning of each kind. A run's name is empty if it is the only one."""

    def where(names: Sequence[str]) -> str:
        return f" at {listed(names)}" if any(names) else ""

    if shaky := {name: tally for name, _, tally in runs if any(tally.unsettled)}:
        count = sum(sum(tally.unsettled) for tally in shaky.values())
        frames = sum(tally.frames for tally in shaky.values())
        yield convergence.warning(count, frames, where(list(shaky)))
    if early := [name for name, s, tally in runs if s and share_seen(s, tally) < 1]:
        yield (
            f"more frames are needed{where(early)}: a few bad frames can hold most of this link's "
            "errors, and the run met too few of them. The true error rates may lie above their "
            "95% intervals."
        )
    coded = [name for name, s, tally in runs if s and has_too_few_bursts(tally)]
    if coded := [name for name in coded if name not in early]:
        yield (
            f"more frames are needed{where(coded)} for coded_ber: a few code words hold most of "
            "its errors. The true rate may lie above its 95% interval."
        )
