# SPDX-License-Identifier: GPL-3.0-or-later
"""The defaults of a scenario's keys for the OFDM grid and for the multipath channel.

`fields` and `settings` map a scenario's keys to values, with None for one that was not given.
`measured` is the channels from a file or an array, or None for a channel model.
"""

import math
from collections.abc import Mapping
from typing import Any

from .. import _native
from .._files.variables import MAX_VALUES
from .measured_channels import MeasuredChannels

GRID_KEYS = ("fft_size", "subcarriers", "prefix")
MULTIPATH_KEYS = ("taps", "delay_profile", "delay_spread", "timing_offsets")
DEFAULT_AXES = ("frames", "subcarriers", "antennas", "users")
DEFAULT_DELAY_SPREAD = 1.5  # RMS, in samples.
DEFAULT_DATA = 16  # OFDM symbols a frame.
# The second of four unnamed axes is taken for subcarriers from this length on. The value is
# empirical: a smaller one would mistake axes of taps or of frames for subcarriers.
_MIN_PLAUSIBLE_SUBCARRIERS = 12


def multipath_defaults(fields: Mapping[str, Any]) -> dict[str, Any]:
    """The keys of the power delay profile, with their defaults filled in."""
    profile, spread = fields["delay_profile"] or "equal", fields["delay_spread"]
    return {
        "taps": fields["taps"] or (1 if profile == "equal" else None),
        "delay_profile": profile,
        "delay_spread": DEFAULT_DELAY_SPREAD if spread is None else spread,
    }


def subcarrier_counts(fields: Mapping[str, Any]) -> range:
    """The lengths that a file's axis of subcarriers may have."""
    if fields["waveform"] == "single":
        return range(0)
    subcarriers = fields["subcarriers"]
    return range(subcarriers or 1, (subcarriers or fields["fft_size"] or MAX_VALUES) + 1)


def fits_default_axes(measured: MeasuredChannels, fields: Mapping[str, Any]) -> bool:
    """Whether an array without named axes is plausible when it is read with DEFAULT_AXES."""
    _, subcarriers, antennas, users = measured.shape
    fits = (
        subcarriers == fields["subcarriers"]
        if fields["subcarriers"]
        else subcarriers >= _MIN_PLAUSIBLE_SUBCARRIERS
    )
    return fits and subcarriers > 1 and antennas >= users and not measured.is_real


def default_prefix(settings: Mapping[str, Any]) -> int:
    """For a channel model: the longest path delay plus timing offset, in whole samples."""
    return math.ceil(_longest_delay(settings))


def _longest_delay(settings: Mapping[str, Any]) -> float:
    offsets = settings["timing_offsets"]
    return _native.longest_delay(
        settings["users"],
        settings["taps"],
        settings["delay_profile"] or "equal",
        settings["delay_spread"] or 0,
        offsets if isinstance(offsets, tuple) else (),
    )


def grid_defaults(fields: Mapping[str, Any]) -> dict[str, Any]:
    """GRID_KEYS of an OFDM link, with their defaults filled in. The prefix covers all delays."""
    measured = fields["measured"]
    axis = measured.axis if measured else "none"
    size, subcarriers, prefix = (fields[key] for key in GRID_KEYS)
    if axis == "subcarriers":
        subcarriers = subcarriers or measured.depth
    grid = _native.frame_format(
        waveform="ofdm", fft_size=size, subcarriers=subcarriers, prefix=prefix
    )
    of_file = {"taps": measured.depth} if axis == "taps" else {}
    longest = _longest_delay({**fields, **of_file})
    if prefix is None and axis != "subcarriers":
        prefix = math.ceil(longest)
        if prefix > grid.fft_size():
            raise ValueError(
                f"the longest multipath delay is {longest:.4g} samples, and a prefix cannot be "
                f"longer than the FFT size of {grid.fft_size()}: use a larger fft_size, or give a "
                "shorter prefix"
            )
    return {
        "fft_size": grid.fft_size(),
        "subcarriers": grid.subcarriers(),
        "prefix": grid.prefix() if prefix is None else prefix,
    }
