# SPDX-License-Identifier: GPL-3.0-or-later
"""Says what is wrong with each user: it is out of range, absent, weak, or fell silent.

`result` is that of `receive`. A user is heard in a frame if its header is decoded there.
"""

import math
from collections.abc import Mapping
from typing import Any

from ..._text.formatting import counted
from ..link.settings import AirSettings
from .tuning import KnownTuning
from .user_range import Ranges

_CHANCE_SIGMAS = 3.5  # As in the error_probe: guesses exceed it with the probability 2e-4.
_MIN_CHANCE_SYMBOLS = 200  # With fewer, a working link cannot be told from guessing either.
_MIN_SILENT_FRAMES = 2  # A single one is also counted if a closing header is missed.
_WEAK_USER_DB = 6  # A user this far below one whose packets arrive is weak.


def _frequency_remedy(air: AirSettings, cfo: float, tuning: KnownTuning) -> str:
    if not (ppm := tuning.ppm(cfo)) or not tuning.sample_rate:
        return (
            "Share a reference, or give receive --frequency and --sample-rate to learn the value "
            "for transmit --frequency-correction-ppm"
        )
    remedy = f"Share a reference, or add --frequency-correction-ppm {ppm:.2f} to its transmitter"
    if air.users == 1:
        return remedy
    # One crystal drives the carrier and the sample clock, so both are off by the same ppm.
    seconds = air.lag_tolerance / abs(1e-6 * ppm) / tuning.sample_rate
    return f"{remedy} (its sample clock then still drifts out of range in about {seconds:.2g} s)"


def out_of_range(air: AirSettings, user: int, ranges: Ranges, tuning: KnownTuning) -> str:
    """The user's offsets, and how to remove them."""
    found, reference = ranges.out_of_range[user], ranges.reference
    domains, facts, remedies = [], [], []
    if found.is_mistimed and found.delay is not None:
        decimals, side = int(not air.is_ofdm), "before" if found.delay < 0 else "after"
        samples = f"{abs(found.delay):.{decimals}f} samples {side} user {reference}'s"
        domains.append("time")
        if not found.has_drifted:
            facts.append(f"its frames begin {samples}")
            remedies.append(
                "Send the users from one radio, or share a reference and a pulse per second and "
                "give transmit --start-at"
            )
        elif found.has_jumped:
            facts.append(f"since a jump during the run, its frames begin {samples}")
            remedies.append(
                "One of the two restarted between frame boundaries, or its transmitter ran out of "
                "samples: give a restart --start-at, or lower the sample rate"
            )
        else:
            facts.append(f"its frames drifted during the run, to {samples}")
            remedies.append("The users' sample clocks differ: share a reference, or end sooner")
    if found.is_mistuned:
        cfo = found.cfo - ranges.target_cfo
        target = "the receiver" if reference in ranges.out_of_range else f"user {reference}"
        domains.append("frequency")
        facts.append(f"its carrier is {tuning.describe(air, cfo)} from {target}'s")
        remedies.append(_frequency_remedy(air, cfo, tuning))
    head = f"user {user} is out of range in {' and '.join(domains)}: {', and '.join(facts)}"
    return ". ".join([head, *remedies])


def multipath(air: AirSettings, ranges: Ranges) -> str:
    if not ranges.multipath_span:
        return ""
    return (
        f"the channel has multipath over about {ranges.multipath_span / air.sps:.1f} symbols, "
        "which a single carrier cannot equalize: use --waveform ofdm, or a lower sample rate"
    )


def unheard(result: Mapping[str, Any], user: int, ranges: Ranges) -> str:
    if result["user_frames"][user]:
        return ""
    if user in ranges.in_range:
        return (
            f"user {user} is too weak: its preamble is there and in range, but its header was "
            "never heard. Raise its gain, and check that it has the others' flags"
        )
    return (
        f"user {user} was never heard, nor found at another time or frequency: check that a "
        f"transmitter sends --user {user}, and its gain and cable"
    )


def uncounted(result: Mapping[str, Any], user: int) -> str:
    """With `frames`, the count can end before a user joins."""
    if not result["user_ser"] or not math.isnan(result["user_ser"][user]):
        return ""
    return (
        f"user {user} was heard only after the {counted(result['frames'], 'frame')} whose errors "
        "were counted, so it has no error rate: raise --frames"
    )


def silent(result: Mapping[str, Any], user: int) -> str:
    count, has_rates = result["user_frames_silent"][user], bool(result["user_ser"])
    if count < (1 if has_rates else _MIN_SILENT_FRAMES):
        return ""
    return (
        f"user {user} fell silent in {count:,} of {counted(result['frames_found'], 'frame')} "
        "without closing its transmission: its transmitter stopped, or its signal faded"
    ) + ". Its error rates leave those frames out, and are too low if it faded" * has_rates


def at_chance_level(air: AirSettings, result: Mapping[str, Any], user: int) -> str:
    format = air.format()
    symbols = min(result["user_frames"][user], result["frames"]) * format.data_vectors()
    if not result["user_ser"] or symbols < _MIN_CHANCE_SYMBOLS:
        return ""
    chance = 2.0 ** -format.bits_per_symbol()
    margin = _CHANCE_SIGMAS * math.sqrt(chance * (1 - chance) / symbols)
    if not 1 - result["user_ser"][user] < chance + margin:
        return ""
    return (
        f"the error rate of user {user} is at chance level, no better than guessing: check "
        "that it sends the test data, and its gain"
    )


def weak(result: Mapping[str, Any], user: int) -> str:
    sinr_db = result["user_sinr_db"]
    best = sinr_db.index(max(sinr_db))
    gap, packets = sinr_db[best] - sinr_db[user], result["payloads"][best]
    if gap < _WEAK_USER_DB or packets["frames_good"] <= packets["frames_damaged"]:
        return ""
    return (
        f"user {user} is too weak, with an SINR {gap:.0f} dB below that of user {best}: even out "
        "the transmitters' gains, since a strong user masks a weak one"
    )
