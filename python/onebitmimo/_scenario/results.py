# SPDX-License-Identifier: GPL-3.0-or-later
"""What `simulate`, `sweep` and `theory.mrc` return. docs/reference/results.md explains each field.

An `_interval` is a 95% confidence interval, and `_se` a standard error. mi_hard and mi_soft are the
mutual information of hard and of soft decisions, in bits a user. A block is a code word.
Gaussian symbols have the achievable rates instead, and None for all errors.
frames_unsettled counts the frames in which an iteration did not converge.
"""

from typing import Any, TypeAlias, TypedDict

from numpy.typing import NDArray

from .keywords import Settings

# As in typeshed: None is possible, but a caller who knows its link need not check for it.
_MaybeNone: TypeAlias = Any


class _Optional(TypedDict, total=False):
    per_frame: dict[str, NDArray[Any] | _MaybeNone]


class Result(Settings, _Optional):
    scenario: dict[str, Any]
    symbols: int | _MaybeNone
    symbol_errors: int | _MaybeNone
    ser: float | _MaybeNone
    ser_interval: list[float] | _MaybeNone
    user_ser: list[float] | _MaybeNone
    bits: int | _MaybeNone
    bit_errors: int | _MaybeNone
    ber: float | _MaybeNone
    ber_interval: list[float] | _MaybeNone
    user_ber: list[float] | _MaybeNone
    coded_bits: int | None
    coded_bit_errors: int | None
    coded_ber: float | None
    coded_ber_interval: list[float] | None
    blocks: int | None
    block_errors: int | None
    bler: float | None
    bler_interval: list[float] | None
    sum_rate: float | None
    sum_rate_se: float | None
    mi_hard: float | None
    mi_hard_se: float | None
    user_mi_hard: list[float] | None
    mi_soft: float | None
    mi_soft_se: float | None
    user_mi_soft: list[float] | None
    rate: float | None
    rate_se: float | None
    rate_uatf: float | None
    rate_uatf_se: float | None
    user_rate: list[float] | None
    user_rate_se: list[float] | None
    nmse: float | None
    nmse_interval: list[float] | None
    frames_singular: int
    frames_unsettled: int | None


class PointResult(Result):
    theory_ser: float | None
    theory_mi_hard: float | None
    theory_mi_soft: float | None
    theory_rate: float | None
    theory_sum_rate: float | None
    theory_nmse: float | None


class TheoryResult(TypedDict):
    scenario: dict[str, Any]
    ser: float
    ser_se: float | None
    mi_hard: float
    mi_hard_se: float | None
    mi_soft: float
    mi_soft_se: float | None
