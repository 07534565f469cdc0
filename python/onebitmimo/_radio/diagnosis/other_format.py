# SPDX-License-Identifier: GPL-3.0-or-later
"""Identifies the format of frames that a receiver with the settings `air` does not find.

A header is scrambled with a mask that depends on the format, so a format whose headers are decoded
in the excerpt `signs` is the transmitter's.
"""

import dataclasses
import itertools
from collections.abc import Iterator
from typing import Any

from ... import _native
from ..link.settings import AIR_VERSIONS, FORMAT_KEYS, AirSettings
from . import search
from .excerpt import Samples

_SEARCHED_FRAMES = 3  # Hold at least two headers of a continuous transmission.


def declared(stored: Any) -> AirSettings | None:
    """The settings in a recording's field onebitmimo:frame, or None if it has no valid ones."""
    if not isinstance(stored, dict) or stored.get("version") not in AIR_VERSIONS:
        return None
    try:
        return AirSettings.of(stored)
    except ValueError:
        return None


def differences(air: AirSettings, sent: AirSettings) -> str:
    """Such as "users=4 (here 2)", or "" if a receiver with `air` can find the frames of `sent`."""
    keys = ["waveform"] if air.is_ofdm != sent.is_ofdm else [*FORMAT_KEYS, "sps"]
    return ", ".join(
        f"{key}={getattr(sent, key)} (here {getattr(air, key)})"
        for key in keys
        if getattr(sent, key) != getattr(air, key)
    )


def has_headers(air: AirSettings, signs: Samples) -> bool:
    return bool(search.headers(air, search.antenna_subset(signs), 1))


def _variants(air: AirSettings) -> Iterator[AirSettings]:
    """`air` with each modulation and kind of pilots, which leave the frame's length as it is."""
    kinds = [kind for kind in _native.pilot_kinds() if kind != "auto"]
    for modulation, kind in itertools.product(_native.modulations(), kinds):
        variant = dataclasses.replace(air, modulation=modulation, pilot_kind=kind)
        try:
            variant.format()
        except ValueError:  # Not each kind of pilots exists in each size.
            continue
        yield variant


def identified(air: AirSettings, signs: Samples) -> AirSettings | None:
    """The settings that give headers, if only the modulation or the kind of pilots differs."""
    signs = search.antenna_subset(signs)
    times = search.preamble_times(air, signs)
    if not times:
        return None
    first = max(int(times[0] * air.sps) - air.frame_samples(), 0)
    signs = signs[first:][: _SEARCHED_FRAMES * air.frame_samples()]
    return next((variant for variant in _variants(air) if has_headers(variant, signs)), None)


def null_dc_mismatch(air: AirSettings, signs: Samples) -> str:
    """The message if the frames are found with the other value of null_dc, or else ""."""
    if not air.is_ofdm:
        return ""
    other = dataclasses.replace(air, null_dc=not air.null_dc)
    try:
        if not has_headers(other, signs):
            return ""
    except ValueError:  # The subcarriers fill the FFT, so no transmitter can leave DC empty.
        return ""
    if other.null_dc:
        return "The frames were sent with --null-dc: give it to the receiver too."
    return "The frames were sent without --null-dc: give it on both ends, or on neither."
