# SPDX-License-Identifier: GPL-3.0-or-later
"""The sufficient statistics of a Monte Carlo run, which add up over batches, and its figures.

An error rate is errors / trials. Its 95% interval, from `_native.error_tally`, is Korn and
Graubard's: the Clopper-Pearson interval at the effective sample size of errors that cluster in
frames. Mutual information is the mean over the n frames of each frame's estimate I, with the
standard error sqrt((mean(I^2) - mean(I)^2) / (n - 1)). The NMSE is sum |error|^2 / sum |H|^2. The
achievable rates of Gaussian symbols come from `_native.rate_probe`.
"""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import _native

_PER_FRAME_FIELDS = ("symbol_errors", "bit_errors", "coded_bit_errors", "nmse", "rate")


def _counts(unit: str, rate: str, tally: _native.error_tally) -> dict[str, Any]:
    return {
        f"{unit}s": tally.trials,
        f"{unit}_errors": tally.errors,
        rate: tally.rate() if tally.trials else None,
        f"{rate}_interval": list(tally.interval()) if tally.trials else None,
    }


def _sum(a: list[Any], b: list[Any]) -> list[Any]:
    return [x + y for x, y in zip(a, b, strict=True)] if a and b else a or b


@dataclasses.dataclass(frozen=True)
class Tally:
    """Every field is a list of sums over frames, or empty if it was not measured.

    Sweep folders store the fields under these names. With n trials and e errors in a frame,
    `symbols`, `bits`, `coded_bits` and `blocks` hold the sums of 1, n, e, n^2, n e, e^2 and e^3.
    A block is a code word. `singular` counts the frames whose filter was regularized, and
    `unsettled` those in which an iteration did not converge.
    """

    symbols: list[Any] = dataclasses.field(default_factory=list)
    bits: list[Any] = dataclasses.field(default_factory=list)
    user_symbol_errors: list[int] = dataclasses.field(default_factory=list)
    user_bit_errors: list[int] = dataclasses.field(default_factory=list)
    # Only from sweep folders before version 3. The sums of I^2 and of I for the mean over the
    # users, and then the sum of I for each user.
    mi_hard: list[float] = dataclasses.field(default_factory=list)
    mi_soft: list[float] = dataclasses.field(default_factory=list)
    estimate: list[float] = dataclasses.field(default_factory=list)  # Error energy, H's energy.
    singular: list[int] = dataclasses.field(default_factory=list)
    unsettled: list[int] = dataclasses.field(default_factory=list)
    coded_bits: list[Any] = dataclasses.field(default_factory=list)
    blocks: list[Any] = dataclasses.field(default_factory=list)
    # The information_probe's sums for all users together, and then for each user.
    information: list[float] = dataclasses.field(default_factory=list)

    # The estimate_probe's sums, which lack the frames of sweep folders before version 6.
    estimate_moments: list[float] = dataclasses.field(default_factory=list)
    # The rate_probe's sums.
    rate: list[float] = dataclasses.field(default_factory=list)
    # Under `per_frame`, which no folder stores: for each batch, its arrays (frames, users) by name.
    per_frame: list[dict[str, NDArray[Any]]] = dataclasses.field(default_factory=list)

    # Each of these has the fields that one probe measures in a finished run.

    @classmethod
    def of_errors(cls, probe: _native.error_probe, users: int) -> "Tally":
        return cls(
            symbols=list(probe.symbol_tally()._sums()),
            bits=list(probe.bit_tally()._sums()),
            user_symbol_errors=[probe.symbol_tally(user).errors for user in range(users)],
            user_bit_errors=[probe.bit_tally(user).errors for user in range(users)],
        )

    @classmethod
    def of_gaussian_frames(cls, frames: int) -> "Tally":
        """In place of `of_errors`: frames without a trial."""
        sums = list(_native.error_tally(frames, 0, 0, 0, 0, 0)._sums())
        return cls(symbols=sums, bits=sums)

    @classmethod
    def of_decoded_bits(cls, probe: _native.bit_probe) -> "Tally":
        coded_bits, blocks = (list(tally._sums()) for tally in probe.tallies())
        return cls(coded_bits=coded_bits, blocks=blocks)

    @classmethod
    def of_information(cls, probe: _native.information_probe, users: int) -> "Tally":
        rows = [None, *range(users)] if probe.frames() else []
        return cls(information=[n for user in rows for n in probe._sums(user)])

    @classmethod
    def of_rate(cls, probe: _native.rate_probe) -> "Tally":
        return cls(rate=probe._sums())

    @classmethod
    def of_estimate(cls, probe: _native.estimate_probe) -> "Tally":
        energies = [probe.error_energy(), probe.channel_energy()]
        return cls(estimate=energies, estimate_moments=probe._sums())

    def __add__(self, other: "Tally") -> "Tally":
        ours, theirs = self.sums(), other.sums()
        added = {name: _sum(ours[name], theirs[name]) for name in ours}
        return Tally(**added, per_frame=self.per_frame + other.per_frame)

    def sums(self) -> dict[str, list[Any]]:
        """The fields that a sweep's folder stores."""
        return {name: sums for name, sums in vars(self).items() if name != "per_frame"}

    @property
    def symbol_tally(self) -> _native.error_tally:
        return _native.error_tally(*self.symbols)

    @property
    def block_tally(self) -> _native.error_tally:
        return _native.error_tally(*self.blocks)

    @property
    def frames(self) -> int:
        return int(self.symbol_tally.frames)

    @property
    def is_gaussian(self) -> bool:
        return bool(self.frames) and not self.symbol_tally.trials

    def rate_fields(self) -> dict[str, Any]:
        fields = dict.fromkeys(
            name + end for name in ("rate", "rate_uatf", "user_rate") for end in ("", "_se")
        )
        if self.rate:
            rate, uatf, *by_user = _native.rate_probe._averages(self.rate)
            values = [*rate, *uatf, *map(list, zip(*by_user, strict=True))]
            # One frame shows no scatter.
            found = zip(fields, values, strict=True)
            fields |= {k: v for k, v in found if self.frames > 1 or not k.endswith("_se")}
        return fields

    def error_fields(self) -> dict[str, Any]:
        fields: dict[str, Any] = {"frames": self.frames}
        for unit, rate, tally, by_user in (
            ("symbol", "ser", self.symbol_tally, self.user_symbol_errors),
            ("bit", "ber", _native.error_tally(*self.bits), self.user_bit_errors),
        ):
            fields |= _counts(unit, rate, tally)
            fields[f"user_{rate}"] = [
                n * len(by_user) / tally.trials for n in by_user if tally.trials
            ]
        return fields

    def _code_fields(self) -> dict[str, Any]:
        fields = _counts("coded_bit", "coded_ber", _native.error_tally(*self.coded_bits))
        fields |= _counts("block", "bler", self.block_tally)
        if not self.blocks:
            return dict.fromkeys(fields)
        if not fields["block_errors"]:  # A lost code word can have half of its bits wrong.
            fields["coded_ber_interval"] = [0.0, fields["bler_interval"][1] / 2]
        return fields

    def _nmse_fields(self) -> dict[str, Any]:
        error, energy = self.estimate or (0, 0)
        nmse, ends = error / energy if energy else None, [math.nan]
        if nmse is not None and self.estimate_moments:
            ends = list(_native.estimate_probe._interval(nmse, self.frames, self.estimate_moments))
        return {"nmse": nmse, "nmse_interval": ends if np.isfinite(ends).all() else None}

    def _chosen_information(self) -> tuple[list[float], list[float]]:
        """Sums for mi_hard and mi_soft, laid out as those fields are.

        The probe's estimator is chosen once for all frames, so that batches do not matter.
        """
        if not self.information:
            return [], []
        rows = np.reshape(self.information, (len(self.user_symbol_errors) + 1, -1)).tolist()
        moments = np.maximum([_native.information_probe._moments(row) for row in rows], 0).T
        hard, hard_squares, soft, soft_squares = moments.tolist()
        return [hard_squares[0], *hard], [soft_squares[0], *soft]

    def fields(self) -> dict[str, Any]:
        """The fields of a result. Those that were not measured are None."""
        fields = self.error_fields() | self._code_fields()
        if self.is_gaussian:
            fields = dict.fromkeys(fields) | {"frames": self.frames}
        hard, soft = self._chosen_information()
        fields |= _information("mi_hard", _sum(self.mi_hard, hard), self.frames)
        fields |= _information("mi_soft", _sum(self.mi_soft, soft), self.frames)
        fields |= self.rate_fields() | self._nmse_fields()
        fields["frames_singular"] = sum(self.singular)
        fields["frames_unsettled"] = sum(self.unsettled) if self.unsettled else None
        if self.per_frame:
            fields["per_frame"] = dict.fromkeys(_PER_FRAME_FIELDS) | {
                name: np.concatenate([batch[name] for batch in self.per_frame])
                for name in self.per_frame[0]
            }
        return fields


def _information(name: str, sums: list[float], frames: int) -> Mapping[str, Any]:
    if not sums:
        return dict.fromkeys([name, f"{name}_se", f"user_{name}"])
    squares, mean, *by_user = (np.array(sums) / frames).tolist()
    error = math.sqrt(max(0, squares - mean**2) / (frames - 1)) if frames > 1 else None
    return {name: mean, f"{name}_se": error, f"user_{name}": by_user}
