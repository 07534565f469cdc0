# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns the result of `receive` into warnings on the antennas, the users' delays and the lock.

An antenna's match is the fraction of its power that the known symbols (preamble, header and pilots)
explain. An antenna is off in a frame if it is silent or mismatched there. Its lag is its delay
against the other antennas, in samples. The thresholds are empirical: tighter ones find more faults,
but may name antennas that are only in a fade.
"""

import statistics
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

_WEAK_ANTENNA_DB = 15  # An antenna this far below the median level is dead or weak.
_MIN_RELATIVE_MATCH = 0.15  # Of the reference match. An antenna below it is mismatched.
_REFERENCE_PERCENTILE = 90  # Of the antennas' matches. It holds even if most antennas are bad.
_MIN_REFERENCE_MATCH = 0.03  # Below it, all matches are too near to noise to be compared.
_MAX_INTERMITTENT_FRACTION = 0.8  # An antenna that is off in fewer of the frames is intermittent.
DELAY_MARGIN = 2  # Samples beyond the cyclic prefix, for the error of the estimated delays.


def antenna_summary(result: Mapping[str, Any]) -> str:
    levels = result["antenna_level_db"]
    bias = max(abs(part) for pair in result["antenna_bias"] for part in pair)
    figures = [] if levels is None else [f"median level {statistics.median(levels):.1f} dB"]
    if result["antenna_match"]:
        figures.append(f"median match {statistics.median(result['antenna_match']):.2f}")
    figures.append(f"largest sign bias {bias:.2f}")
    return f"Antennas: {', '.join(figures)}." + " Signs hide their levels." * (levels is None)


def antenna_phrase(antennas: Sequence[int], one: str, several: str) -> str:
    numbers = ", ".join(map(str, antennas))
    return f"antenna {numbers} {one}" if len(antennas) == 1 else f"antennas {numbers} {several}"


def lag_warnings(
    lags: Sequence[int | None], tolerance: float, delays: Sequence[int] | None
) -> Iterator[str]:
    """`delays` are the antenna_delays that were given, or None for "auto"."""
    late = {m: lag for m, lag in enumerate(lags) if lag is not None and abs(lag) > tolerance}
    if late:
        amounts = list(late.values())
        shown = ", ".join(map(str, amounts if len(set(amounts)) > 1 else amounts[:1]))
        fact = f"{antenna_phrase(list(late), 'lags', 'lag')} by {shown} samples"
        if delays is None:
            yield f"{fact} even after the alignment: check that the radios share one clock"
        else:
            corrected = ",".join(map(str, np.add([lag or 0 for lag in lags], delays or 0)))
            yield (
                f"{fact}. To correct that, give --antenna-delays={corrected} or "
                "--antenna-delays=auto"
            )


def _weak_antennas(result: Mapping[str, Any]) -> list[int]:
    levels = result["antenna_level_db"] or []
    return [m for m, db in enumerate(levels) if db < statistics.median(levels) - _WEAK_ANTENNA_DB]


def level_warnings(result: Mapping[str, Any]) -> Iterator[str]:
    for m in _weak_antennas(result):
        yield f"Antenna {m} is dead or weak: {result['antenna_level_db'][m]:.0f} dB"


def alignment_warnings(
    result: Mapping[str, Any], lag_tolerance: float, delays: Sequence[int] | None
) -> Iterator[str]:
    """Names each antenna that lags, is mismatched or is intermittent, unless it is weak."""
    lags, matches, weak = result["antenna_lag"], result["antenna_match"], _weak_antennas(result)
    of_lags = list(lag_warnings(lags, lag_tolerance, delays))
    yield from of_lags
    reference_match = np.percentile(matches, _REFERENCE_PERCENTILE) if matches else 0
    # frame_sync may have locked to the antennas that lag, and then those on time match badly. So
    # the lag's warning covers every antenna whose lag is known.
    unexplained = [
        m for m in range(len(matches)) if m not in weak and not (of_lags and lags[m] is not None)
    ]
    if mismatched := [
        m
        for m in unexplained
        if reference_match > _MIN_REFERENCE_MATCH
        and matches[m] < _MIN_RELATIVE_MATCH * reference_match
    ]:
        yield (
            f"{antenna_phrase(mismatched, 'does', 'do')} not match the pilots: look for a loose "
            "cable, a deep fade, another oscillator, or a start that is far apart"
        )
    frames_off = result["antenna_frames_off"]
    partly_off = [
        m
        for m, count in enumerate(frames_off)
        if count < _MAX_INTERMITTENT_FRACTION * result["frames_found"]
    ]
    late = {m for m, lag in enumerate(lags) if lag and abs(lag) > lag_tolerance}
    if not late <= {*partly_off}:  # The lag was there all along, and explains these frames.
        partly_off = [m for m in partly_off if m not in late]
    if intermittent := [
        m for m in sorted({*unexplained, *partly_off} - {*mismatched, *weak}) if frames_off[m]
    ]:
        yield (
            f"{antenna_phrase(intermittent, 'was', 'were')} silent or did not match the pilots "
            f"in up to {max(frames_off[m] for m in intermittent)} of {result['frames_found']} "
            "frames, whose errors count: look for samples that one radio lost"
            + ", which --antenna-delays=auto makes up for"
            * (delays is not None)
        )


def delay_warnings(user_delay: Sequence[float | None], prefix: int) -> Iterator[str]:
    delays = [delay for delay in user_delay if delay is not None]
    if delays and max(delays) > prefix + DELAY_MARGIN:
        yield (
            f"the users are {max(delays):.0f} samples apart, which is more than prefix={prefix}: "
            "align them, or use a longer prefix"
        )


def lock_warnings(result: Mapping[str, Any]) -> Iterator[str]:
    if result["frames_found"] and (count := result["frames_since_lock"]):
        yield (
            "the lock was lost and never regained, and the transmitter did not close. The time of "
            f"about {count} more frames passed, which frames_lost does not count"
        )
    # The zeros that replace the frames of a dropped sample interrupt one, and have a warning.
    if (count := result["frames_interrupted"]) > len(result.get("realignments", ())):
        yield f"the signal was absent for a while in {count} of the frames, which count as lost"
