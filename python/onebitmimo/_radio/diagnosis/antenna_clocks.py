# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds antennas whose radio does not share the others' clock.

All antennas hear the same users, so the product s_m[n] conj(s_r[n]) of two antennas' signs has a
constant mean, whatever the users' carriers are. If the two oscillators differ by f, that mean
rotates, and the product's spectrum has its line at f. Fading spreads the line instead.

The thresholds are empirical: lower ones find smaller offsets, but take fading for one.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..link.settings import AirSettings
from .excerpt import Samples
from .notes import antenna_phrase
from .tuning import KnownTuning

# The cycles by which the carriers must slip over the excerpt, since slow fading can look like a
# line. It does so at one antenna at a time, so an antenna alone with its offset needs more.
_MIN_CYCLES, _MIN_LONE_CYCLES = 4, 16
_MIN_CORRELATION = 0.06  # Weaker lines also come from the pilots, which repeat with each frame.
_NOISE_FACTOR = 25  # Over the mean of the bins. Noise exceeds it with the probability 1e-11.
_MIN_RESULTANT = 0.9  # |sum of the frames' means| / sum of |means|, once the line is moved to 0.
_MIN_FRAMES = 4  # Fewer means often have such a resultant by chance.
_MAX_SYMBOL_RATES = 0.9  # The largest offset. It lies just below the line at the symbol rate.
# The pilots' lines come as a comb. So no bin beyond the main lobe may have this share of the peak.
_MAX_OTHER_POWER, _LINE_BINS = 0.25, 2
_PADDING = 4  # Of the FFT. The line's phase is then known to 1/16 cycle at the excerpt's ends.


def _line_frequency(product: Samples, frame: int) -> float:
    """The frequency of the spectrum's line, in cycles a sample, or 0 if it has none."""
    from scipy import fft

    count = len(product)
    power = abs(fft.fft(product, size := fft.next_fast_len(count)) / (2 * count)) ** 2
    if power.max() < max(_MIN_CORRELATION**2, _NOISE_FACTOR * np.median(power[::8]) / np.log(2)):
        return 0
    cycles = fft.fftfreq(size) * count
    peak = cycles[power.argmax()]
    others = power[abs(cycles - peak) > _LINE_BINS]
    if abs(peak) < _MIN_CYCLES or others.max() > _MAX_OTHER_POWER * power.max():
        return 0
    size = _PADDING * size
    frequency = float(fft.fftfreq(size)[abs(fft.fft(product, size)).argmax()])
    derotated = product * np.exp(-2j * np.pi * frequency * np.arange(count))
    means = derotated[: count - count % frame].reshape(-1, frame).mean(axis=1)
    return frequency if abs(means.sum()) > _MIN_RESULTANT * abs(means).sum() else 0


def _offsets(signs: Samples, lags: Sequence[int], reference: int, frame: int) -> list[float]:
    """Each antenna's carrier against the reference's, or 0."""
    starts = np.subtract(lags, min(lags))
    if (count := len(signs) - starts.max()) < _MIN_FRAMES * frame:
        return []
    common = signs[starts[reference] :][:count, reference].conj()
    products = (signs[start:][:count, m] * common for m, start in enumerate(starts))
    cycles = count * np.array([_line_frequency(product, frame) for product in products])
    has_partner = (abs(cycles[:, None] - cycles) < 0.5).sum(axis=1) > 1
    return list(cycles / count * (has_partner | (abs(cycles) >= _MIN_LONE_CYCLES)))


def clock_warning(
    air: AirSettings, signs: Samples, result: Mapping[str, Any], tuning: KnownTuning
) -> str:
    """`signs` is (samples, antennas), and `result` is that of `receive`."""
    if not result["frames_found"]:  # The radios' own spurs would give lines.
        return ""
    reference, frame = int(np.argmax(result["antenna_match"])), air.frame_samples()
    lags = [lag or 0 for lag in result["antenna_lag"]]
    offsets = _offsets(signs, lags, reference, frame)
    if any(lags) and not any(offsets):  # Another carrier can also give false lags.
        offsets = _offsets(signs, [0] * len(lags), reference, frame)
    # A single carrier is cyclostationary, so its products also have lines at the symbol rate.
    offsets = [f * (air.is_ofdm or abs(f) * air.sps < _MAX_SYMBOL_RATES) for f in offsets]
    if not (antennas := np.flatnonzero(offsets).tolist()):
        return ""
    return (
        f"{antenna_phrase(antennas, 'has', 'have')} another clock than antenna {reference}, with a "
        f"carrier that is off by up to {tuning.describe(air, max(offsets, key=abs))}: feed all "
        "radios one reference, and select it with --clock-source"
    )
