# SPDX-License-Identifier: GPL-3.0-or-later
"""Estimates by how many samples each antenna lags, by cross-correlation with the known symbols.

Let s_m[n] be the signs of antenna m, and r_k[n] user k's known waveform (preamble, header and
pilots), rotated by that user's CFO. For a frame f whose header was found at the time t_f,

    c_fkm[l] = sum_n s_m[t_f + l + n] conj(r_k[n])
    P_m[l]   = sum_f sum_k |c_fkm[l + d_k]|^2

The sum is noncoherent, since the channel's phase is unknown. d_k removes user k's timing offset,
which is the same at all antennas. The lag of antenna m is the centroid of the peak of P_m, if that
peak exceeds a false-alarm threshold. P_m repeats with each frame, so the frame numbers in the
headers resolve the ambiguity of whole frames.

`signs` has the shape (samples, M antennas). Times and lags are in samples.

`air` has the link's frame format and waveform; its fft_size is None for a single carrier, which has
`sps` samples a symbol. A header is a result of search.headers: its preamble's `time`, the common
CFO as `frequency`, the frame's `number`, and the `known` symbols. A `closing` header ends a
transmission, and has no frame.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import _native
from ..link.settings import AirSettings
from . import search
from .excerpt import Samples

# Coherent integration length. More symbols raise the peak above the noise, until the residual CFO
# rotates the phase within the sum.
_MAX_REFERENCE_SYMBOLS = 512
_MAX_USERS = 4  # Only the strongest users are correlated. Each costs one FFT convolution a header.
_MAX_LAG = 2**16  # Samples searched to either side. It bounds the time and memory for long frames.
_ANTENNAS_PER_BATCH = 16  # Correlated together. It bounds the memory.
_MAX_HEADERS = 40  # Searched for in the capture's excerpt. More take longer.
_MAX_COMBINED_HEADERS = 7  # More frames average out noise and fading, but take longer.
MAX_SFO = 3e-4  # The largest sampling frequency offset that frame_sync tracks: 300 ppm.
_MAX_CLUSTERS = 8  # Clusters whose frame numbers are read. Each costs a header search.
_MAX_RADIOS = 4  # Groups of adjacent antennas that are tested for a lag of whole frames.
_FALSE_ALARM_RATE = 1e-3  # For one antenna, over all lags. A lower rate misses weak peaks.
_ZERO_POWER = 1e-6  # Of the peak. Lower values come from zero padding, and not from noise.
# The centroid uses the part of a peak above peak / 3. A lower cut (empirical) averages over more
# lags, but takes in sidelobes.
CENTROID_DIVISOR = 3
# A second peak above peak / 5 at the reference lag means that the lag changed. The value is
# empirical: a larger one takes more sidelobes for peaks.
_SECOND_PEAK_DIVISOR = 5
# A lag is reported only if the peak exceeds P at the reference lag by floor + min(slope *
# sqrt(peak), growth), as the noise on a peak grows with its square root. The values are empirical:
# larger ones miss small lags, and smaller ones report lags that are noise.
_MARGIN_FLOOR, _MARGIN_SLOPE, _MAX_MARGIN_GROWTH = 10, 3, 15
_MIN_LAG = 0.7  # Samples. It is above 0.5, so that noise on a centroid is not rounded up to 1.
_MIN_CLUSTER_WIDTH = 0.6  # Samples. It is below 1, so that lags one sample apart are told apart.
_MAX_REFERENCES = 4  # Antennas with which one that seems to lag is correlated.
# That correlation must be so much stronger at the lag 0 than at the supposed lag, and than noise,
# whose peaks stay below _NOISE_PEAK_FACTOR times the mean over all lags.
_ARTEFACT_FACTOR, _NOISE_PEAK_FACTOR = 2, 20
_FRAME_NUMBER_FRAMES = 4  # The span that a radio's frame numbers are read from.
# Headers whose frame numbers are read, for a radio and for a cluster. More guard better against a
# misread number, but take longer.
_RADIO_HEADERS, _CLUSTER_HEADERS = 3, 5


def _peak_width(air: AirSettings) -> int:
    """The width of a correlation peak in samples. With OFDM it allows for multipath."""
    return round(air.lag_tolerance / 4) + 1 if air.is_ofdm else air.sps


def _reference_waveforms(
    air: AirSettings, header: Any, cfos: NDArray[Any]
) -> tuple[NDArray[Any], int]:
    """r_k[n] as (samples, K users), and the delay of the pulse-shaping filter in samples.

    `cfos` are over the symbol rate, or with OFDM in subcarrier spacings.
    """
    from scipy import signal

    if air.fft_size:
        known = header.known[: 4 * max(_MAX_REFERENCE_SYMBOLS, air.fft_size)]
        return known * np.exp(2j * np.pi * np.outer(range(len(known)), cfos) / air.fft_size), 0
    # Structured pilots (DFT, Hadamard) have high autocorrelation sidelobes, so they are left out.
    unused = 0 if air.pilot_kind in ("fixed", "random") else air.pilots
    known = header.known[: min(len(header.known) - unused, _MAX_REFERENCE_SYMBOLS)]
    known = known * np.exp(2j * np.pi * np.outer(np.arange(len(known)), cfos))
    taps = _native.pulse_taps(air.sps, air.roll_off)
    return signal.upfirdn(taps, known, air.sps, axis=0), len(taps) // 2


def _correlation_power(
    air: AirSettings, signs: Samples, header: Any, cfos: NDArray[Any], users: NDArray[Any]
) -> NDArray[Any]:
    """|c_km[l]|^2 for one header: (users, lags, antennas), with the lag 0 in the middle."""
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
    """Sums (users, lags, antennas) over the users, each aligned to the last and strongest.

    A user's timing offset d_k is the shift, within 4 peak widths, that correlates best with the
    strongest user's profile over all antennas.
    """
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
    """P_m[l] of one antenna, scaled so that each of its `terms` summands has a mean of 1."""

    def __init__(self, power: NDArray[Any], terms: int, width: int) -> None:
        from scipy import special

        nonzero = power[power > _ZERO_POWER * power.max()]
        self._values = power * terms / nonzero.mean() if len(nonzero) else power
        self.peak = np.nan  # The peak's lag, or NaN if it is below the threshold.
        best = int(power.argmax())
        # With noise alone, P is Gamma(terms, 1). One dominant user leaves fewer independent terms,
        # so the threshold is a quantile of the wider 2 Gamma(terms / 2, 1), of the same mean.
        self._false_alarm_threshold = 2 * special.gammainccinv(
            terms / 2, _FALSE_ALARM_RATE / len(power)
        )
        if self._values[best] > self._false_alarm_threshold:
            near = np.arange(max(best - width, 0), min(best + width + 1, len(power)))
            weights = np.maximum(power[near] - power[best] / CENTROID_DIVISOR, 0)
            self.peak = float(np.average(near, weights=weights)) - len(power) // 2

    def lag_from(self, reference_lag: float, width: int) -> int | None:
        """The lag against `reference_lag`, or 0 if the difference is not significant.

        None if there is no peak, or a second one at the reference, which means that the lag changed
        during the excerpt.
        """
        if np.isnan(self.peak):
            return None
        index, at_peak = reference_lag + len(self._values) // 2, self._values.max()
        at_reference = np.interp(index, np.arange(len(self._values)), self._values, 0, 0)
        lag = self.peak - reference_lag
        second_peak_threshold = max(self._false_alarm_threshold, at_peak / _SECOND_PEAK_DIVISOR)
        if abs(lag) > 2 * width and at_reference > second_peak_threshold:
            return None
        margin = _MARGIN_FLOOR + min(_MARGIN_SLOPE * np.sqrt(at_peak), _MAX_MARGIN_GROWTH)
        is_significant = at_peak - at_reference > margin
        return round(lag) if is_significant and abs(lag) > _MIN_LAG else 0


def frame_zero_time(air: AirSettings, header: Any) -> float:
    """When frame number 0 began, extrapolated from this header."""
    return float(header.time - header.number * air.frame_samples())


def cluster_lags(lags: NDArray[Any], width: float) -> list[NDArray[Any]]:
    """Greedy clusters of antennas whose lags lie within `width`, by size and then by lag."""
    groups, remaining = [], np.argsort(lags)[: np.isfinite(lags).sum()]
    while len(remaining):
        ends = np.searchsorted(lags[remaining], lags[remaining] + width, side="right")
        first = int(np.argmax(ends - np.arange(len(remaining))))
        groups.append(remaining[first : ends[first]])
        remaining = np.delete(remaining, slice(first, ends[first]))
    return groups


def _consistent_headers(air: AirSettings, signs: Samples) -> list[Any]:
    """Headers that share the timing of the first, spread over the excerpt.

    Antennas that lag can give headers at other times, which are left out.
    """
    found = [
        h for h in search.headers(air, search.antenna_subset(signs), _MAX_HEADERS) if not h.closing
    ]
    consistent = found[:1]
    for header in found[1:]:
        timing_error = abs(frame_zero_time(air, header) - frame_zero_time(air, consistent[-1]))
        max_drift = MAX_SFO * min(header.time - consistent[-1].time, 2 * air.frame_samples())
        if timing_error < _peak_width(air) / 2 + max_drift:
            consistent.append(header)
    return consistent[:: 1 + len(consistent) // _MAX_COMBINED_HEADERS]


def _whole_frame_lags(air: AirSettings, signs: Samples) -> NDArray[Any]:
    """Lags of whole frames among antennas whose frames begin together, from the frame numbers.

    Adjacent antennas are assumed to belong to one radio, and are searched together.
    """
    lags, signs = np.zeros(signs.shape[1]), signs[: _FRAME_NUMBER_FRAMES * air.frame_samples()]
    first: list[Any] = []
    for part in np.array_split(np.arange(len(lags)), min(max(len(lags) // 2, 1), _MAX_RADIOS)):
        group_headers = search.headers(air, search.antenna_subset(signs[:, part]), _RADIO_HEADERS)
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


def _is_artefact(signs: Samples, antenna: int, lag: int, references: list[int], width: int) -> bool:
    """Whether the antenna correlates with the references at the lag 0, and not at `lag`.

    A user that is out of range puts its own peak into P, which is the highest at some antennas.
    The antennas' correlation with each other does not depend on the users' times and carriers.
    """
    from scipy import signal

    pairs = signal.fftconvolve(signs[:, [antenna]], signs[::-1, references].conj(), axes=0)
    power, zero = (np.abs(pairs) ** 2).sum(axis=1), len(signs) - 1
    at_zero, at_lag = (
        power[max(zero + center - width, 0) : max(zero + center + width + 1, 0)].max(initial=0)
        for center in (0, lag)
    )
    return bool(at_zero > _ARTEFACT_FACTOR * max(at_lag, power.mean() * _NOISE_PEAK_FACTOR))


def antenna_lags(
    air: AirSettings, signs: Samples, user_offset: list[float], user_sinr_db: list[float]
) -> list[int | None]:
    """Each antenna's lag against the largest cluster, or None if it is unknown or changes.

    `user_offset` and `user_sinr_db` are frame_sync's CFO and SINR for each user, or empty.
    """
    if not (headers := _consistent_headers(air, signs)):
        return [None] * signs.shape[1]
    cfos = np.array(user_offset or [headers[0].frequency * (air.fft_size or 1)] * air.users)
    cfos = np.nan_to_num(cfos)  # A user that was never heard has none.
    users = np.argsort(user_sinr_db or np.zeros(air.users))[-_MAX_USERS:]
    profiles, width = [], _peak_width(air)
    for part in np.array_split(signs, -(-signs.shape[1] // _ANTENNAS_PER_BATCH), axis=1):
        power: Any = sum(_correlation_power(air, part, header, cfos, users) for header in headers)
        terms = len(headers) * len(users)
        profiles += [_LagProfile(column, terms, width) for column in _combine_users(power, width).T]
    lags = np.array([profile.peak for profile in profiles])

    # All frames have the same preamble, so only their numbers show a lag of whole frames.
    frame_lags = np.zeros(len(lags))
    groups = cluster_lags(lags, 2 * width)
    for group in groups[: _MAX_CLUSTERS if len(groups) > 1 else 0]:
        group_signs = search.antenna_subset(signs[:, group])
        if group_headers := search.headers(air, group_signs, _CLUSTER_HEADERS):
            zero_time = np.median([frame_zero_time(air, header) for header in group_headers])
            residual = zero_time - frame_zero_time(air, headers[0]) - np.median(lags[group])
            frame_lags[group] = round(residual / air.frame_samples()) * air.frame_samples()
    if len(groups) == 1:
        frame_lags[np.sort(groups[0])] = _whole_frame_lags(air, signs[:, np.sort(groups[0])])
    lags += frame_lags
    if not groups:
        return [None] * len(lags)
    # The reference is the largest cluster within a fifth of a symbol, or with OFDM a peak's width.
    cluster_width = width if air.is_ofdm else max(_MIN_CLUSTER_WIDTH, width / 5)
    reference_lag = np.median(lags[cluster_lags(lags, cluster_width)[0]])
    found = [
        profile.lag_from(reference_lag - frame_lag, width)
        for profile, frame_lag in zip(profiles, frame_lags, strict=True)
    ]
    references = [m for m, lag in enumerate(found) if lag == 0][:_MAX_REFERENCES]
    for m, lag in enumerate(found):
        if lag and references and _is_artefact(signs, m, lag, references, width):
            found[m] = 0
    return [0 if air.is_ofdm and lag and abs(lag) <= air.lag_tolerance else lag for lag in found]
