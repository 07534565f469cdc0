# SPDX-License-Identifier: GPL-3.0-or-later
"""What a result says of the antennas and the lock, in words."""

import statistics
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

_WEAK_DB = 15  # Below the median antenna.
_POOR_MATCH = 0.15  # Of the better antennas' match.


def antenna_summary(result: Mapping[str, Any]) -> str:
    levels = result["antenna_level_db"]
    bias = max(abs(part) for pair in result["antenna_bias"] for part in pair)
    figures = [] if levels is None else [f"median level {statistics.median(levels):.1f} dB"]
    if result["antenna_match"]:
        figures.append(f"median match {statistics.median(result['antenna_match']):.2f}")
    figures.append(f"largest sign bias {bias:.2f}")
    return f"Antennas: {', '.join(figures)}." + " Signs hide their levels." * (levels is None)


def _named(antennas: Sequence[int], one: str, several: str) -> str:
    numbers = ", ".join(map(str, antennas))
    return f"antenna {numbers} {one}" if len(antennas) == 1 else f"antennas {numbers} {several}"


def _of_lags(lags: Sequence[int | None], harmless: float, delays: Sequence[int]) -> Iterator[str]:
    late = {m: lag for m, lag in enumerate(lags) if lag is not None and abs(lag) > harmless}
    if late:
        amounts = list(late.values())
        shown = ", ".join(map(str, amounts if len(set(amounts)) > 1 else amounts[:1]))
        mended = np.add([lag or 0 for lag in lags], delays or 0)
        yield (
            f"{_named(list(late), 'lags', 'lag')} by {shown} samples. To correct that, give "
            f"--antenna-delays={','.join(map(str, mended))}"
        )


def of_antennas(
    result: Mapping[str, Any], harmless_lag: float, delays: Sequence[int]
) -> Iterator[str]:
    """Names each antenna that is off, once."""
    levels, lags, matches = (result[f"antenna_{key}"] for key in ("level_db", "lag", "match"))
    weak = [m for m, db in enumerate(levels or []) if db < statistics.median(levels) - _WEAK_DB]
    for m in weak:
        yield f"Antenna {m} is dead or weak: {levels[m]:.0f} dB"
    of_lags = list(_of_lags(lags, harmless_lag, delays))
    yield from of_lags
    good = np.percentile(matches, 90) if matches else 0
    # Beside antennas that lag, those on time can be the ones that the lock does not suit.
    rest = [
        m for m in range(len(matches)) if m not in weak and not (of_lags and lags[m] is not None)
    ]
    if unlike := [m for m in rest if good > 0.03 and matches[m] < _POOR_MATCH * good]:
        yield (
            f"{_named(unlike, 'does', 'do')} not match the pilots: look for a loose cable, another "
            "oscillator, or a start that is far apart"
        )
    off = result["antenna_frames_off"]
    part_time = [m for m, count in enumerate(off) if count < 0.8 * result["frames_found"]]
    if at_times := [m for m in sorted({*rest, *part_time} - {*unlike, *weak}) if off[m]]:
        yield (
            f"{_named(at_times, 'was', 'were')} silent or did not match the pilots in up to "
            f"{max(off[m] for m in at_times)} of {result['frames_found']} frames, whose errors "
            "count: look for samples that one radio lost"
        )


def of_delays(result: Mapping[str, Any]) -> Iterator[str]:
    delays = [delay for delay in result["user_delay"] if delay is not None]
    if delays and max(delays) > (prefix := result["frame"]["prefix"]) + 2:
        yield (
            f"the users are {max(delays):.0f} samples apart, which is more than prefix={prefix}: "
            "align them, or use a longer prefix"
        )


def of_lock(result: Mapping[str, Any]) -> Iterator[str]:
    if result["frames_found"] and (count := result["frames_since_lock"]):
        yield (
            "the lock was lost and never regained, and the transmitter did not close. The time of "
            f"about {count} more frames passed, which frames_lost does not count"
        )
    if count := result["frames_interrupted"]:
        yield f"the signal was absent for a while in {count} of the frames, which count as lost"
