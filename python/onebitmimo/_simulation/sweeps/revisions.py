# SPDX-License-Identifier: GPL-3.0-or-later
"""The revisions of methods that changed results. docs/upgrading.md lists the same.

A stored point has the number of the latest revision at its time. It is outdated if a line of the
table with a higher number applies to it. To change a method's results, add a line whose number is
above all released ones.

A point is one scenario of a sweep, and a figure is a value in its result, such as the SER.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from ..._methods import DETECTORS, ESTIMATORS
from ..._scenario.measured_channels import MAX_UNSHUFFLED
from ..._scenario.scenario import DEFAULT_FRAMES, Scenario
from .point import Point

_ALL = "all figures"
# Before revision 2, mi_hard was more than 0.01 bit too high with fewer data vectors than this.
_MIN_UNBIASED_DATA_VECTORS = {"qpsk": 160, "8psk": 640, "16qam": 1400, "64qam": 24_000}
# Before revision 2, mi_soft was a loose bound with up to this many users.
_FEW_USERS = {"qpsk": 0, "8psk": 2, "16qam": 4, "64qam": 8}


class Revision(NamedTuple):
    number: int
    applies: Callable[[Scenario, Point], object]
    figures: str = _ALL


def _needs_statistics(s: Scenario) -> bool:
    """The paper's filters decide QPSK without the estimate's gain or error variance."""
    return s.detector not in ("mrc", "zf") or s.modulation != "qpsk"


def _is_multi_bit(s: Scenario) -> bool:
    return s.adc.has_full_scale


def _estimates_adc_gain(s: Scenario) -> bool:
    return _is_multi_bit(s) or (s.adc.outputs_signs and s.receiver_snr_db == "estimated")


def _fits_vectors_of_unequal_energy(s: Scenario) -> bool:
    """By least squares behind a quantizer, which all estimators do first for a multi-bit one."""
    uses_ls = _is_multi_bit(s) or (s.adc.outputs_signs and s.estimator == "ls")
    return uses_ls and s.refine > 0 and s.modulation.endswith("qam") and not s.is_ofdm


def _is_screened(s: Scenario) -> bool:
    """Whether the ep detector may keep the result of its diagonal variant, and once did not."""
    is_small = 6 <= s.users <= 8 and s.antennas >= 4 * s.users and s.modulation == "qpsk"
    return s.detector == "ep" and is_small and s.adc.outputs_signs and not s.is_ofdm


def _depends_on_order(s: Scenario, frames: int) -> bool:
    """Whether the result depends on the order in which a file's channel matrices are used."""
    file = s.measured
    return file is not None and (file.count > MAX_UNSHUFFLED or file.is_uneven_over(frames))


def _theory_frames(point: Point) -> int:
    return min(point.tally.frames, DEFAULT_FRAMES)


TABLE = (
    Revision(2, lambda s, p: _depends_on_order(s, p.tally.frames)),
    Revision(2, lambda s, p: p.theory and _depends_on_order(s, _theory_frames(p)), "theory"),
    Revision(
        2,
        lambda s, p: p.tally.mi_hard and s.data < _MIN_UNBIASED_DATA_VECTORS[s.modulation],
        "mi_hard",
    ),
    Revision(2, lambda s, p: p.tally.mi_soft and s.users <= _FEW_USERS[s.modulation], "mi_soft"),
    Revision(3, lambda s, _: s.estimator in ("blmmse", "map", "ep")),
    Revision(3, lambda s, _: s.detector in ("ep", "ml")),
    Revision(3, lambda s, _: s.estimator == "ls" and _needs_statistics(s)),
    Revision(
        3, lambda s, _: s.estimator == "perfect" and _is_multi_bit(s) and _needs_statistics(s)
    ),
    Revision(3, lambda s, _: s.estimator == "ls" and _estimates_adc_gain(s), "nmse"),
    Revision(4, lambda s, _: s.code != "none"),
    Revision(4, lambda s, _: s.estimator not in (None, *ESTIMATORS) or s.detector not in DETECTORS),
    Revision(4, lambda s, _: s.is_ofdm and s.refine > 0),
    Revision(4, lambda s, _: s.is_ofdm and s.estimator == "ep"),
    Revision(5, lambda s, _: _fits_vectors_of_unequal_energy(s)),
    Revision(6, lambda s, _: _is_screened(s)),
    Revision(
        6, lambda s, p: p.tally.mi_soft and 2 < s.users <= _FEW_USERS[s.modulation], "mi_soft"
    ),
)
LATEST = max(revision.number for revision in TABLE)
OF_RELEASE = {"0.1.0": 1, "0.2.0": 2, "0.3.0": 3}  # These releases stored no revision number.


def changed_figures(point: Point, stored_at: int) -> list[str]:
    """The figures of a stored point that this version would compute differently.

    All figures count as changed if the point is from a later revision than LATEST.
    """
    later = (r for r in TABLE if r.number > stored_at and point.tally.frames)
    figures = dict.fromkeys(r.figures for r in later if r.applies(point.scenario, point))
    return [_ALL] if _ALL in figures or stored_at > LATEST else list(figures)


def outdated(points: Mapping[str, tuple[Point, int]]) -> Iterator[str]:
    """A warning that names those of the points whose results differ today."""
    named: dict[str, list[str]] = {}
    for name, (point, stored_at) in points.items():
        if figures := changed_figures(point, stored_at):
            named.setdefault(" and ".join(figures), []).append(name)
    if named:
        lines = "".join(f"\n  {what} of {'; '.join(names)}" for what, names in named.items())
        yield (
            "another version made results that this one gives otherwise. They are shown as "
            f"stored; to run one again, delete its file in points/ or use a new folder:{lines}"
        )
