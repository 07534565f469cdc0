# SPDX-License-Identifier: GPL-3.0-or-later
"""The signs of the held samples at given antenna delays, and the frames in them.

Times are in samples, after the delays. Frames are found by their preambles on single antennas,
since antennas that are not aligned may decode no header together.
"""

import dataclasses
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..diagnosis import lags, search
from ..diagnosis.excerpt import Samples, finite
from ..link.settings import AirSettings
from .history import Delays, History

_PULSE_SYMBOLS = 6  # The pulse is cut off this far from its centre.
_TRAILER_VALUES = 48  # An OFDM frame ends with the fewest symbols that hold so many values.
_DC_ROWS = 1024  # About how many samples give the DC offset. More are more exact, and slower.


class Lengths:
    """The parts of a frame, in samples."""

    def __init__(self, air: AirSettings) -> None:
        self.frame = air.frame_samples()
        symbol = dataclasses.replace(air, data=air.data + 1).frame_samples() - self.frame
        trailer = math.ceil(_TRAILER_VALUES / air.subcarriers) if air.subcarriers else 0
        # The preamble, header and pilots are alike in all frames, and the rest is not.
        self.known = self.frame - (air.data + trailer) * symbol
        self.lead = self.known - air.pilots * symbol  # The preamble and header.
        # How far a pulse reaches, or with OFDM the paths: the cyclic prefix and the ramp.
        self.spread = symbol - air.fft_size if air.fft_size else _PULSE_SYMBOLS * symbol
        # The cyclic prefix gives a correlation a second peak, fft_size from the first.
        self.sidelobes = self.spread + (air.fft_size or 0)
        # The samples for each independent value.
        self.oversampling = (air.fft_size or air.sps) / (air.subcarriers or 1)


class Frame(NamedTuple):
    time: int
    antenna: int  # The one that shows this frame's preamble, and the next one.


@dataclasses.dataclass(frozen=True)
class View:
    """Samples outside `limits` read as 0, so that no result depends on when samples arrive."""

    air: AirSettings
    lengths: Lengths
    history: History
    swap_iq: bool
    delays: Delays
    limits: range

    def signs(self, start: int, count: int, antennas: Sequence[int]) -> Samples:
        """(antennas, count), without DC."""
        values = np.zeros((len(antennas), count, 2), np.float32)
        for row, m in zip(values, antennas, strict=True):
            time = start + int(self.delays[m])
            first = max(self.limits.start - time, 0)
            if len(held := row[first : max(self.limits.stop - time, 0)]):
                self.history.read_antenna(m, time + first, held)
                samples = held.view(np.complex64)
                # An odd stride does not fall into step with symbols whose length is a power of 2.
                some = slice(None, None, len(held) // _DC_ROWS | 1)
                samples -= finite(samples[some]).mean()
                np.subtract(held > 0, held < 0, out=held, dtype=np.float32)
                samples -= samples[some].mean()  # Stored signs keep their bias.
        return values.view(np.complex64)[..., 0]

    def _excerpt(self, start: int, count: int, antennas: Sequence[int]) -> Samples:
        """(count, antennas), as frame_sync would get them."""
        signs = self.signs(start, count, antennas).T
        return np.ascontiguousarray(1j * signs.conj() if self.swap_iq else signs)

    def frame_zero_time(self, start: int, count: int, antennas: Sequence[int]) -> float:
        """When frame 0 began, by the first header of these aligned antennas. NaN without one."""
        signs = search.antenna_subset(self._excerpt(start, count, antennas))
        found = search.headers(self.air, signs, 1)
        return start + lags.frame_zero_time(self.air, found[0]) if found else math.nan

    def _preambles(self, antenna: int, start: int, count: int) -> list[int]:
        """The times of the preambles between about `start` and `start + count`."""
        start -= self.lengths.spread
        count += self.lengths.lead + 2 * self.lengths.spread
        times = search.preamble_times(self.air, self._excerpt(start, count, [antenna]))
        return [start + round(time * self.air.sps) for time in times]

    def has_preamble(self, frame: Frame, frames_later: int) -> bool:
        lengths = self.lengths
        distance = frames_later * lengths.frame
        tolerance = lengths.spread + round(lags.MAX_SFO * abs(distance))
        reach = tolerance + min(lengths.lead, lengths.frame // 3)
        times = self._preambles(frame.antenna, frame.time + distance - reach, 2 * reach)
        return any(abs(time - frame.time - distance) <= tolerance for time in times)

    def frame_on(self, antenna: int, start: int, count: int) -> Frame | None:
        """The antenna's first frame that begins in this span."""
        length = self.lengths.frame
        for time in self._preambles(antenna, start, count):
            # With OFDM only the strongest preamble is found, which need not be the first.
            while time - length >= start and self.has_preamble(Frame(time, antenna), -1):
                time -= length
            if self.has_preamble(frame := Frame(time, antenna), 1):
                return frame
        return None
