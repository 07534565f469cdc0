# SPDX-License-Identifier: GPL-3.0-or-later
"""Removes a transmitter's measured carrier frequency offset (CFO).

An offset of X ppm means that the carrier f is too high by f X / 10^6, so it is lowered by as much.
A radio is retuned, which moves its LO leakage along with the signal. A recording has no oscillator,
so its samples are rotated. The sample clock is not corrected.
"""

import dataclasses
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from gnuradio import gr

from ..._blocks.python_block import python_block
from ..._util import values
from ..._util.types import Buffers
from ..._util.warning import warn
from ..devices.device import megahertz
from ..devices.settings import Radio, checked_frequency
from ..link.settings import AirSettings

KEY = "frequency_correction_ppm"
_MAX_PPM = 1000  # Ten times the error of a poor crystal. A larger value is probably in Hz.
# A radio may miss the corrected frequency by this much without a warning. A crystal drifts further
# as it warms up.
_TOLERANCE_PPM = 0.05


def _read_ppm(value: Any) -> float:
    if abs(ppm := values.number(value)) > _MAX_PPM:
        raise ValueError(
            f"is out of range: give parts per million of the carrier, not Hz, within ±{_MAX_PPM}"
        )
    return ppm


def offsets_ppm(given: Any, users: int, user: int | None) -> list[float]:
    """The offset of each user that is sent, from one value or one for each of the link's users."""
    offsets = list(values.read(KEY, given, values.list_of(_read_ppm)))
    if len(offsets) == 1:
        offsets *= users
    elif len(offsets) != users:
        raise ValueError(
            f"{KEY} has {len(offsets)} values, and users={users}: give one value, or one for each "
            "user"
        )
    return offsets if user is None else [offsets[user]]


@dataclasses.dataclass(frozen=True)
class Retuning:
    """The correction of a radio, whose carrier should be at `nominal` Hz."""

    nominal: float
    ppm: float

    @classmethod
    def of(cls, radio: Radio, offsets: Sequence[float]) -> "Retuning":
        if len(set(offsets)) > 1:
            raise ValueError(
                f"{KEY} differs between the users, but the channels of one radio share its "
                "oscillator: give one value, or send each user from its own radio with --user"
            )
        if radio.frequency is None:
            raise ValueError(f"{KEY} needs frequency, like 915e6")
        return cls(checked_frequency(radio.frequency), offsets[0])

    @property
    def frequency(self) -> float:
        return self.nominal - self.nominal * self.ppm / 1e6

    def __str__(self) -> str:
        return (
            f"{KEY}={self.ppm:g} moves the carrier from {megahertz(self.nominal)} to "
            f"{megahertz(self.frequency)}"
        )

    def confirm(self, tuned: float) -> None:
        """The usual read-back accepts an error of 1 ppm, which may be all of the correction."""
        if abs(tuned - self.frequency) > self.nominal * _TOLERANCE_PPM / 1e6:
            left = 1e6 * (tuned - self.frequency) / self.nominal
            warn(
                f"{self}, but the radio tunes to {megahertz(tuned)}: an offset of "
                f"{left:+.2f} ppm remains"
            )


def shifts(radio: Radio, air: AirSettings, offsets: Sequence[float]) -> list[float]:
    """The frequency shift that corrects each channel of a recording, in cycles per sample."""
    if radio.frequency is None or radio.sample_rate is None:
        raise ValueError(
            f"{KEY} needs frequency and sample_rate, like 915e6 and 2e6, to rotate the samples of "
            "a recording"
        )
    carrier = values.read("frequency", radio.frequency, values.number_in(1))
    rate = values.read("sample_rate", radio.sample_rate, values.number_in(1))
    largest = max(map(abs, offsets)) * carrier / 1e6
    text = f"{KEY} shifts the signal by {largest:,.0f} Hz"
    if largest >= rate / 2:
        raise ValueError(f"{text}, which needs a sample_rate above {2 * largest:,.0f}")
    format = air.format()
    occupied = (
        format.subcarriers() / format.fft_size() if air.is_ofdm else (1 + air.roll_off) / air.sps
    )
    if largest > (guard_band := rate * (1 - occupied) / 2):
        warn(
            f"{text}, which is more than its guard band of {guard_band:,.0f} Hz, so its edge is "
            "aliased: use a higher sample_rate, or retune the radio that plays the recording"
        )
    return [-ppm * carrier / 1e6 / rate for ppm in offsets]


class frequency_shifter(python_block, gr.sync_block):
    """y_k[n] = x_k[n] exp(j 2 pi shifts[k] n), for items with one sample of each channel k.

    The phase is computed from n. GNU Radio's rotator accumulates it in single precision, and
    drifts.
    """

    def __init__(self, shifts: Sequence[float]) -> None:
        item = (np.complex64, (len(shifts),))
        gr.sync_block.__init__(self, "frequency_shifter", [item], [item])
        self._shifts = shifts

    def guarded_work(self, input_items: Buffers, output_items: Buffers) -> int:
        count, first = len(output_items[0]), self.nitems_read(0)
        start = [float(Fraction(shift) * first % 1) for shift in self._shifts]
        cycles = np.outer(np.arange(count), self._shifts) + start
        output_items[0][:] = input_items[0][:count] * np.exp(2j * np.pi * cycles)
        return count
