# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns the settings that a user gave into a complete Scenario.

`parsed` has only the values that the user gave, and `fields` has the defaults too. A method is
`without_estimate` if it is the estimator perfect, or the detector direct, whose filter is trained
on the pilots.
"""

import contextlib
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from .. import _native
from .._methods import Methods
from . import ofdm
from .channel_source import ChannelSource
from .conditions import AppliesIf, ReadIf, ValidIf
from .given_arrays import GivenArray
from .measured_channels import MeasuredChannels, Selection
from .scenario import (
    BOTH_SNRS,
    CODE_RATES,
    DEFAULT_FRAMES,
    KEYS,
    Scenario,
    conditions_of_kind,
    read_value,
)

# The default pilot length, for each user. With the direct filter it is for each antenna.
_SINGLE_CARRIER_PILOT_FACTOR, _OFDM_PILOT_FACTOR = 5, 2
_SNR_TOLERANCE_DB = 1e-9  # Allows for rounding where snr_db and ebn0_db are both given.


def _measured_fields(
    fields: Mapping[str, Any], parsed: Mapping[str, Any], literal: bool, assumed: bool = False
) -> dict[str, Any]:
    """The fields that follow from a file or an array of channels.

    With OFDM, ofdm.DEFAULT_AXES are tried first.
    literal: three axes are frames, antennas and users, whatever their lengths.
    assumed: channel_axes is that default, and not the user's.
    """
    source = fields["channel"]
    if not isinstance(source, ChannelSource):
        source = ChannelSource.of_file(source)
    variable, axes, users, normalize = (
        fields[f"channel_{name}"] for name in ("variable", "axes", "users", "normalize")
    )
    if axes is None and fields["waveform"] != "single":
        with contextlib.suppress(ValueError):
            with_default_axes = {**fields, "channel_axes": ofdm.DEFAULT_AXES}
            found = _measured_fields(with_default_axes, parsed, literal=True, assumed=True)
            if ofdm.fits_default_axes(found["measured"], fields):
                return found
    subcarriers = ofdm.subcarrier_counts(fields)
    try:
        measured = MeasuredChannels.open(
            source, Selection(variable, axes, users, normalize, literal, subcarriers, assumed)
        )
        sizes = measured.sizes(parsed.get("antennas"), parsed.get("users"))
    except ValueError as error:
        if literal or not parsed.keys() & {"antennas", "users", "channel_users"}:
            raise
        try:  # The given sizes may show that three axes are meant as they stand.
            return _measured_fields(fields, parsed, literal=True)
        except ValueError:
            raise error from None
    if measured.axis != "none" and (axes is None or assumed):
        axes = measured.axes
    return {"channel": source.name, "measured": measured, "channel_axes": axes, **sizes}


def _given_pilot_fields(source: ChannelSource, parsed: Mapping[str, Any]) -> dict[str, Any]:
    """The fields that follow from a file or an array of pilots."""
    given, is_single = GivenArray.of(source), parsed.get("waveform", "single") == "single"
    axes = ("pilots", "users") if is_single else ("pilots", "subcarriers", "users")
    shape = given.values.shape
    wanted = tuple(parsed.get(axis, length) for axis, length in zip(axes, shape, strict=False))
    if len(shape) != len(axes) or shape != wanted:
        names = ", ".join(f"{axis}={parsed[axis]}" if axis in parsed else axis for axis in axes)
        raise ValueError(f"pilot_symbols has shape {shape}, but must be ({names})")
    sizes = dict(zip(axes, shape, strict=True))
    return {"pilot_symbols": source.name, "given_pilots": given, **sizes}


def default_pilots(fields: Mapping[str, Any]) -> int:
    """The default pilot length. Hadamard pilots round it up to a power of two."""
    estimator, detector = Methods.named(fields["estimator"], fields["detector"])
    if estimator.without_estimate:
        return 0
    factor = _SINGLE_CARRIER_PILOT_FACTOR if fields["waveform"] == "single" else _OFDM_PILOT_FACTOR
    pilots: int = factor * fields["antennas" if detector.without_estimate else "users"]
    return 1 << (pilots - 1).bit_length() if fields["pilot_kind"] == "hadamard" else pilots


def bit_gain_db(modulation: str, code: str) -> float:
    """snr_db - ebn0_db = 10 log10(bits a symbol x code rate)."""
    bits = _native.frame_format(1, 0, 1, modulation=modulation).bits_per_symbol()
    return 10 * math.log10(bits * CODE_RATES[code])


def _snr_of_ebn0(fields: Mapping[str, Any], given_snr_db: float | None) -> float:
    if fields["modulation"] == "gaussian":
        raise ValueError(
            "ebn0_db needs bits in a symbol, and modulation=gaussian has none: give snr_db"
        )
    snr_db: float = fields["ebn0_db"] + bit_gain_db(fields["modulation"], fields["code"])
    # A result's scenario has both, and must run again.
    if given_snr_db is not None and abs(given_snr_db - snr_db) > _SNR_TOLERANCE_DB:
        raise ValueError(BOTH_SNRS)
    return snr_db


def _data_of_coherence(fields: Mapping[str, Any], given_data: int | None) -> int:
    coherence, pilots = fields["coherence"], fields["pilots"]
    data: int = coherence - pilots
    if data < 1:
        raise ValueError(
            f"coherence={coherence} leaves no room for data: use fewer pilots than that"
        )
    if given_data not in (None, data):  # A result's scenario has both, and must run again.
        raise ValueError("data and coherence each set the length of a frame: give one of them")
    return data


def _check_validity(draft: Scenario) -> None:
    for key, condition in conditions_of_kind(ValidIf):
        if not condition.holds(draft):
            raise ValueError(f"{key} {condition.words_for(draft)}")


def _inapplicable_keys(draft: Scenario) -> list[str]:
    clearing = [(key, c) for key, c in conditions_of_kind(ReadIf) if c.clears]
    return [key for key, c in (*conditions_of_kind(AppliesIf), *clearing) if not c.holds(draft)]


def resolve(
    given: Mapping[str, Any], default_frames: int = DEFAULT_FRAMES, *, v1_defaults: bool = False
) -> Scenario:
    """Parses the given values, fills in the defaults, and clears the keys that do not apply.

    `check_all_used` and `unread_key_warnings` report the given keys that have no effect.
    `v1_defaults` uses the defaults of version 0.1.0, for the sweeps that it began.
    """
    parsed = {k: v for k in given if (v := read_value(k, given[k])) is not None}
    if "pilot_symbols" in parsed:
        parsed |= _given_pilot_fields(parsed["pilot_symbols"], parsed)
    fields = vars(Scenario(frames=default_frames)) | parsed
    if "ebn0_db" in parsed:
        fields["snr_db"] = _snr_of_ebn0(fields, parsed.get("snr_db"))
    if fields["channel"] not in _native.channel_models():
        fields |= _measured_fields(fields, parsed, literal=v1_defaults)
        if "frames" not in parsed and not v1_defaults:
            fields["frames"] = fields["measured"].whole_passes(default_frames)
    elif "array" in parsed and "antennas" not in parsed:
        fields["antennas"] = math.prod(_native.array_shape(parsed["array"]))
    draft = Scenario(**fields)
    _check_validity(draft)
    fields |= ofdm.multipath_defaults(fields)
    fields |= dict.fromkeys(_inapplicable_keys(draft))
    if source := fields["covariance"]:
        fields |= {"covariance": source.name, "covariances": GivenArray.of(source)}
    if fields["pilots"] is None:
        fields["pilots"] = default_pilots(fields)
    if draft.is_ofdm:
        fields |= ofdm.grid_defaults(fields)
        fields["data"] = parsed.get("data", ofdm.DEFAULT_DATA)
        if not parsed.keys() & {"pilot_kind", "pilot_symbols"}:
            fields["pilot_kind"] = "random" if 0 < fields["pilots"] < fields["users"] else "dft"
    if "coherence" in parsed:
        fields["data"] = _data_of_coherence(fields, parsed.get("data"))
    return Scenario(**fields)


def with_newer_keys(stored: Mapping[str, Any]) -> dict[str, Any]:
    """A stored scenario's keys. A newer key gets its default, or None if it does not apply."""
    settings = {key: stored.get(key, field.default) for key, field in KEYS.items()}
    for key, condition in conditions_of_kind(AppliesIf):
        is_new = key not in stored and settings[key] is not None
        if is_new and not condition.holds(Scenario(**settings)):
            settings[key] = None
    return settings


def check_all_used(given: Mapping[str, Any], scenarios: Sequence[Scenario]) -> None:
    """Refuses a setting that would be without effect on every one of the scenarios."""
    pairs = conditions_of_kind(AppliesIf)
    for key, condition in pairs:
        if given.get(key) is not None and all(getattr(s, key) is None for s in scenarios):
            # Of a key with several conditions, the message names one that fails.
            failed = (c for k, c in pairs if k == key and not c.holds(scenarios[0]))
            needs = next(failed, condition).words_for(scenarios[0])
            raise ValueError(f"{key} has no effect here: it needs {needs}")


def _differs_from_default(
    key: str, value: Any, condition: ReadIf, scenarios: Sequence[Scenario]
) -> bool:
    default = KEYS[key].default
    if condition.clears:  # The scenarios do not keep the value, so its text is compared.
        return str(value).strip().lower() != str(default).lower()
    return any(
        getattr(s, key) not in (None, condition.default(s) if condition.default else default)
        for s in scenarios
    )


def unread_key_warnings(given: Mapping[str, Any], scenarios: Sequence[Scenario]) -> Iterator[str]:
    """A warning for each setting, other than a default, that none of the scenarios reads."""
    for key, condition in conditions_of_kind(ReadIf):
        is_unread = given.get(key) is not None and not any(map(condition.holds, scenarios))
        if is_unread and _differs_from_default(key, given[key], condition, scenarios):
            yield f"{key} has no effect here: {condition.words_for(scenarios[0])}"
