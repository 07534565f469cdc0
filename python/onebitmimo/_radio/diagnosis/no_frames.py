# SPDX-License-Identifier: GPL-3.0-or-later
"""Explains why no frame was found, by testing hypotheses on an excerpt of the capture.

Each hypothesis is undone, and the search for headers is run again:

    carrier frequency offset (CFO) f      s[n] exp(-j 2 pi f n)
    swapped I and Q (mirrored spectrum)   conj(s[n])
    wrong sample rate                     s[n], resampled

The candidates for f and for the rate come from the spectrum. If headers are found, their spacing
shows a sampling frequency offset (SFO) or lost samples. If only the preamble is found, the frame
format differs. Otherwise the occupied bandwidth tells what kind of signal there is.

`signs` has the shape (samples, M antennas). A CFO is over the symbol rate, or with OFDM in
subcarrier spacings.

`air` has the link's frame format and waveform; its fft_size is None for a single carrier, which has
`sps` samples a symbol. A frame begins with a preamble and a header that has the frame's number.
frame_sync, the synchronizer, confirms a frame when the next header comes on time. The messages call
the SFO clock drift.
"""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..link.settings import AirSettings
from . import other_format, search, spectrum
from .excerpt import Samples

MAX_CFO = 0.05  # frame_sync's acquisition range for a single carrier, over the symbol rate.
MAX_OFDM_CFO = 4  # The same for OFDM, in subcarrier spacings.
_MAX_SFO_PPM = 300  # The largest SFO that frame_sync tracks.
_MAX_SAMPLES = 2**19  # Searched for each hypothesis. More take longer, but hold longer frames.
_NO_SIGNAL = "There is no signal: the samples {}. Check the gains, the cables and the tuning."
_MIN_SAMPLES = 512  # Fewer samples give no useful spectrum.
_MIN_OFDM_SAMPLES = 2**15  # Searched if OFDM frames are short. More take longer.
_CFO_STEP = 1.4 * MAX_CFO  # Below 2 MAX_CFO, so that the candidates' ranges overlap.
_OFDM_CFO_STEP = 2 * MAX_OFDM_CFO  # The candidates' ranges just meet.
# A spectrum this near to DC rules out a CFO. The value is empirical, and leaves a margin for the
# error of the spectral centroid.
_CENTERED_CFO = 0.6 * MAX_CFO
_MAX_MEASURED_SFO_PPM = 1e4  # A larger error in the headers' spacing is put down to lost samples.
_MIN_SPS_ERROR = 0.02  # A larger relative error of the rate is reported as a wrong sps.
# With a smaller error of the rate, the search runs without resampling.
_MIN_RESAMPLING_ERROR = 1e-3
_MIN_RATE_FACTOR = 1 / 32  # A smaller factor would need too much upsampling.
# Half-power bandwidths, over the symbol rate, that pass for this link's. The range is about half an
# octave to either side, so it excludes a factor of 2.
_MIN_BANDWIDTH, _MAX_BANDWIDTH = 0.7, 1.4


def _mirror_message(swapped: bool) -> str:
    advice = "leave out" if swapped else "add"
    return f"The spectrum is mirrored, as when I and Q are swapped: {advice} --swap-iq."


def _cfo_message(cfo: float, sample_rate: float | None, sps: int) -> str:
    in_hz = f" ({cfo * sample_rate / sps:+.4g} Hz)" if sample_rate else ""
    return (
        f"The carrier is {cfo:+.3f} of the symbol rate{in_hz} off, and ±{MAX_CFO} is the "
        "limit: correct the frequency, or share a reference."
    )


def _sample_rate_message(air: AirSettings, factor: float) -> str:
    """`factor` is the measured number of samples a symbol, over sps."""
    if abs(factor - 1) < _MIN_SPS_ERROR:
        return (
            f"The sample rate is {(factor - 1) * 1e6:+.0f} ppm off, and a clock drift of "
            f"{_MAX_SFO_PPM} is the limit: give both ends one rate, or share a reference."
        )
    return (
        f"A symbol takes {air.sps * factor:.4g} samples, not sps={air.sps}: give both ends the "
        "same sample rate and --sps."
    )


def _spacing_ratios(air: AirSettings, found: list[Any]) -> list[float]:
    """The time from each header to the next, over the time that their frame numbers imply."""
    return [
        (b.time - a.time) / ((b.number - a.number) * air.frame_samples())
        for a, b in itertools.pairwise(found)
        if b.number > a.number
    ]


def _diagnose_header_timing(air: AirSettings, found: list[Any]) -> str:
    """The cause when headers are decoded, but no frame is confirmed."""
    ratios = _spacing_ratios(air, found)
    if not ratios:
        return "A header came, but not the next, which confirms its frame: the signal is too brief."
    is_regular = np.ptp(ratios) * air.frame_samples() < 2 * air.lag_tolerance
    ppm = abs(np.median(ratios) - 1) * 1e6
    excess_samples = (ppm - _MAX_SFO_PPM) * 1e-6 * air.frame_samples()
    if is_regular and air.is_ofdm and excess_samples < air.lag_tolerance / 4:
        return (
            "Headers come on time, but no frame is confirmed. A few samples are lost in each, "
            "the channel changes within a frame, or the clock drifts by more than "
            f"{_MAX_SFO_PPM} ppm."
        )
    if is_regular and ppm < _MAX_SFO_PPM:
        return "Headers come on time, but the signal fails between them."
    if is_regular and ppm < _MAX_MEASURED_SFO_PPM:
        return _sample_rate_message(air, float(np.median(ratios)))
    return "Headers come at the wrong times, so samples are lost in each frame: look for overflows."


def _format_mismatch_message(air: AirSettings, times: list[float]) -> str:
    """The cause when preambles come at `times`, in symbols, but no header is decoded."""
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
    """CFOs to try, around the spectral centroid `center`, which is in cycles a sample."""
    for step in (0, 1, -1, 2, -2):
        yield center * sps + _CFO_STEP * step
    yield 0  # The strongest band may be an interferer's.


def _search_hypotheses(
    air: AirSettings, signs: Samples, band: spectrum.Band, factor: float
) -> tuple[bool, float, float] | None:
    """(mirrored, CFO, rate factor) of the first hypothesis that gives headers, or None.

    The headers' frequency and spacing refine the CFO and the factor.
    """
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
    signs = signs[: max(4 * air.frame_samples(), _MIN_OFDM_SAMPLES)]
    if found := search.headers(air, signs):
        return _diagnose_header_timing(air, found)
    if mismatch := other_format.null_dc_mismatch(air, signs):
        return mismatch
    coarse_cfo = round(band.center * fft_size) if band else 0
    for cfo, mirrored in itertools.product(
        (0, coarse_cfo, coarse_cfo - _OFDM_CFO_STEP, coarse_cfo + _OFDM_CFO_STEP), (False, True)
    ):
        derotated = spectrum.shifted(signs, cfo / fft_size)
        if found := search.headers(air, derotated.conj() if mirrored else derotated, 1):
            spacings = cfo + found[0].frequency * fft_size * (-1 if mirrored else 1)
            in_hz = f" ({spacings * sample_rate / fft_size:+.4g} Hz)" if sample_rate else ""
            cfo_message = (
                f"The carrier is {spacings:+.1f} subcarrier spacings{in_hz} off, and "
                f"±{MAX_OFDM_CFO} is the limit: correct the frequency, or share a reference."
            )
            causes = [_mirror_message(swapped)] * mirrored + [cfo_message] * (
                abs(spacings) > MAX_OFDM_CFO
            )
            return " ".join(causes) or _diagnose_header_timing(air, found)
    if search.preamble_times(air, signs):
        return (
            "An OFDM preamble with symbols of this length is there, but no header of this format. "
            "Check that --waveform, --users, --seed, --subcarriers, --pilots, --data, --pilot-kind "
            "and --modulation are the transmitter's. If they are, the signal is too weak."
        )
    if not band:
        return _NO_SIGNAL.format("look like noise or tones alone")
    return (
        f"There is no OFDM signal of this format: what is there spans {band.width:.2f} of the "
        "band. Check that --waveform, --fft-size, --prefix and the sample rate are the "
        "transmitter's."
    )


def cause(
    air: AirSettings, signs: Samples, total: int, swapped: bool, sample_rate: float | None
) -> str:
    """The cause, as a message. `signs` is an excerpt of a capture of `total` samples.

    `swapped` tells whether the user has already asked to swap I and Q.
    """
    if total < air.frame_samples():
        return f"There are {total:,} samples, and one frame takes {air.frame_samples():,}."
    signs = search.antenna_subset(signs)[:_MAX_SAMPLES]
    if len(signs) < _MIN_SAMPLES:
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
    if found and abs(assumed_band.center * air.sps) < _CENTERED_CFO:
        return _diagnose_header_timing(air, found)
    rate = spectrum.symbol_rate(signs, band) if band else None
    factor = 1 / (rate * air.sps) if rate else 1
    keep_rate = abs(factor - 1) < _MIN_RESAMPLING_ERROR or not factor > _MIN_RATE_FACTOR
    for candidate in [1] if keep_rate else [factor, 1]:
        if hypothesis := _search_hypotheses(
            air, signs[: int(_MAX_SAMPLES * min(candidate, 1))], assumed_band, candidate
        ):
            mirrored, cfo, rate_ratio = hypothesis
            causes = [_mirror_message(swapped)] * mirrored
            causes += [_cfo_message(cfo, sample_rate, air.sps)] * (abs(cfo) > MAX_CFO)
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
    """The cause when no hypothesis gives a header."""
    for center in {0, band.center} if band else {0}:
        if times := search.preamble_times(air, spectrum.shifted(signs, center)):
            return _format_mismatch_message(air, times)
    if not band:
        return _NO_SIGNAL.format("look like noise or tones alone")
    if factor and abs(factor - 1) > _MIN_SPS_ERROR:
        # The envelope of OFDM has spectral lines too.
        return f"{_sample_rate_message(air, factor)} If the signal is OFDM, change --waveform."
    if factor or _MIN_BANDWIDTH < band.width * air.sps < _MAX_BANDWIDTH:
        return (
            "A signal of the right bandwidth is there, but not this format's preamble. Check that "
            "--seed and --users are the transmitter's. If they are, it is too weak."
        )
    return (
        f"There is no signal of this format: what is there spans {band.width:.2f} of the band, "
        f"where sps={air.sps} gives {1 / air.sps:.2f}. Check the gains, the tuning, --waveform "
        "and --sps."
    )
