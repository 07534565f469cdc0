# SPDX-License-Identifier: GPL-3.0-or-later
"""States a carrier frequency offset (CFO), given in cycles a sample, in the units of a lab."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

from ..._util import values
from ..link.settings import AirSettings
from ..recordings.source import recording_source
from .no_frames import MAX_CFO, MAX_OFDM_CFO

_MIN_RANGE_PPM = 35  # Of the carrier. Cheap crystals are specified to 30 ppm.
_DEFAULT_RANGE = 0.2  # Cycles a sample. It is 35 ppm of 5.8 GHz at 1 MS/s.


def cfo_scale(air: AirSettings) -> int:
    """The factor from cycles a sample to subcarrier spacings, or to symbol rates."""
    return air.fft_size or air.sps


def acquisition_range(air: AirSettings) -> float:
    """The largest common CFO at which the receiver finds frames."""
    return (MAX_OFDM_CFO if air.is_ofdm else MAX_CFO) / cfo_scale(air)


def _if_positive(value: Any) -> float | None:
    return value if isinstance(value, int | float) and 0 < value < math.inf else None


@dataclasses.dataclass(frozen=True)
class KnownTuning:
    """The receiver's sample rate and carrier frequency in Hz, as far as they are known."""

    sample_rate: float | None = None
    frequency: float | None = None

    @classmethod
    def of(cls, flags: Mapping[str, Any], source: recording_source | None) -> "KnownTuning":
        """From the flags, or else from the recording's metadata."""

        def known(key: str) -> float | None:
            if key in flags:
                return float(values.read(key, flags[key], values.number))
            return source and source.field(f"core:{key}")

        return cls(*(_if_positive(known(key)) for key in ("sample_rate", "frequency")))

    def ppm(self, cfo: float) -> float | None:
        if not (self.sample_rate and self.frequency):
            return None
        return 1e6 * cfo * self.sample_rate / self.frequency

    def search_range(self, air: AirSettings) -> float:
        """The largest CFO to search for. Beyond half the sample rate, CFOs alias."""
        full_scale = self.ppm(1)
        crystals = _MIN_RANGE_PPM / full_scale + acquisition_range(air) if full_scale else 0
        return min(max(_DEFAULT_RANGE, crystals), 0.5)

    def describe(self, air: AirSettings, cfo: float) -> str:
        """Such as "+0.47 subcarrier spacings (+7344 Hz, +8.03 ppm)"."""
        figures = [f"{round(cfo * self.sample_rate):+d} Hz"] if self.sample_rate else []
        if (ppm := self.ppm(cfo)) is not None:
            figures.append(f"{ppm:+.2f} ppm")
        scaled = cfo * cfo_scale(air)
        text = f"{scaled:+.{3 if abs(scaled) > 0.002 else 5}f} of the symbol rate"
        if air.is_ofdm:
            text = f"{scaled:+.{2 if abs(scaled) < MAX_OFDM_CFO else 1}f} subcarrier spacings"
        return f"{text} ({', '.join(figures)})" if figures else text
