# SPDX-License-Identifier: GPL-3.0-or-later
"""A run's warnings: of settings that are valid but likely unintended, and of unreliable results."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from ... import _native
from ..._custom.method import CustomMethod
from ..._scenario.resolution import unread_key_warnings
from ..._scenario.scenario import Scenario
from . import convergence, link, model_checks
from .pilot_checks import pilot_warnings
from .probes import has_rate
from .rare_frames import fraction_of_needed_frames, has_too_few_coded_error_frames
from .tally import Tally

_MAX_LISTED = 12  # Points that one warning names.
# A file's mean gain shifts the SNR, which matters from a factor of 2 on.
_GAIN_WARNING_THRESHOLD_DB = 3
_MIN_FRAMES_FOR_BIAS = 16  # With fewer, the interval is too wide for uneven weights to matter.


def channel_warnings(scenario: Scenario) -> Iterator[str]:
    checks = (link.prefix_warning, model_checks.step_warning, model_checks.covariance_warning)
    yield from filter(None, (check(scenario) for check in checks))
    yield from pilot_warnings(scenario)
    yield from of_channel_file(scenario)


def of_channel_file(scenario: Scenario) -> Iterator[str]:
    """Warnings on `scenario.measured`, the channels from a file or an array."""
    if not (measured := scenario.measured):
        return
    yield from measured.warnings
    if abs(gain_db := 10 * math.log10(measured.power)) > _GAIN_WARNING_THRESHOLD_DB:
        yield (
            f"the channels in {scenario.channel} have a mean gain of {gain_db:+.1f} dB, which "
            "adds to snr_db. channel_normalize=all takes it out."
        )
    if scenario.frames < measured.count:
        yield (
            f"frames={scenario.frames} uses only some of the {measured.count} matrices in "
            f"{scenario.channel}. Without frames, a new run uses them all."
        )
    elif scenario.frames >= _MIN_FRAMES_FOR_BIAS and measured.is_uneven_over(scenario.frames):
        yield (
            f"frames={scenario.frames} uses some of the {measured.count} matrices in "
            f"{scenario.channel} more often than others: use a multiple of {measured.count}."
        )


def setting_warnings(given: Mapping[str, Any], scenarios: Sequence[Scenario]) -> Iterator[str]:
    """Warns of settings that no scenario reads, and of per-subcarrier detectors with dft-ofdm.

    A custom detector, which is a user's function, is called for each subcarrier unless it has the
    attribute `wideband`.
    """
    yield from unread_key_warnings(given, scenarios)
    if short := sorted({s.data for s in scenarios if s.is_gaussian and not has_rate(s)}):
        yield (
            f"with data={','.join(map(str, short))} no rate is measured, since its estimate would "
            f"be biased: use at least {_native.rate_probe._least_data()} data vectors a frame"
        )
    dft_ofdm_detectors = {
        s.detector for s in scenarios if s.waveform == "dft-ofdm" and not s.is_gaussian
    }
    for method in dft_ofdm_detectors:
        if isinstance(method, CustomMethod) and not getattr(method.function, "wideband", False):
            yield (
                f"with dft-ofdm, the subcarriers that {method} gets carry no points of the "
                "constellation. The error rates are right only if that detector is linear."
            )


def listed(all_names: Iterable[str]) -> str:
    names = list(all_names)
    more = f"; and {len(names) - _MAX_LISTED} more" if len(names) > _MAX_LISTED else ""
    return "; ".join(names[:_MAX_LISTED]) + more


def result_warnings(runs: Sequence[tuple[str, Scenario | None, Tally]]) -> Iterator[str]:
    """At most one warning of each kind. A run's name is empty if it is the only one."""

    def where(names: Sequence[str]) -> str:
        return f" at {listed(names)}" if any(names) else ""

    if unconverged := {name: tally for name, _, tally in runs if any(tally.unsettled)}:
        count = sum(sum(tally.unsettled) for tally in unconverged.values())
        frames = sum(tally.frames for tally in unconverged.values())
        yield convergence.warning(count, frames, where(list(unconverged)))
    if too_short := [
        name for name, s, tally in runs if s and fraction_of_needed_frames(s, tally) < 1
    ]:
        yield (
            f"more frames are needed{where(too_short)}: a few bad frames can hold most of this "
            "link's errors, and the run met too few of them. The true error rates may lie above "
            "their 95% intervals."
        )
    coded = [name for name, s, tally in runs if s and has_too_few_coded_error_frames(tally)]
    if coded := [name for name in coded if name not in too_short]:
        yield (
            f"more frames are needed{where(coded)} for coded_ber: a few code words hold most of "
            "its errors. The true rate may lie above its 95% interval."
        )
