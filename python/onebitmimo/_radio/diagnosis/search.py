# SPDX-License-Identifier: GPL-3.0-or-later
"""frame_sync's search, on an excerpt."""

from typing import Any

import numpy as np

from ... import _native
from ..link.settings import AirSettings
from .excerpt import Samples

_MOST_ANTENNAS = 16  # More only cost time.


def some_antennas(signs: Samples) -> Samples:
    return signs[:, :: -(-signs.shape[1] // _MOST_ANTENNAS)]


def headers(air: AirSettings, signs: Samples, most: int = 4) -> list[Any]:
    """The first headers, each with time, frequency, number, closing and known."""
    if not signs.size:
        return []
    return list(_native.find_headers(air.format(), signs, air.sps, air.roll_off, most))


def preamble_times(air: AirSettings, signs: Samples) -> list[float]:
    """Where the preamble stands out, in symbols or with OFDM in samples, whatever follows it."""
    scores = np.array(_native.preamble_matches(air.format(), signs, air.sps, air.roll_off))
    usual = scores[scores > 0]
    if len(usual) < 64:
        return []
    if air.is_ofdm:  # Noise gives 1, and a narrow band more.
        least = max(3, 4 * np.median(usual)) + 8 / np.sqrt(signs.shape[1])
        return [float(scores.argmax())] if scores.max() > least else []
    # Chance gives a law with a longer tail than a Gaussian's, most of all with one antenna.
    middle, high = np.percentile(usual, [50, 98])
    least = max(middle + 4.5 * (high - middle), 0.4 * scores.max())
    places = np.flatnonzero(scores > least)
    runs = np.split(places, np.flatnonzero(np.diff(places) > 16) + 1) if len(places) else []
    return [float(run[scores[run].argmax()]) / 2 for run in runs]
