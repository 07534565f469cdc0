# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds OFDM subcarriers that a radio corrupts at its DC, by their error vector magnitude (EVM).

The receiver removes the users' common carrier frequency offset (CFO). So a transmitter's local
oscillator (LO) leaks into subcarrier 0, and the notch of a receiver's DC blocker lies at minus the
CFO. Only these two places are tested. A multipath fade raises the EVM over many subcarriers, so
each place is compared with the subcarriers on both sides of it.

Frequencies are in subcarrier spacings. The thresholds are empirical: lower ones find weaker faults,
but take fades and noise for one.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import _native
from .snapshots import Snapshot
from .subcarrier_errors import error_powers, subcarrier_frequencies

_REACH = 1.1  # From a place to the subcarriers that it can corrupt.
_NEIGHBORS = 3  # On each side, beyond those.
_MIN_RATIO = 1.25  # Of the error power to the neighbors'.
_MIN_SIGMAS = 5  # The same, in robust standard deviations of that ratio over all subcarriers.
_MIN_LEAD = 1.2  # Of that ratio over the largest one elsewhere.
_MAD_TO_SIGMA = 1.4826
# A smaller error causes no symbol errors: half the distance between points is 5 of its standard
# deviations in I or Q.
_MIN_ERROR_OVER_DISTANCE = 2 / 10**2
# With a median error above this, the other subcarriers have symbol errors too: 2.5 deviations.
_NOISY_ERROR_OVER_DISTANCE = 2 / 5**2
# This receiver's own DC removal subtracts the mean of the n samples so far, which adds an error of
# about fft_size / n. So the first frames are left out, and the error must exceed a multiple of it.
_SETTLING_SYMBOLS, _SETTLING_MARGIN = 512, 3
_MAX_SHARED_CFO = 0.6  # Below it, the two places fall on the same subcarrier.


class Corruption(NamedTuple):
    message: str
    is_sole_cause: bool  # The other subcarriers are good.


def _peak(powers: NDArray[Any], distances: NDArray[Any]) -> tuple[int, float]:
    """The worst subcarrier near a place, and its error power over that of the worse side."""
    near = np.flatnonzero(abs(distances) < _REACH)
    sides = powers[distances <= -_REACH][-_NEIGHBORS:], powers[distances >= _REACH][:_NEIGHBORS]
    worst = int(near[powers[near].argmax()])
    return worst, float(powers[worst] / max(side.mean() for side in sides if side.size))


def _corrupted_places(
    powers: NDArray[Any], frequencies: NDArray[Any], cfo: float, min_power: float
) -> Iterator[tuple[bool, float]]:
    """For one user: whether each place is the transmitter's, and its ratio to the neighbors."""
    sigma = _MAD_TO_SIGMA * np.median(abs(np.diff(np.log(powers)))) / np.sqrt(2)
    min_ratio = max(_MIN_RATIO, np.exp(_MIN_SIGMAS * sigma))
    places = [0] if abs(cfo) < _MAX_SHARED_CFO else [0, -cfo]
    distances = abs(frequencies[:, None] - places)
    elsewhere = frequencies[distances.min(axis=1) > _REACH + _NEIGHBORS][_NEIGHBORS:-_NEIGHBORS]
    for index, place in enumerate(places):
        if distances[:, index].min() >= _REACH:
            continue
        worst, ratio = _peak(powers, frequencies - place)
        if (
            distances[worst].argmin() == index
            and powers[worst] > min_power
            and ratio > min_ratio
            # With few antennas, fades are narrow, and then there are others like it.
            and all(ratio > _MIN_LEAD * _peak(powers, frequencies - f)[1] for f in elsewhere)
        ):
            yield place == 0, ratio


def _remedy(format: _native.frame_format, is_leak: bool, cfo: float) -> str:
    is_shared, is_null = abs(cfo) < _MAX_SHARED_CFO, format.null_dc()
    if not is_leak and not is_shared:
        return (
            f"The receiver's own DC lies there, {-cfo:+.1f} subcarrier spacings from the users' "
            "carrier, so its DC blocker or its LO leakage is the cause. --null-dc cannot help at "
            "this carrier offset: give the receiver --lo-offset, or share a reference and use "
            "--null-dc"
        )
    cause = "A transmitter's LO leakage" + " or the receiver's DC blocker" * is_shared
    if is_null:
        return f"{cause} reaches beyond the subcarrier that --null-dc empties: give --lo-offset"
    return f"{cause} does that: give --null-dc on both ends"


def find_corruptions(
    format: _native.frame_format, frames: Sequence[Snapshot], result: Mapping[str, Any]
) -> list[Corruption]:
    """`frames` hold the soft symbols of whole frames, spread evenly over those in `result`."""
    if not frames:
        return []
    frame_symbols = _native.air_framer.frame_symbols(format) / format.fft_size()
    stride = result["frames"] / len(frames)
    first = min(math.ceil(_SETTLING_SYMBOLS / frame_symbols / stride), len(frames) // 2)
    settling = np.mean(1 / ((np.arange(first, len(frames)) * stride + 0.5) * frame_symbols))
    powers, frequencies = error_powers(format, frames[first:]), subcarrier_frequencies(format)
    if not (users := np.flatnonzero(np.isfinite(powers[0])).tolist()):
        return []
    cfo = float(np.median([result["user_offset"][user] for user in users]))
    distance = np.sort(abs(format.points() - format.points()[0]))[1] ** 2
    min_power = _MIN_ERROR_OVER_DISTANCE * distance + _SETTLING_MARGIN * settling
    found: dict[bool, dict[int, float]] = {}
    for user in users:
        for is_leak, ratio in _corrupted_places(powers[:, user], frequencies, cfo, min_power):
            found.setdefault(is_leak, {})[user] = ratio
    # A DC blocker harms all users. A spectral line of one user's pilots can also meet this
    # receiver's own DC removal, which is rare, and does little harm.
    errors = result["user_ser"] or [user["frames_damaged"] for user in result["payloads"] or ()]
    if len(found.get(False, ())) <= len(users) / 2 or not np.nansum(errors):
        found.pop(False, None)
    return [
        Corruption(
            f"{'the DC subcarrier' if is_leak and not format.null_dc() else 'a subcarrier near DC'}"
            f" is corrupted: its error is {10 * np.log10(max(ratios.values())):.0f} dB above its "
            f"neighbors' for user {', '.join(map(str, ratios))}. {_remedy(format, is_leak, cfo)}",
            bool(np.median(powers[:, list(ratios)]) < _NOISY_ERROR_OVER_DISTANCE * distance),
        )
        for is_leak, ratios in found.items()
    ]
