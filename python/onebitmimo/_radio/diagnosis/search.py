# SPDX-License-Identifier: GPL-3.0-or-later
"""frame_sync's search, on an excerpt."""

from typing import Any

import numpy as np

from ... import _native
from ..link.settings import AirSettings
from .excerpt import Samples

_MAX_ANTENNAS = 16  # More only cost time.


def antenna_subset(signs: Samples) -> Samples:
    return signs[:, :: -(-signs.shape[1] // _MAX_ANTENNAS)]


def headers(air: AirSettings, signs: Samples, max_count: int = 4) -> list[Any]:
    """The first headers, each with time, frequency, number, closing and known."""
    if not signs.size:
        return []
    return list(_native.find_headers(air.format(), signs, air.sps, air.roll_off, max_count))


def preamble_times(air: AirSettings, signs: Samples) -> list[float]:
    """Where the preamble stands out, in symbols or with OFDM in samples, whatever follows it."""
    scores = np.array(_native.preamble_matches(air.format(), signs, air.sps, air.roll_off))
    positive = scores[scores > 0]
    if len(positive) < 64:
        return []
    if air.is_ofdm:  # Noise gives 1, and a narrow band more.
        threshold = max(3, 4 * np.median(positive)) + 8 / np.sqrt(signs.shape[1])
        return [float(scores.argmax())] if scores.max() > threshold else []
    # Chance gives a law with a longer tail than a Gaussian's, most of all with one antenna.
    median, high = np.percentile(positive, [50, 98])
    threshold = max(median + 4.5 * (high - median), 0.4 * scores.max())
    indices = np.flatnonzero(scores > threshold)
    runs = np.split(indices, np.flatnonzero(np.diff(indices) > 16) + 1) if len(indices) else []
    return [float(run[scores[run].argmax()]) / 2 for run in runs]
