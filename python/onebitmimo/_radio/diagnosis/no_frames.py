# SPDX-License-Identifier: GPL-3.0-or-later
"""Why no frame was found. A cause is tested by undoing it, and searching again."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..link.settings import AirSettings
from . import search, spectrum
from .excerpt import Samples

_MAX_CFO = 0.05  # Over the symbol rate.
_MAX_OFDM_CFO = 4
_MAX_SFO_PPM = 300
_MAX_ROWS = 2**19
_NO_SIGNAL = "There is no signal: the samples {}. Check the gains, the cables and the tuning."


def _mirror_message(swapped: bool) -> str:
    advice = "leave out" if swapped else "add"
    return f"The spectrum is mirrored, as when I and Q are swapped: {advice} --swap-iq."


def _cfo_message(cfo: float, sample_rate: float | None, sps: int) -> str:
    in_hz = f" ({cfo * sample_rate / sps:+.4g} Hz)" if sample_rate else ""
    return (
        f"The carrier is {cfo:+.3f} of the symbol rate{in_hz} off, and ±{_MAX_CFO} is the "
        "limit: correct the frequency, or share a reference."
    )


def _sample_rate_message(air: AirSettings, factor: float) -> str:
    if abs(factor - 1) < 0.02:
        return (
            f"The sample rate is {(factor - 1) * 1e6:+.0f} ppm off, and a clock drift of "
            f"{_MAX_SFO_PPM} is the limit: give both ends one rate, or share a reference."
        )
    return (
        f"A symbol takes {air.sps * factor:.4g} samples, not sps={air.sps}: give both ends the "
        "same sample rate and --sps."
    )


def _spacing_ratios(air: AirSettings, found: list[Any]) -> list[float]:
    """The time from each header to the next, over what their numbers imply."""
    return [
        (b.time - a.time) / ((b.number - a.number) * air.frame_samples())
        for a, b in itertools.pairwise(found)
        if b.number > a.number
    ]


def _diagnose_header_timing(air: AirSettings, found: list[Any]) -> str:
    """Headers are read, but no frame is confirmed."""
    ratios = _spacing_ratios(air, found)
    if not ratios:
        return "A header came, but not the next, which confirms its frame: the signal is too brief."
    is_regular = np.ptp(ratios) * air.frame_samples() < 2 * air.lag_tolerance
    ppm = abs(np.median(ratios) - 1) * 1e6
    excess_samples = (ppm - _MAX_SFO_PPM) * 1e-6 * air.frame_samples()
    if is_regular and air.is_ofdm and excess_samples < air.lag_tolerance / 4:
        return (
            "Headers come on time, but no frame holds together. A few samples are lost in each, "
            "the channel changes within a frame, or the clock drifts by more than "
            f"{_MAX_SFO_PPM} ppm."
        )
    if is_regular and ppm < _MAX_SFO_PPM:
        return "Headers come on time, but the signal fails between them."
    if is_regular and ppm < 1e4:
        return _sample_rate_message(air, float(np.median(ratios)))
    return "Headers come at the wrong times, so samples are lost in each frame: look for overflows."


def _format_mismatch_message(air: AirSettings, times: list[float]) -> str:
    text = (
        "The preamble is there, but its header is of another format. Check that --pilots, --data, "
        "--pilot-kind and --modulation are the transmitter's."
    )
    spacings = np.diff(times)
    if len(spacings) and np.sum(abs(spacings - spacings.min()) < 2) > len(spacings) / 2:
        overhead = air.frame_samples() / air.sps - air.pilots - air.data
        text += f" Its pilots and data add up to about {spacings.min() - overhead:.0f} symbols."
    return text


def _cfo_candidates(center: float, sps: int) -> Iterator[float]:
    """Carriers to try, over the symbol rate. The spectrum gives it only roughly."""
    for step in (0, 1, -1, 2, -2):
        yield center * sps + 1.4 * _MAX_CFO * step
    yield 0  # The strongest band may be another's.


def _search_hypotheses(
    air: AirSettings, signs: Samples, band: spectrum.Band, factor: float
) -> tuple[bool, float, float] | None:
    """The mirroring, the carrier's offset and the rate's factor with which headers come."""
    for cfo in _cfo_candidates(band.center, air.sps):
        derotated = spectrum.shifted(signs, cfo / air.sps)
        if factor != 1:
            derotated = spectrum.resampled(derotated, 1 / factor)
        for mirrored in (False, True):
            if found := search.headers(air, derotated.conj() if mirrored else derotated, 3):
                residual_cfo = float(np.median([header.frequency for header in found]))
                rate_ratio = float(np.median(_spacing_ratios(air, found) or [1]))
                return (
                    mirrored,
                    cfo * factor + (-residual_cfo if mirrored else residual_cfo),
                    factor * rate_ratio,
                )
    return None


def _diagnose_ofdm(
    air: AirSettings,
    fft_size: int,
    signs: Samples,
    band: spectrum.Band | None,
    swapped: bool,
    sample_rate: float | None,
) -> str:
    signs = signs[: max(4 * air.frame_samples(), 2**15)]
    if found := search.headers(air, signs):
        return _diagnose_header_timing(air, found)
    coarse_cfo = round(band.center * fft_size) if band else 0
    for cfo, mirrored in itertools.product(
        (0, coarse_cfo, coarse_cfo - 8, coarse_cfo + 8), (False, True)
    ):
        derotated = spectrum.shifted(signs, cfo / fft_size)
        if found := search.headers(air, derotated.conj() if mirrored else derotated, 1):
            spacings = cfo + found[0].frequency * fft_size * (-1 if mirrored else 1)
            in_hz = f" ({spacings * sample_rate / fft_size:+.4g} Hz)" if sample_rate else ""
            cfo_message = (
                f"The carrier is {spacings:+.1f} subcarrier spacings{in_hz} off, and "
                f"±{_MAX_OFDM_CFO} is the limit: correct the frequency, or share a reference."
            )
            causes = [_mirror_message(swapped)] * mirrored + [cfo_message] * (
                abs(spacings) > _MAX_OFDM_CFO
            )
            return " ".join(causes) or _diagnose_header_timing(air, found)
    if search.preamble_times(air, signs):
        return (
            "An OFDM preamble with symbols of this length is there, but no header of this format. "
            "Check that --waveform, --users, --seed, --subcarriers, --pilots, --data, --pilot-kind "
            "and --modulation are the transmitter's, and that the carrier is not far off."
        )
    if not band:
        return _NO_SIGNAL.format("look like noise or tones alone")
    return (
        f"There is no OFDM signal of ours: what is there spans {band.width:.2f} of the band. Check "
        "that --waveform, --fft-size, --prefix and the sample rate are the transmitter's."
    )


def cause(
    air: AirSettings, signs: Samples, total: int, swapped: bool, sample_rate: float | None
) -> str:
    """`signs` are an excerpt of `total` samples."""
    if total < air.frame_samples():
        return f"There are {total:,} samples, and one frame takes {air.frame_samples():,}."
    signs = search.antenna_subset(signs)[:_MAX_ROWS]
    if len(signs) < 512:
        return "Too few samples of all antennas overlap to tell why."
    if not signs.any():
        return _NO_SIGNAL.format("never change")
    if not signs.imag.any() or not signs.real.any():
        return "The samples are real-valued, and the receiver needs I and Q."

    band = spectrum.strongest_band(signs, air.sps)
    if air.fft_size:
        return _diagnose_ofdm(air, air.fft_size, signs, band, swapped, sample_rate)
    found = search.headers(air, signs)
    assumed_band = band or spectrum.Band(0, 1 / air.sps)
    if found and abs(assumed_band.center * air.sps) < 0.6 * _MAX_CFO:
        return _diagnose_header_timing(air, found)
    rate = spectrum.symbol_rate(signs, band) if band else None
    factor = 1 / (rate * air.sps) if rate else 1
    for candidate in [1] if abs(factor - 1) < 1e-3 or not factor > 1 / 32 else [factor, 1]:
        if hypothesis := _search_hypotheses(
            air, signs[: int(_MAX_ROWS * min(candidate, 1))], assumed_band, candidate
        ):
            mirrored, cfo, rate_ratio = hypothesis
            causes = [_mirror_message(swapped)] * mirrored
            causes += [_cfo_message(cfo, sample_rate, air.sps)] * (abs(cfo) > _MAX_CFO)
            causes += [_sample_rate_message(air, rate_ratio)] * (
                abs(rate_ratio - 1) > _MAX_SFO_PPM * 1e-6
            )
            if causes:
                return " ".join(causes)
    if found:
        return _diagnose_header_timing(air, found)
    return _diagnose_without_headers(air, signs, band, factor if rate else None)


def _diagnose_without_headers(
    air: AirSettings, signs: Samples, band: spectrum.Band | None, factor: float | None
) -> str:
    """No header can be read."""
    for center in {0, band.center} if band else {0}:
        if times := search.preamble_times(air, spectrum.shifted(signs, center)):
            return _format_mismatch_message(air, times)
    if not band:
        return _NO_SIGNAL.format("look like noise or tones alone")
    if factor and abs(factor - 1) > 0.02:
        return _sample_rate_message(air, factor)
    if factor or 0.7 < band.width * air.sps < 1.4:
        return (
            "A signal of the right bandwidth is there, but not this format's preamble. Check that "
            "--seed and --users are the transmitter's. If they are, it is too weak."
        )
    return (
        f"There is no signal of ours: what is there spans {band.width:.2f} of the band, where "
        f"sps={air.sps} gives {1 / air.sps:.2f}. Check the gains, the tuning, --waveform and --sps."
    )
