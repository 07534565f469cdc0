# SPDX-License-Identifier: GPL-3.0-or-later
"""Warnings: of what is allowed but likely not meant, and of results that need care."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from ..._custom.method import CustomMethod
from ..._scenario.scenario import KEYS, Scenario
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


def _leaves_room_for_signal(s: Scenario) -> bool:
    told = s.receiver_snr_db
    return not isinstance(told, str) and told >= s.snr_db


def _ignores_snr(s: Scenario) -> bool:
    estimator, detector = s.methods
    if detector.without_estimate or not estimator.snr_only_scales:
        return detector.without_estimate
    if s.is_ofdm and s.refine:  # The SNR weighs the decisions.
        return False
    if detector.snr_only_scales and s.modulation == "qpsk":
        # The SNR gives the gain of the ADC, by which the NMSE scales the ls estimate.
        # That of a few bits is found from their output alone, unless the noise is said to be more.
        from_output = s.adc_bits != 1 and _leaves_room_for_signal(s)
        return estimator.without_estimate or s.adc_bits == "none" or from_output
    # Estimating the SNR also estimates the channel's power, which does matter.
    told = s.receiver_snr_db != "estimated"
    return told and s.adc_bits == "none" and detector.snr_only_for_adc


def _idle_settings(s: Scenario) -> dict[str, str]:
    """The keys that nothing in this link reads, each with the reason."""
    idle = {}
    if reason := s.methods.why_no_estimate:
        idle["estimator"] = reason
    if s.methods.estimator.without_estimate:
        idle["pilot_kind"] = "estimator=perfect reads no pilots"
        if not s.doppler:  # With it, the channel ages while the pilots pass.
            idle["pilots"] = idle["pilot_kind"]
    if _ignores_snr(s):
        idle["receiver_snr_db"] = "this receiver does not use the SNR"
    if s.antennas == 1:
        idle |= dict.fromkeys(["correlation", "angular_spread_deg"], "there is only one antenna")
    if s.measured and s.measured.source.array is not None:
        idle["channel_variable"] = "channel is an array, and no file"
    return idle


def _is_set(s: Scenario, key: str) -> bool:
    """A result's scenario lists the defaults too, and must run again without a warning."""
    usual = {"pilots": 0, "pilot_kind": "dft" if s.is_ofdm else "random"}
    default = usual.get(key, KEYS[key].default)
    return getattr(s, key) not in (None, default)


def of_settings(given: Mapping[str, Any], scenarios: Sequence[Scenario]) -> Iterator[str]:
    """Names the settings that are without effect on every one of the scenarios."""
    idle = [_idle_settings(scenario) for scenario in scenarios]
    for key, reason in idle[0].items():
        everywhere = given.get(key) is not None and all(key in keys for keys in idle)
        if key == "estimator":  # A scenario with the direct filter does not keep it.
            is_set = str(given.get(key)).strip().lower() != KEYS[key].default
        else:
            is_set = any(_is_set(scenario, key) for scenario in scenarios)
        if everywhere and is_set:
            yield f"{key} has no effect here: {reason}"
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
