# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns the settings that a user gave into a complete Scenario."""

import contextlib
import math
from collections.abc import Mapping
from typing import Any

from .. import _native
from .._methods import Methods, detector_named
from . import ofdm
from .channel_source import ChannelSource
from .measured_channels import MeasuredChannels, Selection
from .scenario import BOTH_SNRS, CODE_RATES, USUAL_FRAMES, Scenario, read_value

_MODEL_OF = {
    "k_factor_db": "rician",
    "correlation": "exponential",
    "angular_spread_deg": "local_scattering",
}
_FILE_KEYS = ("channel_variable", "channel_axes", "channel_users", "channel_normalize")


def _measured(
    fields: Mapping[str, Any], typed: Mapping[str, Any], literal: bool, assumed: bool = False
) -> dict[str, Any]:
    """The fields that follow from a file or an array of channels."""
    source = fields["channel"]
    if not isinstance(source, ChannelSource):
        source = ChannelSource.of_file(source)
    variable, axes, users, normalize = (fields[key] for key in _FILE_KEYS)
    if axes is None and fields["waveform"] != "single":
        with contextlib.suppress(ValueError):
            usual = {**fields, "channel_axes": ofdm.USUAL_AXES}
            found = _measured(usual, typed, literal=True, assumed=True)
            if ofdm.has_usual_axes(found["measured"], fields):
                return found
    tones = ofdm.possible_tones(fields)
    try:
        measured = MeasuredChannels.open(
            source, Selection(variable, axes, users, normalize, literal, tones, assumed)
        )
        sizes = measured.sizes(typed.get("antennas"), typed.get("users"))
    except ValueError as error:
        if literal or not typed.keys() & {"antennas", "users", "channel_users"}:
            raise
        try:  # The given sizes may show that three axes are meant as they stand.
            return _measured(fields, typed, literal=True)
        except ValueError:
            raise error from None
    if measured.axis != "none" and (axes is None or assumed):
        axes = measured.axes
    return {"channel": source.name, "measured": measured, "channel_axes": axes, **sizes}


def usual_pilots(fields: Mapping[str, Any]) -> int:
    estimator, detector = Methods.named(fields["estimator"], fields["detector"])
    if estimator.without_estimate:
        return 0
    factor = 5 if fields["waveform"] == "single" else 2
    pilots: int = factor * fields["antennas" if detector.without_estimate else "users"]
    return 1 << (pilots - 1).bit_length() if fields["pilot_kind"] == "hadamard" else pilots


def bit_gain_db(modulation: str, code: str) -> float:
    """snr_db less ebn0_db."""
    bits = _native.frame_format(1, 0, 1, modulation=modulation).bits_per_symbol()
    return 10 * math.log10(bits * CODE_RATES[code])


def _snr_of_ebn0(fields: Mapping[str, Any], given_snr_db: float | None) -> float:
    snr_db: float = fields["ebn0_db"] + bit_gain_db(fields["modulation"], fields["code"])
    # A result's scenario has both, and must run again.
    if given_snr_db is not None and abs(given_snr_db - snr_db) > 1e-9:
        raise ValueError(BOTH_SNRS)
    return snr_db


def resolve(
    given: Mapping[str, Any], usual_frames: int = USUAL_FRAMES, *, first_defaults: bool = False
) -> Scenario:
    """Reads the given values, and fills in the rest. See `check_all_used` too.

    `first_defaults` fills in as version 0.1.0 did, for the sweeps that it began.
    """
    typed = {k: v for k in given if (v := read_value(k, given[k])) is not None}
    fields = vars(Scenario(frames=usual_frames)) | typed
    if "ebn0_db" in typed:
        fields["snr_db"] = _snr_of_ebn0(fields, typed.get("snr_db"))
    unused = [key for key, model in _MODEL_OF.items() if fields["channel"] != model]
    if fields["channel"] in _native.channel_models():
        unused += _FILE_KEYS
    else:
        unused.append("doppler")
        fields |= _measured(fields, typed, literal=first_defaults)
        if "frames" not in typed and not first_defaults:
            fields["frames"] = fields["measured"].whole_passes(usual_frames)
    if detector_named(fields["detector"]).without_estimate:
        unused.append("estimator")
    if fields["adc_bits"] != 1:
        unused.append("dither")
    fields |= dict.fromkeys(unused)
    if fields["pilots"] is None:
        fields["pilots"] = usual_pilots(fields)
    fields |= ofdm.completed(fields, typed)
    if fields["waveform"] != "single" and "pilot_kind" not in typed:
        fields["pilot_kind"] = "random" if 0 < fields["pilots"] < fields["users"] else "dft"
    return Scenario(**fields)


def check_all_used(given: Mapping[str, Any], scenarios: list[Scenario]) -> None:
    """Refuses a setting that would be without effect on every one of the scenarios."""
    needs = {key: f"channel={model}" for key, model in _MODEL_OF.items()}
    needs |= dict.fromkeys(_FILE_KEYS, "a channel file")
    needs |= {"doppler": "a channel model", "dither": "adc_bits=1"} | ofdm.NEEDS
    for key, need in needs.items():
        if given.get(key) is not None and all(getattr(s, key) is None for s in scenarios):
            raise ValueError(f"{key} has no effect here: it needs {need}")
