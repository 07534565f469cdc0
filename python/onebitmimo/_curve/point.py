# SPDX-License-Identifier: GPL-3.0-or-later
"""One receiver's counts at one SNR, under the stop rule of a sweep."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np
import pmt

from .. import _native
from .._scenario.scenario import DEFAULT_FRAMES, KEYS
from .._simulation.runner.rare_frames import fraction_of_needed_frames
from .._simulation.runner.tally import Tally
from .._simulation.sweeps.plan import StopRule
from .._simulation.sweeps.point import Point
from .._simulation.theory import closed_form
from .link import Link

# The fraction of its two bits in which each QPSK label differs from the label 3.
_BIT_ERRORS_FROM_LABEL_3 = np.array([1, 0.5, 0.5, 0])


class CountedFrame(NamedTuple):
    number: int
    noise_variance: float
    channel: Any  # The value of the tag `channel`, or None.
    symbol_errors: int
    bit_errors: int


def _sums(trials: int, errors: list[int]) -> list[Any]:
    """The sums of an error_tally, for frames of `trials` trials each."""
    frames = (_native.error_tally(1, trials, e, trials**2, trials * e, e**2, e**3) for e in errors)
    return list(sum(frames, _native.error_tally())._sums())


class CurvePoint:
    """Its frames are added to the tally in the batches of a sweep, so it stops where one would."""

    def __init__(
        self,
        format: _native.frame_format,
        link: Link,
        snr_db: float,
        rule: StopRule,
        max_frames: int,
        first: CountedFrame,
    ) -> None:
        self._symbols = format.data_vectors() * format.users()
        self._bits = self._symbols * format.bits_per_symbol()
        if first.channel is not None:
            subcarriers = (link.format or format).subcarriers()
            antennas = pmt.length(first.channel) // (format.users() * subcarriers)
            link = dataclasses.replace(link, settings={**link.settings, "antennas": antennas})
        self._settings = link.settings
        self._first_frame = first.number
        self._point = Point(link.scenario(snr_db=snr_db, frames=max_frames), rule)
        self._batch: list[CountedFrame] = []
        self._batch_size = self._point.batch_size(0)
        self._has_closed_form = link.has_closed_form
        self._theory: list[tuple[float, float]] = []  # SER and BER on each of the first channels.
        self.is_finished = False

    @property
    def snr_db(self) -> float:
        return self._point.scenario.snr_db

    @property
    def tally(self) -> Tally:
        return self._point.tally

    def add(self, frame: CountedFrame) -> None:
        wants_theory = self._has_closed_form and len(self._theory) < DEFAULT_FRAMES
        if wants_theory and frame.channel is not None:
            self._theory.append(self._closed_form(frame.channel))
        self._batch.append(frame._replace(channel=None))
        if len(self._batch) < self._batch_size:
            return
        self._point.tally += Tally(
            symbols=_sums(self._symbols, [f.symbol_errors for f in self._batch]),
            bits=_sums(self._bits, [f.bit_errors for f in self._batch]),
        )
        self._batch.clear()
        self._batch_size = self._point.batch_size(self.tally.frames)
        self.is_finished = self._point.finished

    def _closed_form(self, channel: Any) -> tuple[float, float]:
        h = np.reshape(pmt.c32vector_elements(channel), (-1, self._point.scenario.users))
        decisions = closed_form.transition_probabilities(h, self.snr_db)[:, 3].mean(axis=0)
        return decisions[:3].sum(), decisions @ _BIT_ERRORS_FROM_LABEL_3

    def result(self, label: str) -> dict[str, Any]:
        """The fields have the names that they have in a sweep's results."""
        counts = self.tally.error_fields()
        rule = self._point.rule
        ser, ber = np.mean(self._theory, axis=0).tolist() if self._theory else (None, None)
        settings = {key: self._settings[key] for key in KEYS if key in self._settings}
        return {
            "snr_db": self.snr_db,
            "label": label,
            **{key: value for key, value in counts.items() if not key.startswith("user_")},
            "theory_ser": ser,
            "theory_ber": ber,
            "enough_errors": (
                self._point.fraction_done() >= 1
                if rule.may_stop_early
                else fraction_of_needed_frames(self._point.scenario, self.tally) >= 1
            ),
            "first_frame": self._first_frame,
            **{key: list(v) if isinstance(v, tuple) else v for key, v in settings.items()},
        }
