# SPDX-License-Identifier: GPL-3.0-or-later
"""Looks up estimators and detectors in the core's tables: their traits, limits and options."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from . import _native
from ._custom.method import CustomMethod
from ._util import values

ESTIMATORS = {method.name: method for method in _native.estimator_table()}
DETECTORS = {method.name: method for method in _native.detector_table()}

# The options that are specific to some methods. Options of the same name are the same option.
OPTIONS = {
    option.name: option
    for method in (*ESTIMATORS.values(), *DETECTORS.values())
    for option in method.options
}
NUMBER_OPTIONS = {name: option for name, option in OPTIONS.items() if option.default is not None}


def _entry(kind: str, name: str, table: Mapping[str, _native.method]) -> _native.method:
    if isinstance(name, CustomMethod):
        return _native.custom_entry()
    if name.lower() not in table:
        raise ValueError(f"{kind}='{name}' is unknown: use one of {', '.join(table)}")
    return table[name.lower()]


def as_method(kind: str, value: Any) -> str:
    """Normalizes a built-in method's name, or wraps a function as a CustomMethod.

    `kind` is "estimator" or "detector". An error's text lacks its subject, which `named` adds.
    """
    table = ESTIMATORS if kind == "estimator" else DETECTORS
    if not callable(value) and not isinstance(value, CustomMethod):
        if (name := str(value).strip().lower()) not in table:
            raise ValueError(
                f"is unknown: use one of {', '.join(table)}, or a function of your own, "
                "from Python or from --plugin"
            )
        return name
    if isinstance(value, CustomMethod):
        if value.lower() in table:
            raise ValueError(f"is both a built-in {kind} and a plugin's function: rename that")
        return value
    method = CustomMethod.of(value)
    return CustomMethod.of(value, f"{method} (own)") if method.lower() in table else method


def named(kind: str, value: Any) -> str:
    """Like `as_method`, with the setting and its value at the start of an error's text."""
    return values.read(kind, value, lambda given: as_method(kind, given))


def described(method: _native.method) -> str:
    """A method's line in the help, with its limits."""
    limits = [f"{method.adc_limit_text} only"] if method.adc_limit_text else []
    limits += ["single carrier only"] * (not method.serves_ofdm)
    limits += ["OFDM only"] * (not method.serves_single_carrier)
    limits += ["no more users than antennas"] * method.needs_antennas
    if bits := method.max_candidate_bits:
        limits.append(f"at most {2**bits} symbol vectors")
    limits += (f"takes {option.name}" for option in method.options)
    return f"{method.name}: {method.help}" + (f" ({', '.join(limits)})" if limits else "")


def check_option_names(function: str, keywords: Iterable[str]) -> None:
    """Raises Python's usual error for a keyword that is no option of any method."""
    for name in keywords:
        if name not in OPTIONS:
            raise TypeError(f"{function}() got an unexpected keyword argument {name!r}")


def methods_with(option: str) -> str:
    """The methods that have an option, like 'estimator=ep or detector=ep'."""
    tables = {"estimator": ESTIMATORS, "detector": DETECTORS}
    return " or ".join(
        f"{role}={method.name}"
        for role, table in tables.items()
        for method in table.values()
        if any(listed.name == option for listed in method.options)
    )


def exact_likelihood_names() -> str:
    """The methods that use the exact likelihood, like 'map, ep and ml'."""
    methods = (*ESTIMATORS.values(), *DETECTORS.values())
    *others, last = dict.fromkeys(method.name for method in methods if method.exact_likelihood)
    return f"{', '.join(others)} and {last}"


class Methods(NamedTuple):
    """A receiver's estimator and detector, as entries of the core's tables."""

    estimator: _native.method
    detector: _native.method

    @classmethod
    def named(cls, estimator: str | None, detector: str) -> "Methods":
        """None stands for the default estimator, which a detector without an estimate ignores."""
        return cls(
            _entry("estimator", estimator or "ls", ESTIMATORS),
            _entry("detector", detector, DETECTORS),
        )

    def _in_use(self) -> tuple[_native.method, ...]:
        return (self.detector,) if self.detector.without_estimate else self

    def serve(self, adc: _native.adc_model) -> bool:
        return all(method.serves(adc) for method in self._in_use())

    def have_option(self, name: str) -> bool:
        return any(option.name == name for method in self._in_use() for option in method.options)

    def require(self, adc: _native.adc_model) -> None:
        """Refuses an ADC that one of the methods does not serve."""
        if not self.detector.serves(adc):
            _native.check_detector_serves(self.detector.name, adc)
        if not self.serve(adc):
            _native.check_estimator_serves(self.estimator.name, adc)

    @property
    def exact_likelihood(self) -> bool:
        return any(method.exact_likelihood for method in self._in_use())

    @property
    def iterative(self) -> bool:
        return self.estimator.iterative or self.detector.iterative

    @property
    def why_no_estimate(self) -> str:
        """Why the estimator's settings have no effect, or "" if the detector uses an estimate."""
        detector = self.detector
        return f"detector={detector.name} {detector.help}" if detector.without_estimate else ""
