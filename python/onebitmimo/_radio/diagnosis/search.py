# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs frame_sync's header search and preamble correlator on an excerpt (samples, M antennas).

frame_sync is the synchronizer, and the excerpt holds the signs of I and Q. A score is the preamble
correlator's output at one time. `air` has the link's frame format and waveform; its fft_size is
None for a single carrier, which has `sps` samples a symbol.
"""

from typing import Any

import numpy as np

from ... import _native
from ..link.settings import AirSettings
from .excerpt import Samples

_MAX_ANTENNAS = 16  # The search time grows with the antennas, and so does the sensitivity.
_MIN_SCORES = 64  # Fewer give no estimate of the noise's distribution.
# The false-alarm thresholds follow the scores' own distribution, as in a CFAR detector. All their
# constants are empirical: larger ones miss weak preambles, and smaller ones take noise or other
# signals for a preamble. With OFDM: max(min score, factor * median) + margin / sqrt(M).
_OFDM_MIN_SCORE, _OFDM_MEDIAN_FACTOR, _OFDM_NOISE_MARGIN = 3, 4, 8
# With a single carrier: max(median + factor * (98th percentile - median), fraction * peak).
_TAIL_FACTOR, _PEAK_FRACTION = 4.5, 0.4
_MAX_PEAK_GAP = 16  # Half symbols. Threshold crossings this close belong to one preamble.


def antenna_subset(signs: Samples) -> Samples:
    """At most _MAX_ANTENNAS antennas, evenly spaced."""
    return signs[:, :: -(-signs.shape[1] // _MAX_ANTENNAS)]


def headers(air: AirSettings, signs: Samples, max_count: int = 4) -> list[Any]:
    """The first headers, each with time, frequency, number, closing and known."""
    if not signs.size:
        return []
    return list(_native.find_headers(air.format(), signs, air.sps, air.roll_off, max_count))


def preamble_times(air: AirSettings, signs: Samples) -> list[float]:
    """The times at which the preamble is detected, with or without a valid header.

    They count symbols. With OFDM only the highest peak is returned, in samples.
    """
    scores = np.array(_native.preamble_matches(air.format(), signs, air.sps, air.roll_off))
    positive = scores[scores > 0]
    if len(positive) < _MIN_SCORES:
        return []
    if air.is_ofdm:  # White noise scores 1, and narrowband noise more.
        floor = max(_OFDM_MIN_SCORE, _OFDM_MEDIAN_FACTOR * np.median(positive))
        threshold = floor + _OFDM_NOISE_MARGIN / np.sqrt(signs.shape[1])
        return [float(scores.argmax())] if scores.max() > threshold else []
    # The noise's scores have a heavier tail than a Gaussian, most of all with one antenna. So the
    # spread is measured by a percentile.
    median, high = np.percentile(positive, [50, 98])
    threshold = max(median + _TAIL_FACTOR * (high - median), _PEAK_FRACTION * scores.max())
    indices = np.flatnonzero(scores > threshold)
    runs = (
        np.split(indices, np.flatnonzero(np.diff(indices) > _MAX_PEAK_GAP) + 1)
        if len(indices)
        else []
    )
    # There are two scores a symbol.
    return [float(run[scores[run].argmax()]) / 2 for run in runs]
