# SPDX-License-Identifier: GPL-3.0-or-later
"""By how many samples each antenna lags."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import _native
from ..link.settings import AirSettings
from . import search
from .excerpt import Samples

_MOST_KNOWN = 512  # Symbols. Over more, a frequency that is a little off spoils the match.
_MOST_USERS = 4
_MOST_REACH = 2**16  # Samples to either side.


def _width(air: AirSettings) -> int:
    """Of a peak of the match, in samples. OFDM's has the channel's echoes."""
    return round(air.harmless_lag / 4) + 1 if air.is_ofdm else air.sps


def _known_waves(air: AirSettings, header: Any, offsets: NDArray[Any]) -> tuple[NDArray[Any], int]:
    """Each user's samples at a frame's start, and how many of them come before its time."""
    from scipy import signal

    if air.fft_size:
        known = header.known[: 4 * max(_MOST_KNOWN, air.fft_size)]
        return known * np.exp(2j * np.pi * np.outer(range(len(known)), offsets) / air.fft_size), 0
    # Pilots with a pattern match at many lags.
    unused = 0 if air.pilot_kind in ("fixed", "random") else air.pilots
    known = header.known[: min(len(header.known) - unused, _MOST_KNOWN)]
    known = known * np.exp(2j * np.pi * np.outer(np.arange(len(known)), offsets))
    taps = _native.pulse_taps(air.sps, air.roll_off)
    return signal.upfirdn(taps, known, air.sps, axis=0), len(taps) // 2


def _matches(
    air: AirSettings, signs: Samples, header: Any, offsets: NDArray[Any], users: NDArray[Any]
) -> NDArray[Any]:
    """The power of the correlation with the known symbols: (users, lags about 0, antennas)."""
    from scipy import signal

    reach = min(air.frame_samples() // 2, _MOST_REACH)
    waves, lead = _known_waves(air, header, offsets)
    waves = waves[:, users].astype(np.complex64)
    rows = round(header.time) - lead + np.arange(-reach, reach + len(waves))
    part = signs[np.clip(rows, 0, len(signs) - 1)] * ((rows >= 0) & (rows < len(signs)))[:, None]
    sums = [signal.fftconvolve(part, wave[::-1, None].conj(), "valid", axes=0) for wave in waves.T]
    return np.abs(sums) ** 2


def _over_users(matches: NDArray[Any], sps: int) -> NDArray[Any]:
    """Their sum, at the timing of the last. A user that is late is so at all antennas."""
    total, step = matches[-1].copy(), 1 + sps // 16
    shape = total - total.mean(axis=0)
    for own in matches[:-1]:
        fits = {
            by: np.vdot(shape, np.roll(own, by, axis=0))
            for by in range(-4 * sps, 4 * sps + 1, step)
        }
        total += np.roll(own, max(fits, key=fits.__getitem__), axis=0)
    return total


class _Curve:
    """One antenna's match at each lag, in units of one term's noise."""

    def __init__(self, matches: NDArray[Any], terms: int, sps: int) -> None:
        from scipy import special

        usual = matches[matches > 1e-6 * matches.max()]
        self._values = matches * terms / usual.mean() if len(usual) else matches
        self.peak = np.nan  # Where it lies from the middle, unless chance could have made it.
        best = int(matches.argmax())
        # A user that is louder than the others leaves fewer terms that count.
        self._by_chance = 2 * special.gammainccinv(terms / 2, 1e-3 / len(matches))
        if self._values[best] > self._by_chance:
            near = np.arange(max(best - sps, 0), min(best + sps + 1, len(matches)))
            weights = np.maximum(matches[near] - matches[best] / 3, 0)
            self.peak = float(np.average(near, weights=weights)) - len(matches) // 2

    def lag_from(self, usual: float, sps: int) -> int | None:
        """None without a peak, or with one in both places: the lag then changed."""
        if np.isnan(self.peak):
            return None
        place, top = usual + len(self._values) // 2, self._values.max()
        there = np.interp(place, np.arange(len(self._values)), self._values, 0, 0)
        if abs(self.peak - usual) > 2 * sps and there > max(self._by_chance, top / 5):
            return None
        beyond_noise = top - there > 10 + min(3 * np.sqrt(top), 15)
        return round(self.peak - usual) if beyond_noise and abs(self.peak - usual) > 0.7 else 0


def _frame_zero(air: AirSettings, header: Any) -> float:
    return float(header.time - header.number * air.frame_samples())


def _groups(lags: NDArray[Any], width: float) -> list[NDArray[Any]]:
    """The antennas whose lags are alike: the largest group first, and of equals the earliest."""
    groups, left = [], np.argsort(lags)[: np.isfinite(lags).sum()]
    while len(left):
        ends = np.searchsorted(lags[left], lags[left] + width, side="right")
        first = int(np.argmax(ends - np.arange(len(left))))
        groups.append(left[first : ends[first]])
        left = np.delete(left, slice(first, ends[first]))
    return groups


def _headers_of_one_timing(air: AirSettings, signs: Samples) -> list[Any]:
    """A few from all over the excerpt. Antennas that lag can have headers of their own."""
    found = [h for h in search.headers(air, search.some_antennas(signs), 40) if not h.closing]
    alike = found[:1]
    for header in found[1:]:
        miss = abs(_frame_zero(air, header) - _frame_zero(air, alike[-1]))
        drift = 3e-4 * min(header.time - alike[-1].time, 2 * air.frame_samples())
        if miss < _width(air) / 2 + drift:
            alike.append(header)
    return alike[:: 1 + len(alike) // 7]


def _whole_frames(air: AirSettings, signs: Samples) -> NDArray[Any]:
    """The lags of antennas whose frames begin together. Neighbours are taken to share a radio."""
    lags, signs = np.zeros(signs.shape[1]), signs[: 4 * air.frame_samples()]
    first: list[Any] = []
    for part in np.array_split(np.arange(len(lags)), min(max(len(lags) // 2, 1), 4)):
        own = search.headers(air, search.some_antennas(signs[:, part]), 3)
        first = first or own
        pairs = [(a, b) for a in first for b in own if abs(a.time - b.time) < 4 * _width(air)]
        behind = [a.number - b.number for a, b in pairs]
        if len(behind) > 1 and len(set(behind)) == 1:
            lags[part] = behind[0] * air.frame_samples()
    return lags


def antenna_lags(
    air: AirSettings, signs: Samples, user_offset: list[float], user_sinr_db: list[float]
) -> list[int | None]:
    """Against the largest group of antennas that agree. None where the frames are not seen."""
    if not (headers := _headers_of_one_timing(air, signs)):
        return [None] * signs.shape[1]
    offsets = np.array(user_offset or [headers[0].frequency * (air.fft_size or 1)] * air.users)
    users = np.argsort(user_sinr_db or np.zeros(air.users))[-_MOST_USERS:]
    curves, width = [], _width(air)
    for part in np.array_split(signs, -(-signs.shape[1] // 16), axis=1):
        matches: Any = sum(_matches(air, part, header, offsets, users) for header in headers)
        terms = len(headers) * len(users)
        curves += [_Curve(column, terms, width) for column in _over_users(matches, width).T]
    lags = np.array([curve.peak for curve in curves])

    # All frames begin alike. Only their numbers show a lag of whole frames.
    frames = np.zeros(len(lags))
    for group in (groups := _groups(lags, 2 * width))[: 8 if len(groups) > 1 else 0]:
        if own := search.headers(air, search.some_antennas(signs[:, group]), 5):
            zero = np.median([_frame_zero(air, header) for header in own])
            rest = zero - _frame_zero(air, headers[0]) - np.median(lags[group])
            frames[group] = round(rest / air.frame_samples()) * air.frame_samples()
    if len(groups) == 1:
        frames[np.sort(groups[0])] = _whole_frames(air, signs[:, np.sort(groups[0])])
    lags += frames
    if not groups:
        return [None] * len(lags)
    usual = np.median(lags[_groups(lags, width if air.is_ofdm else max(0.6, width / 5))[0]])
    found = [
        curve.lag_from(usual - whole, width) for curve, whole in zip(curves, frames, strict=True)
    ]
    return [0 if air.is_ofdm and lag and abs(lag) <= air.harmless_lag else lag for lag in found]
