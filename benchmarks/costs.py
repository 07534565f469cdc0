# SPDX-License-Identifier: GPL-3.0-or-later
"""What each feature costs: the CPU time of `simulate` with it, over that of the plain link."""

import statistics
from collections.abc import Iterator
from typing import Any

from . import report
from .cases import simulated
from .comparison import compare

PLAIN = {"antennas": 64, "users": 8, "snr_db": 0}
_EP = {"estimator": "ep", "detector": "ep"}
_CODE = {"code": "conv-1/2"}
_OFDM = {"waveform": "ofdm", "taps": 8}


def _each(key: str, *values: Any) -> list[dict[str, Any]]:
    return [{key: value} for value in values]


_WITH_OFDM: list[dict[str, Any]] = [
    {},
    {"waveform": "dft-ofdm"},
    {"taps": None, "delay_profile": "tdl-a"},
    {"fft_size": 96, "subcarriers": 72},
    *_each("estimator", "blmmse", "ep"),
    *_each("detector", "bmmse", "ep"),
    {"refine": 1},
    {"adc_bits": 3},
    {"pilot_kind": "random"},
    _CODE,
]
FEATURES: list[dict[str, Any]] = [
    *_each("estimator", "perfect", "blmmse", "map", "ep", "ep-spatial"),
    *_each("detector", "mrc", "bzf", "bmmse", "ep"),
    {"detector": "ml", "users": 4},
    {"detector": "direct", "pilots": 128},
    _EP,
    _EP | {"modulation": "16qam"},
    {"refine": 1},
    {"receiver_snr_db": "estimated"},
    *_each("adc_bits", 3, None),
    {"adc_bits": 3, "agc": "frame"},
    {"adc_bits": 3} | _EP,
    {"unquantized_antennas": 8},
    {"dither": 0.5},
    *_each("channel", "rician", "exponential", "local_scattering", "sparse"),
    {"doppler": 1e-4},
    *_each("modulation", "8psk", "16qam", "64qam", "gaussian"),
    {"users": 2, "modulation": "16qam"},
    {"pilot_kind": "dft"},
    {"pilot_boost_db": 3},
    _CODE,
    _CODE | {"modulation": "16qam"},
    *(_OFDM | feature for feature in _WITH_OFDM),
]


def _flags(feature: dict[str, Any]) -> str:
    given = {key: value for key, value in feature.items() if value is not None or key != "taps"}
    return " ".join(
        f"--{key.replace('_', '-')} {str(value).lower()}" for key, value in given.items()
    )


def table(rounds: int, seconds: float) -> Iterator[str]:
    """Its lines. Times are for each channel use, which with OFDM is a subcarrier of a symbol."""
    yield report.header("With", "CPU time over that of the plain link (range)")
    for feature in FEATURES:
        records = compare([simulated(PLAIN), simulated(PLAIN | feature)], rounds, seconds)
        pairs = zip(*(record.rates(by_clock=False) for record in records), strict=True)
        ratios = [plain / other for plain, other in pairs]
        span = f"{min(ratios):.1f} to {max(ratios):.1f}"
        yield report.row(f"`{_flags(feature)}`", f"{statistics.median(ratios):.1f} ({span})")
