# SPDX-License-Identifier: GPL-3.0-or-later
"""Why no frame was found. A cause is tested by undoing it, and searching again."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..link.settings import AirSettings
from . import search, spectrum
from .excerpt import Samples

_MOST_OFFSET = 0.05  # Over the symbol rate.
_MOST_SPACINGS = 4
_MOST_DRIFT_PPM = 300
_MOST_ROWS = 2**19
_NO_SIGNAL = "There is no signal: the samples {}. Check the gains, the cables and the tuning."


def _mirror(swapped: bool) -> str:
    advice = "leave out" if swapped else "add"
    return f"The spectrum is mirrored, as when I and Q are swapped: {advice} --swap-iq."


def _carrier(offset: float, sample_rate: float | None, sps: int) -> str:
    in_hz = f" ({offset * sample_rate / sps:+.4g} Hz)" if sample_rate else ""
    return (
        f"The carrier is {offset:+.3f} of the symbol rate{in_hz} off, and ±{_MOST_OFFSET} is the "
        "limit: correct the frequency, or share a reference."
    )


def _rate(air: AirSettings, factor: float) -> str:
    if abs(factor - 1) < 0.02:
        return (
            f"The sample rate is {(factor - 1) * 1e6:+.0f} ppm off, and a clock drift of "
            f"{_MOST_DRIFT_PPM} is the limit: give both ends one rate, or share a reference."
        )
    return (
        f"A symbol takes {air.sps * factor:.4g} samples, not sps={air.sps}: give both ends the "
        "same sample rate and --sps."
    )


def _stretches(air: AirSettings, found: list[Any]) -> list[float]:
    """The time from each header to the next, over what their numbers imply."""
    return [
        (b.time - a.time) / ((b.number - a.number) * air.frame_samples())
        for a, b in itertools.pairwise(found)
        if b.number > a.number
    ]


def _of_headers(air: AirSettings, found: list[Any]) -> str:
    """Headers are read, but no frame is confirmed."""
    stretches = _stretches(air, found)
    if not stretches:
        return "A header came, but not the next, which confirms its frame: the signal is too brief."
    steady = np.ptp(stretches) * air.frame_samples() < 2 * air.harmless_lag
    ppm = abs(np.median(stretches) - 1) * 1e6
    excess_samples = (ppm - _MOST_DRIFT_PPM) * 1e-6 * air.frame_samples()
    if steady and air.is_ofdm and excess_samples < air.harmless_lag / 4:
        return (
            "Headers come on time, but no frame holds together. A few samples are lost in each, "
            "the channel changes within a frame, or the clock drifts by more than "
            f"{_MOST_DRIFT_PPM} ppm."
        )
    if steady and ppm < _MOST_DRIFT_PPM:
        return "Headers come on time, but the signal fails between them."
    if steady and ppm < 1e4:
        return _rate(air, float(np.median(stretches)))
    return "Headers come at the wrong times, so samples are lost in each frame: look for overflows."


def _of_format(air: AirSettings, times: list[float]) -> str:
    text = (
        "The preamble is there, but its header is of another format. Check that --pilots, --data, "
        "--pilot-kind and --modulation are the transmitter's."
    )
    spacings = np.diff(times)
    if len(spacings) and np.sum(abs(spacings - spacings.min()) < 2) > len(spacings) / 2:
        rest = air.frame_samples() / air.sps - air.pilots - air.data
        text += f" Its pilots and data add up to about {spacings.min() - rest:.0f} symbols."
    return text


def _offsets_near(centre: float, sps: int) -> Iterator[float]:
    """Carriers to try, over the symbol rate. The spectrum gives it only roughly."""
    for step in (0, 1, -1, 2, -2):
        yield centre * sps + 1.4 * _MOST_OFFSET * step
    yield 0  # The strongest band may be another's.


def _mended(
    air: AirSettings, signs: Samples, band: spectrum.Band, factor: float
) -> tuple[bool, float, float] | None:
    """The mirroring, the carrier's offset and the rate's factor with which headers come."""
    for offset in _offsets_near(band.centre, air.sps):
        centred = spectrum.shifted(signs, offset / air.sps)
        if factor != 1:
            centred = spectrum.resampled(centred, 1 / factor)
        for mirrored in (False, True):
            if found := search.headers(air, centred.conj() if mirrored else centred, 3):
                rest = float(np.median([header.frequency for header in found]))
                stretch = float(np.median(_stretches(air, found) or [1]))
                return mirrored, offset * factor + (-rest if mirrored else rest), factor * stretch
    return None


def _of_ofdm(
    air: AirSettings,
    bins: int,
    signs: Samples,
    band: spectrum.Band | None,
    swapped: bool,
    sample_rate: float | None,
) -> str:
    signs = signs[: max(4 * air.frame_samples(), 2**15)]
    if found := search.headers(air, signs):
        return _of_headers(air, found)
    seen = round(band.centre * bins) if band else 0
    for offset, mirrored in itertools.product((0, seen, seen - 8, seen + 8), (False, True)):
        centred = spectrum.shifted(signs, offset / bins)
        if found := search.headers(air, centred.conj() if mirrored else centred, 1):
            spacings = offset + found[0].frequency * bins * (-1 if mirrored else 1)
            in_hz = f" ({spacings * sample_rate / bins:+.4g} Hz)" if sample_rate else ""
            carrier = (
                f"The carrier is {spacings:+.1f} subcarrier spacings{in_hz} off, and "
                f"±{_MOST_SPACINGS} is the limit: correct the frequency, or share a reference."
            )
            causes = [_mirror(swapped)] * mirrored + [carrier] * (abs(spacings) > _MOST_SPACINGS)
            return " ".join(causes) or _of_headers(air, found)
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
    signs = search.some_antennas(signs)[:_MOST_ROWS]
    if len(signs) < 512:
        return "Too few samples of all antennas overlap to tell why."
    if not signs.any():
        return _NO_SIGNAL.format("never change")
    if not signs.imag.any() or not signs.real.any():
        return "The samples are real-valued, and the receiver needs I and Q."

    band = spectrum.strongest_band(signs, air.sps)
    if air.fft_size:
        return _of_ofdm(air, air.fft_size, signs, band, swapped, sample_rate)
    found = search.headers(air, signs)
    seen = band or spectrum.Band(0, 1 / air.sps)
    if found and abs(seen.centre * air.sps) < 0.6 * _MOST_OFFSET:
        return _of_headers(air, found)
    rate = spectrum.symbol_rate(signs, band) if band else None
    factor = 1 / (rate * air.sps) if rate else 1
    for tried in [1] if abs(factor - 1) < 1e-3 or not factor > 1 / 32 else [factor, 1]:
        if mended := _mended(air, signs[: int(_MOST_ROWS * min(tried, 1))], seen, tried):
            mirrored, offset, stretch = mended
            causes = [_mirror(swapped)] * mirrored
            causes += [_carrier(offset, sample_rate, air.sps)] * (abs(offset) > _MOST_OFFSET)
            causes += [_rate(air, stretch)] * (abs(stretch - 1) > _MOST_DRIFT_PPM * 1e-6)
            if causes:
                return " ".join(causes)
    if found:
        return _of_headers(air, found)
    return _of_other_signals(air, signs, band, factor if rate else None)


def _of_other_signals(
    air: AirSettings, signs: Samples, band: spectrum.Band | None, factor: float | None
) -> str:
    """No header can be read."""
    for centre in {0, band.centre} if band else {0}:
        if times := search.preamble_times(air, spectrum.shifted(signs, centre)):
            return _of_format(air, times)
    if not band:
        return _NO_SIGNAL.format("look like noise or tones alone")
    if factor and abs(factor - 1) > 0.02:
        return _rate(air, factor)
    if factor or 0.7 < band.width * air.sps < 1.4:
        return (
            "A signal of the right bandwidth is there, but not this format's preamble. Check that "
            "--seed and --users are the transmitter's. If they are, it is too weak."
        )
    return (
        f"There is no signal of ours: what is there spans {band.width:.2f} of the band, where "
        f"sps={air.sps} gives {1 / air.sps:.2f}. Check the gains, the tuning, --waveform and --sps."
    )
