# SPDX-License-Identifier: GPL-3.0-or-later
"""By how many samples each antenna lags."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import _native
from ..link.settings import AirSettings
from . import search
from .excerpt import Samples

_MAX_REFERENCE_SYMBOLS = (
    512  # Symbols. Over more, a frequency that is a little off spoils the match.
)
_MAX_USERS = 4
_MAX_LAG = 2**16  # Samples to either side.


def _peak_width(air: AirSettings) -> int:
    """Of a peak of the match, in samples. OFDM's has the channel's echoes."""
    return round(air.lag_tolerance / 4) + 1 if air.is_ofdm else air.sps


def _reference_waveforms(
    air: AirSettings, header: Any, cfos: NDArray[Any]
) -> tuple[NDArray[Any], int]:
    """Each user's samples at a frame's start, and how many of them come before its time."""
    from scipy import signal

    if air.fft_size:
        known = header.known[: 4 * max(_MAX_REFERENCE_SYMBOLS, air.fft_size)]
        return known * np.exp(2j * np.pi * np.outer(range(len(known)), cfos) / air.fft_size), 0
    # Pilots with a pattern match at many lags.
    unused = 0 if air.pilot_kind in ("fixed", "random") else air.pilots
    known = header.known[: min(len(header.known) - unused, _MAX_REFERENCE_SYMBOLS)]
    known = known * np.exp(2j * np.pi * np.outer(np.arange(len(known)), cfos))
    taps = _native.pulse_taps(air.sps, air.roll_off)
    return signal.upfirdn(taps, known, air.sps, axis=0), len(taps) // 2


def _correlation_power(
    air: AirSettings, signs: Samples, header: Any, cfos: NDArray[Any], users: NDArray[Any]
) -> NDArray[Any]:
    """The power of the correlation with the known symbols: (users, lags about 0, antennas)."""
    from scipy import signal

    max_lag = min(air.frame_samples() // 2, _MAX_LAG)
    references, filter_delay = _reference_waveforms(air, header, cfos)
    references = references[:, users].astype(np.complex64)
    rows = round(header.time) - filter_delay + np.arange(-max_lag, max_lag + len(references))
    part = signs[np.clip(rows, 0, len(signs) - 1)] * ((rows >= 0) & (rows < len(signs)))[:, None]
    correlations = [
        signal.fftconvolve(part, reference[::-1, None].conj(), "valid", axes=0)
        for reference in references.T
    ]
    return np.abs(correlations) ** 2


def _combine_users(power: NDArray[Any], width: int) -> NDArray[Any]:
    """Their sum, at the timing of the last. A user that is late is so at all antennas."""
    total, step = power[-1].copy(), 1 + width // 16
    template = total - total.mean(axis=0)
    for user_power in power[:-1]:
        alignment = {
            shift: np.vdot(template, np.roll(user_power, shift, axis=0))
            for shift in range(-4 * width, 4 * width + 1, step)
        }
        total += np.roll(user_power, max(alignment, key=alignment.__getitem__), axis=0)
    return total


class _LagProfile:
    """One antenna's match at each lag, in units of one term's noise."""

    def __init__(self, power: NDArray[Any], terms: int, width: int) -> None:
        from scipy import special

        nonzero = power[power > 1e-6 * power.max()]
        self._values = power * terms / nonzero.mean() if len(nonzero) else power
        self.peak = np.nan  # Where it lies from the middle, unless chance could have made it.
        best = int(power.argmax())
        # A user that is louder than the others leaves fewer terms that count.
        self._false_alarm_threshold = 2 * special.gammainccinv(terms / 2, 1e-3 / len(power))
        if self._values[best] > self._false_alarm_threshold:
            near = np.arange(max(best - width, 0), min(best + width + 1, len(power)))
            weights = np.maximum(power[near] - power[best] / 3, 0)
            self.peak = float(np.average(near, weights=weights)) - len(power) // 2

    def lag_from(self, reference_lag: float, width: int) -> int | None:
        """None without a peak, or with one in both places: the lag then changed."""
        if np.isnan(self.peak):
            return None
        index, at_peak = reference_lag + len(self._values) // 2, self._values.max()
        at_reference = np.interp(index, np.arange(len(self._values)), self._values, 0, 0)
        if abs(self.peak - reference_lag) > 2 * width and at_reference > max(
            self._false_alarm_threshold, at_peak / 5
        ):
            return None
        is_significant = at_peak - at_reference > 10 + min(3 * np.sqrt(at_peak), 15)
        return (
            round(self.peak - reference_lag)
            if is_significant and abs(self.peak - reference_lag) > 0.7
            else 0
        )


def _frame_zero_time(air: AirSettings, header: Any) -> float:
    return float(header.time - header.number * air.frame_samples())


def _cluster_lags(lags: NDArray[Any], width: float) -> list[NDArray[Any]]:
    """The antennas whose lags are alike: the largest group first, and of equals the earliest."""
    groups, remaining = [], np.argsort(lags)[: np.isfinite(lags).sum()]
    while len(remaining):
        ends = np.searchsorted(lags[remaining], lags[remaining] + width, side="right")
        first = int(np.argmax(ends - np.arange(len(remaining))))
        groups.append(remaining[first : ends[first]])
        remaining = np.delete(remaining, slice(first, ends[first]))
    return groups


def _consistent_headers(air: AirSettings, signs: Samples) -> list[Any]:
    """A few from all over the excerpt. Antennas that lag can have headers of their own."""
    found = [h for h in search.headers(air, search.antenna_subset(signs), 40) if not h.closing]
    consistent = found[:1]
    for header in found[1:]:
        timing_error = abs(_frame_zero_time(air, header) - _frame_zero_time(air, consistent[-1]))
        max_drift = 3e-4 * min(header.time - consistent[-1].time, 2 * air.frame_samples())
        if timing_error < _peak_width(air) / 2 + max_drift:
            consistent.append(header)
    return consistent[:: 1 + len(consistent) // 7]


def _whole_frame_lags(air: AirSettings, signs: Samples) -> NDArray[Any]:
    """The lags of antennas whose frames begin together. Neighbours are taken to share a radio."""
    lags, signs = np.zeros(signs.shape[1]), signs[: 4 * air.frame_samples()]
    first: list[Any] = []
    for part in np.array_split(np.arange(len(lags)), min(max(len(lags) // 2, 1), 4)):
        group_headers = search.headers(air, search.antenna_subset(signs[:, part]), 3)
        first = first or group_headers
        pairs = [
            (a, b)
            for a in first
            for b in group_headers
            if abs(a.time - b.time) < 4 * _peak_width(air)
        ]
        frames_behind = [a.number - b.number for a, b in pairs]
        if len(frames_behind) > 1 and len(set(frames_behind)) == 1:
            lags[part] = frames_behind[0] * air.frame_samples()
    return lags


def antenna_lags(
    air: AirSettings, signs: Samples, user_offset: list[float], user_sinr_db: list[float]
) -> list[int | None]:
    """Against the largest group of antennas that agree. None where the frames are not seen."""
    if not (headers := _consistent_headers(air, signs)):
        return [None] * signs.shape[1]
    cfos = np.array(user_offset or [headers[0].frequency * (air.fft_size or 1)] * air.users)
    users = np.argsort(user_sinr_db or np.zeros(air.users))[-_MAX_USERS:]
    profiles, width = [], _peak_width(air)
    for part in np.array_split(signs, -(-signs.shape[1] // 16), axis=1):
        power: Any = sum(_correlation_power(air, part, header, cfos, users) for header in headers)
        terms = len(headers) * len(users)
        profiles += [_LagProfile(column, terms, width) for column in _combine_users(power, width).T]
    lags = np.array([profile.peak for profile in profiles])

    # All frames begin alike. Only their numbers show a lag of whole frames.
    frame_lags = np.zeros(len(lags))
    for group in (groups := _cluster_lags(lags, 2 * width))[: 8 if len(groups) > 1 else 0]:
        if group_headers := search.headers(air, search.antenna_subset(signs[:, group]), 5):
            zero_time = np.median([_frame_zero_time(air, header) for header in group_headers])
            residual = zero_time - _frame_zero_time(air, headers[0]) - np.median(lags[group])
            frame_lags[group] = round(residual / air.frame_samples()) * air.frame_samples()
    if len(groups) == 1:
        frame_lags[np.sort(groups[0])] = _whole_frame_lags(air, signs[:, np.sort(groups[0])])
    lags += frame_lags
    if not groups:
        return [None] * len(lags)
    reference_lag = np.median(
        lags[_cluster_lags(lags, width if air.is_ofdm else max(0.6, width / 5))[0]]
    )
    found = [
        profile.lag_from(reference_lag - frame_lag, width)
        for profile, frame_lag in zip(profiles, frame_lags, strict=True)
    ]
    return [0 if air.is_ofdm and lag and abs(lag) <= air.lag_tolerance else lag for lag in found]
