# SPDX-License-Identifier: GPL-3.0-or-later
"""A sweep's points, the Cartesian product of its settings, and its sequential stop rule.

A point is one scenario, and an axis is a key with its list of values. A block is a code word.
"""

import collections
import dataclasses
import functools
import itertools
import math
import numbers
import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from ... import _native
from ..._custom.method import CustomMethod
from ..._scenario.channel_source import is_one_array
from ..._scenario.resolution import check_all_used, resolve
from ..._scenario.scenario import (
    ARRAY_KEYS,
    BOTH_SNRS,
    KEYS,
    SNR_KEYS,
    Scenario,
    check_key,
    read_value,
)
from ..._text.formatting import NORMAL_QUANTILE
from ..._util import values
from ..runner import link, run_warnings
from ..runner.probes import has_rate
from ..runner.tally import Tally

MAX_POINTS = 10_000  # Planning builds a flowgraph for each, and more are likely a typing error.
DEFAULT_CAP = 100_000  # Frames under a stop rule. It bounds the time of a point without errors.
MIN_FRAMES = 32  # With fewer, the scatter between frames is too uncertain to stop on.
_NO_ERRORS = "Gaussian symbols have no errors to count, so use precision for their rate"


@dataclasses.dataclass(frozen=True)
class StopRule:
    """A point ends at its `frames`, or from MIN_FRAMES on when one of these holds:

    errors >= min_errors
    (high - low) / 2 <= precision * rate, with the rate's 95% interval (low, high)

    Gaussian symbols have no errors, and their `rate` is the achievable one.
    """

    min_errors: int | None = None
    precision: float | None = None
    stop_on: str = "symbols"  # Or blocks, where a point has a code.

    def counted(self, tally: Tally) -> _native.error_tally:
        counts_blocks = self.stop_on == "blocks" and tally.blocks
        return tally.block_tally if counts_blocks else tally.symbol_tally

    @property
    def may_stop_early(self) -> bool:
        return self.min_errors is not None or self.precision is not None

    def may_stop(self, scenario: Scenario) -> bool:
        """Whether this link measures anything that the rule is on."""
        if scenario.is_gaussian:
            return self.precision is not None and has_rate(scenario)
        return self.may_stop_early

    def is_as_strict_as(self, other: "StopRule") -> bool:
        """Whether a point that meets this rule surely meets the other too."""
        errors = (self.min_errors or math.inf) >= (other.min_errors or math.inf)
        precision = (self.precision or 0) <= (other.precision or 0)
        return errors and precision and self.stop_on == other.stop_on

    def fraction_done(self, tally: Tally) -> float:
        """About (frames run) / (frames needed). From 1 on, the rule is met.

        Errors grow in proportion to the frames, and the interval shrinks as 1 / sqrt(frames).
        """
        symbols = self.counted(tally)
        fractions = [0.0]
        if self.precision is not None and tally.rate and tally.frames > 1:
            found = tally.rate_fields()
            margin = NORMAL_QUANTILE * found["rate_se"]
            fractions.append((self.precision * found["rate"] / margin) ** 2 if margin else math.inf)
        if self.min_errors is not None:
            fractions.append(symbols.errors / self.min_errors)
        if self.precision is not None and symbols.errors:
            low, high = symbols.interval()
            fractions.append((2 * self.precision * symbols.rate() / (high - low)) ** 2)
        return min(max(fractions), tally.frames / MIN_FRAMES)


RULE_KEYS = tuple(field.name for field in dataclasses.fields(StopRule))


@dataclasses.dataclass(frozen=True)
class Plan:
    points: list[Scenario]
    rule: StopRule = dataclasses.field(default_factory=StopRule)
    axes: list[str] = dataclasses.field(default_factory=list)  # Keys given several values.
    skipped: list[str] = dataclasses.field(default_factory=list)
    no_effect: list[str] = dataclasses.field(default_factory=list)  # Warnings of unused settings.

    def warnings(self) -> list[str]:
        on_channels = dict.fromkeys(
            c for s in self.points for c in run_warnings.channel_warnings(s)
        )
        return [*(f"skipping {text}" for text in self.skipped), *on_channels]


def point_name(number: int, settings: Mapping[str, Any], axes: Iterable[str]) -> str:
    """A point as warnings name it. Its file in the folder has the same number."""
    varied = ", ".join(f"{key}={settings[key]}" for key in axes if settings[key] is not None)
    return f"point {number} ({varied})" if varied else f"point {number}"


def alternatives(key: str, value: Any) -> list[Any]:
    """The values that a sweep's setting lists for one key."""
    if KEYS[key].metadata["vector"]:  # Commas are part of one value.
        if isinstance(value, str):
            return list(value.split("/"))
        items = values.items_of(value, ranges=False)
        nested = all(not isinstance(item, str) and hasattr(item, "__iter__") for item in items)
        return items if nested else [value]
    if key == "array" and isinstance(value, Iterable) and not isinstance(value, str):
        items = list(value)  # Two numbers are the rows and columns of one array.
        return [items] if all(isinstance(item, numbers.Number) for item in items) else items
    if key in ARRAY_KEYS and (
        os.path.isfile(value) if isinstance(value, str) else is_one_array(value)
    ):
        return [value]
    return values.items_of(value, ranges=key not in (*ARRAY_KEYS, "channel_variable"))


def _with_unique_names(key: str, items: list[Any]) -> Iterator[Any]:
    """Appends #2, #3 and so on to partials of equal name, such as those of two trained models."""
    functions: dict[str, list[Any]] = collections.defaultdict(list)
    for item in items:
        if not isinstance(item, CustomMethod):
            yield item
            continue
        if item.unwrapped not in (same_name := functions[item]):
            same_name.append(item.unwrapped)
        place = same_name.index(item.unwrapped)
        if place and not isinstance(item.unwrapped, functools.partial):
            raise ValueError(f"two {key}s are named {item}: give each its own __name__")
        yield CustomMethod.of(item.unwrapped, f"{item} #{place + 1}") if place else item


def _axis(key: str, value: Any) -> list[Any]:
    check_key(key, RULE_KEYS)
    items = values.read(key, value, lambda whole: alternatives(key, whole))
    return list(dict.fromkeys(_with_unique_names(key, [read_value(key, item) for item in items])))


def _rule(min_errors: Any, precision: Any, stop_on: Any) -> StopRule:
    return StopRule(
        values.read_optional("min_errors", min_errors, values.count_from(1)),
        values.read_optional("precision", precision, values.number_in(1e-6, 1)),
        values.read("stop_on", stop_on or "symbols", values.one_of(["symbols", "blocks"])),
    )


def _rule_warnings(rule: StopRule, points: list[Scenario]) -> list[str]:
    if rule.min_errors and any(scenario.is_gaussian for scenario in points):
        return [f"min_errors has no effect on some points: {_NO_ERRORS}"]
    if rule.stop_on == "blocks" and not rule.may_stop_early:
        return ["stop_on has no effect here: it needs min_errors or precision"]
    if rule.stop_on == "blocks" and all(scenario.code == "none" for scenario in points):
        return ["stop_on has no effect here: it needs a code"]
    if any(scenario.frames > MIN_FRAMES for scenario in points):
        return []
    reason = f"no point ends before {MIN_FRAMES} frames, and frames is no more than that"
    return [f"{key} has no effect here: {reason}" for key in RULE_KEYS[:2] if getattr(rule, key)]


def _check_files_unchanged(points: list[Scenario]) -> None:
    sources = {scenario.measured.source for scenario in points if scenario.measured}
    for name, count in collections.Counter(source.name for source in sources).items():
        if count > 1:
            raise RuntimeError(f"{name} changed while the sweep was being planned: try again")


def make_plan(given: Mapping[str, Any], *, v1_defaults: bool = False) -> Plan:
    """Every combination of the given values. Those that cannot exist are left out, and named.

    `v1_defaults` is as in `resolve`.
    """
    given = dict(given)
    rule = _rule(*(given.pop(key, None) for key in RULE_KEYS))
    read = {key: _axis(key, value) for key, value in given.items()}
    # The order of the flags does not matter, and the SNR runs fastest.
    axes = {key: read[key] for key in sorted(KEYS, key=SNR_KEYS.__contains__) if key in read}
    snrs = [axes.get(key, [None]) for key in SNR_KEYS]
    if [None] not in snrs and max(map(len, snrs)) > 1:
        raise ValueError(BOTH_SNRS)
    if (count := math.prod(map(len, axes.values()))) > MAX_POINTS:
        raise ValueError(f"the sweep has {count} points, and the limit is {MAX_POINTS}: split it")
    varied = [key for key, items in axes.items() if len(items) > 1]

    points: dict[Scenario, None] = {}
    impossible: dict[str, list[dict[str, Any]]] = {}
    for combination in itertools.product(*axes.values()):
        settings = dict(zip(axes, combination, strict=True))
        try:
            scenario = resolve(settings, v1_defaults=v1_defaults)
            if rule.may_stop(scenario):
                scenario = resolve(settings, DEFAULT_CAP, v1_defaults=v1_defaults)
            link.check(scenario)
            points[scenario] = None
        except ValueError as error:
            impossible.setdefault(str(error), []).append(settings)
    skipped = [f"{_name(group, varied)}: {reason}" for reason, group in impossible.items()]
    if not points:
        several = "no point of the sweep can exist:\n  " + "\n  ".join(skipped)
        raise ValueError(several if len(impossible) > 1 else next(iter(impossible)))
    if rule.min_errors and not rule.precision and all(scenario.is_gaussian for scenario in points):
        raise ValueError(f"min_errors has no effect here: {_NO_ERRORS}")
    check_all_used(given, list(points))
    _check_files_unchanged(list(points))
    no_effect = [
        *run_warnings.setting_warnings(given, list(points)),
        *_rule_warnings(rule, list(points)),
    ]
    return Plan(list(points), rule, varied, skipped, no_effect)


def _name(group: list[dict[str, Any]], keys: list[str]) -> str:
    parts = (f"{key}={','.join(dict.fromkeys(str(s[key]) for s in group))}" for key in keys)
    return f"{len(group)} point{'s' * (len(group) > 1)} with {' '.join(parts)}"
