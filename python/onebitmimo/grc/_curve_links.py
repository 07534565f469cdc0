# SPDX-License-Identifier: GPL-3.0-or-later
"""Describes the link before an input of the curve, from the settings of a running flowgraph."""

import collections
import math
import operator
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .. import _native
from .._curve.link import Link
from .._methods import DETECTORS, ESTIMATORS
from .._scenario.conditions import MODELS_WITH_ANGLES
from . import _notices as notices
from ._settings import _current_settings, _current_values
from ._topology import Topology, aliases

# The blocks that change no sample, and those that make the test frames.
_TRANSPARENT = ("throttle", "copy", "head", "tag_gate", "sign_unpacker", "user_source")
_CURVE = ("error_rate_curve", "error_probe")
_MODEL_KEYS = {
    "rician": "k_factor_db",
    "exponential": "correlation",
    "local_scattering": "angular_spread_deg",
    "sparse": "paths",
}
# The scenario's key for each setting of a receive block.
_RECEIVER = {key: key for key in ("estimator", "detector", "refine")}
_RECEIVE_BLOCKS = {
    "receiver": _RECEIVER,
    "iterative_receiver": _RECEIVER,
    "channel_estimator": {"method": "estimator"},
    "combiner": {"method": "detector"},
    "ls_filter": {},
}
_KNOWN = {"channel", "sign_quantizer", "uniform_quantizer", *_RECEIVE_BLOCKS}


class Part(NamedTuple):
    """A block under its ID in GRC. `owner` is the flowgraph or hierarchical block that made it."""

    name: str
    block: Any
    owner: Any

    @property
    def kind(self) -> str:
        return str(self.block.name())

    @property
    def texts(self) -> dict[str, str]:
        return _current_settings(self.owner, self.block)

    @property
    def format(self) -> _native.frame_format | None:
        return _current_values(self.owner, self.block).get("format")

    def value(self, key: str) -> Any:
        """None for a setting that the block lacks, or that is not a plain number, text or list."""
        given = _current_values(self.owner, self.block).get(key)
        if isinstance(given, np.ndarray | np.generic | list | tuple | range):
            return np.asarray(given).tolist()
        return given if isinstance(given, str | int | float) else None


class Chain(NamedTuple):
    """All blocks before an input."""

    parts: list[Part]
    has_unknown_blocks: bool
    last: str  # The ID of the block that feeds the input, or "".
    format: _native.frame_format | None  # With which the frames are sent.

    @classmethod
    def before(cls, graph: Any, alias: str) -> "Chain":
        topology = Topology(graph)
        upstream = topology.upstream({alias})
        parts = []
        for name, block in notices.blocks_of(graph):
            path = name.rpartition(".")[0]
            if aliases(block) & upstream and block.name() not in _CURVE:
                parts.append(Part(name, block, operator.attrgetter(path)(graph) if path else graph))
        known = aliases(*(part.block for part in parts if part.kind in _KNOWN and part.texts))
        others = {other.rstrip("0123456789") for other in upstream - known}
        parts.sort(key=lambda part: len(topology.upstream(aliases(part.block))))
        return cls(
            parts,
            not others <= {*_TRANSPARENT, *_CURVE},
            parts[-1].name if parts else "",
            next((part.format for part in parts if part.format), None),
        )

    def link(self, snr_db: float, fixed: list[str]) -> Link:
        """A setting in which two blocks differ, as two branches may, is left unknown.

        `fixed` names the settings that should follow the SNR, but do not.
        """
        found: dict[str, set[Any]] = collections.defaultdict(set)
        for part in self.parts:
            for key, value in _settings_of(part):
                found[key] |= set() if value is None else {value}
        if bits := found["adc_bits"] - {"none"}:
            found["adc_bits"] = {min(bits)}
        elif self.has_unknown_blocks:  # One of them may quantize.
            found["adc_bits"] = set()
        settings = {key: min(values) for key, values in found.items() if len(values) == 1}
        if (detector := DETECTORS.get(settings.get("detector", ""))) and detector.without_estimate:
            settings.pop("estimator", None)
        for part in self.parts:
            if part.kind in _RECEIVE_BLOCKS and "snr_db" in part.texts:
                assumed = settings["receiver_snr_db"] = _assumed_snr(part, snr_db, settings)
                if not isinstance(assumed, str):
                    fixed = [*fixed, f'the "SNR (dB)" of {part.name}']
        warnings = [
            f"{setting} does not follow the curve's SNR. To make it follow, write it with the "
            "variable that is the MIMO Channel's SNR"
            for setting in fixed
        ]
        is_unclear = "adc_bits" not in settings or max(map(len, found.values())) > 1
        is_unknown = self.has_unknown_blocks or is_unclear
        return Link(settings, self.last, is_unknown, warnings, self.format)


def _assumed_snr(part: Part, snr_db: float, settings: dict[str, Any]) -> float | str:
    """The scenario's `receiver_snr_db`. A receiver that knows the SNR counts dither as noise."""
    assumed = part.value("snr_db")
    if assumed is None:
        return "known" if settings.get("estimator") == "perfect" else "estimated"
    with_dither = -10 * math.log10(10 ** (-snr_db / 10) + settings.get("dither", 0))
    is_known = any(math.isclose(assumed, true, abs_tol=1e-6) for true in (snr_db, with_dither))
    return "known" if is_known else float(assumed)


def _channel_settings(part: Part) -> Iterator[tuple[str, Any]]:
    model = part.value("model") if part.texts.get("matrices") == "None" else "given matrices"
    yield "channel", model
    for key in ("antennas", "doppler", "taps", "seed", *filter(None, [_MODEL_KEYS.get(model)])):
        yield key, part.value(key)
    for key in ("gains_db", "timing_offsets"):
        yield key, tuple(given) if isinstance(given := part.value(key), list) else None
    if model in MODELS_WITH_ANGLES:
        yield "array", part.value("array") or None
        yield "antenna_spacing", part.value("antenna_spacing")
    if part.value("delay_profile") != "equal":
        yield from ((key, part.value(key)) for key in ("delay_profile", "delay_spread"))
    yield "adc_bits", 1 if part.value("packed") else None


def _bits_in_use(part: Part) -> int | str | None:
    """Of a block without "ADC bits". None if only one of the two methods takes signs."""
    names = {kind: str(part.value(key)).lower() for key, kind in _RECEIVE_BLOCKS[part.kind].items()}
    methods = ESTIMATORS.get(names["estimator"]), DETECTORS.get(names.get("detector", ""))
    take_signs = [bool(method and method.exact_likelihood) for method in methods]
    return 1 if all(take_signs) else None if any(take_signs) else "none"


def _settings_of(part: Part) -> Iterator[tuple[str, Any]]:
    """The scenario's keys that the block decides. None stands for an unknown value."""
    if part.kind == "channel":
        yield from _channel_settings(part)
    elif part.kind == "sign_quantizer":
        yield from (("adc_bits", 1), ("dither", part.value("dither") or None))
    elif part.kind in ("uniform_quantizer", "receiver"):
        yield "adc_bits", part.value("adc_bits") or "none"
    elif part.kind in ("channel_estimator", "iterative_receiver"):
        yield "adc_bits", _bits_in_use(part) if part.value("adc_bits") is None else None
    elif part.kind == "ls_filter":
        yield "detector", "direct"
    yield "unquantized_antennas", part.value("unquantized_antennas") or None
    yield "agc", "frame" if part.value("agc") == "frame" else None
    for key, scenario_key in _RECEIVE_BLOCKS.get(part.kind, {}).items():
        value = part.value(key)
        yield scenario_key, value.lower() if isinstance(value, str) else value
