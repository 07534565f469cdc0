# SPDX-License-Identifier: GPL-3.0-or-later
"""One point of a sweep: its batch sizes, its progress, and when it is finished.

The batches depend on the scenario alone, and are added in order. So the result is the same
whichever workers run them, and however often the sweep is interrupted or extended.

A point is one scenario, with M antennas and K users, and its tally is its summed counts. The stop
rule is checked at the end of each batch. `scenario.frames` is the cap.
"""

import bisect
import dataclasses
from collections.abc import Mapping
from typing import Any

from ..._scenario.measured_channels import MAX_UNSHUFFLED
from ..._scenario.scenario import Scenario
from ..runner import link
from ..runner.rare_frames import fraction_of_needed_frames
from ..runner.simulate import result_of
from ..runner.tally import Tally
from ..theory import average, rates
from .plan import MIN_FRAMES, StopRule

# Batch sizes decide where a stop rule is checked, so these values are part of the stored format.
_BATCH_SECONDS = 0.5  # Longer batches have less overhead, and lose more work at an interruption.
# Under a stop rule, a batch is at most 1 / this of the frames so far, which bounds the overshoot.
_GROWTH_DIVISOR = 4
_MAX_CUSTOM_BATCH_FRAMES = 128  # The cost of a custom method is unknown.


def frame_seconds(s: Scenario) -> float:
    """An empirical model of a frame's CPU time, for batch sizes.

    Its terms are a fixed cost, M K products for each channel use, a factor for each iterative
    method, and a cubic term for dense solves. The coefficients are part of the stored format.
    """
    uses = (s.pilots + s.data) * s.period + (20_000 if s.code != "none" else 0)
    products = s.antennas * s.users * 1e-10
    each_use = 1e-7 + products * (1 if s.adc.outputs_signs and not s.is_mixed else 3)
    seconds = 3e-5 + (uses + 4 * s.users * s.subcarrier_count) * each_use
    estimator, detector = s.methods
    iterative = estimator.costly + detector.costly
    dense = 0 if s.is_ofdm else s.antennas * detector.cubic + s.pilots * estimator.cubic
    # ep-spatial inverts some tens of M x M Toeplitz matrices for each user.
    spatial = 2e-7 * s.users * s.antennas**2 * estimator.joins_antennas
    return (spatial + seconds * (1 + 30 * iterative) + 1e-10 * min(dense, 2048) ** 3) * (
        1 + s.refine
    )


@dataclasses.dataclass
class Point:
    scenario: Scenario
    rule: StopRule
    number: int = 0  # That of its file in a folder.
    tally: Tally = dataclasses.field(default_factory=Tally)
    theory: dict[str, float] = dataclasses.field(default_factory=dict)
    closed: bool = False  # It needs no further frames, although it may stand between two checks.
    # The frame counts at which the stop rule is checked, as far as they have been computed.
    _checks: list[int] = dataclasses.field(default_factory=lambda: [0])

    def _pass_length(self) -> int:
        """The frames of one pass over a file's unshuffled channel matrices, or else 1.

        A stop rule ends a point only after whole passes.
        """
        measured = self.scenario.measured
        return measured.count if measured and measured.count <= MAX_UNSHUFFLED else 1

    def _batch_end(self, frame: int) -> int:
        """The end of the batch that holds this frame, if the point had no last frame."""
        s = self.scenario
        max_frames = max(1, int(_BATCH_SECONDS / frame_seconds(s)))
        max_frames = min(max_frames, link.max_batch_frames(s) if s.measured else max_frames)
        max_frames = min(max_frames, _MAX_CUSTOM_BATCH_FRAMES if s.custom_methods else max_frames)
        if not self.rule.may_stop_early:
            return (frame // max_frames + 1) * max_frames
        while (first := self._checks[-1]) <= frame:
            size = min(max_frames, max(MIN_FRAMES, first // _GROWTH_DIVISOR))
            beyond = (first + size) % self._pass_length()
            self._checks.append(first + size - (beyond if beyond < size else 0))
        return self._checks[bisect.bisect(self._checks, frame)]

    def batch_size(self, first: int) -> int:
        return min(self._batch_end(first), self.scenario.frames) - first

    def fraction_done(self) -> float:
        """About (frames run) / (frames needed), for both the stop rule and a reliable interval."""
        fraction = self.rule.fraction_done(self.tally)
        return (
            min(fraction, fraction_of_needed_frames(self.scenario, self.tally)) if fraction else 0
        )

    @property
    def finished(self) -> bool:
        frames = self.tally.frames
        if self.closed or frames >= self.scenario.frames:
            return True
        # A point that an earlier cap ended between two checks runs on to the next check.
        at_check = frames % self._pass_length() == 0 and self._batch_end(frames - 1) == frames
        return frames > 0 and at_check and self.fraction_done() >= 1

    def may_have_overrun(self, earlier: StopRule) -> bool:
        """Whether a fresh run may end before the frames that ran under an earlier rule."""
        was_checked = self.tally.frames <= MIN_FRAMES or self.rule.is_as_strict_as(earlier)
        return not was_checked and self.rule.fraction_done(self.tally) >= 1

    def expected_frames(self) -> float:
        if self.finished:
            return self.tally.frames
        fraction, cap = min(self.fraction_done(), 1), self.scenario.frames
        return min(cap, self.tally.frames / fraction) if fraction else cap

    def add_theory(self) -> None:
        if average.applies_to(self.scenario):
            self.theory = average.for_run(self.scenario, self.tally.frames)

    def result(self) -> dict[str, Any]:
        return point_result(self.scenario.as_dict(), self.tally, self.theory)


def point_result(
    settings: Mapping[str, Any], tally: Tally, theory: Mapping[str, float]
) -> dict[str, Any]:
    """What `simulate` gives for the frames that ran, and the theory where it applies."""
    names = ("ser", "mi_hard", "mi_soft", "rate", "sum_rate", "nmse")
    theory = {**theory, **rates.for_point(settings)}
    return result_of(settings, tally) | {f"theory_{name}": theory.get(name) for name in names}


def flat_row(result: dict[str, Any]) -> dict[str, Any]:
    """A result as a row of a CSV file."""
    row = {}
    for key, value in result.items():
        if key != "scenario":
            row[key] = value
        if key.endswith("_interval"):
            ends = key.replace("interval", "low"), key.replace("interval", "high")
            row |= zip(ends, value or (None, None), strict=True)
    return row
