# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags of transmit, record and receive: their names, help and types, and how to read them."""

import dataclasses
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ... import _native
from ..._methods import DETECTORS, ESTIMATORS, NUMBER_OPTIONS
from ..._scenario.key_help import help_of
from ..._scenario.ofdm import MULTIPATH_KEYS
from ..._scenario.scenario import CODE_RATES
from ..._simulation.theory.average import THEORY_KEYS
from ..._util import values
from ..devices.settings import Radio
from ..link.settings import FRAME_KEYS

DEFAULT_FILE_FRAMES = 200
METHOD_KEYS = ("estimator", "detector", "refine")
CHANNEL_KEYS = [key for key in (*THEORY_KEYS, "doppler", *MULTIPATH_KEYS) if key not in FRAME_KEYS]
RADIO_ONLY = (
    *("gain_db", "antenna_port", "clock_source", "time_source", "subdevice", "channels"),
    *("start_at", "duration", "timeout"),
)


class Flag(NamedTuple):
    kind: str | None  # Its type in Python. None is that of the scenario's key.
    help: str


def _scenario_flags(keys: Iterable[str]) -> dict[str, Flag]:
    return {key: Flag(None, help_of(key)) for key in keys}


_RADIO_ESTIMATORS = [name for name, method in ESTIMATORS.items() if not method.without_estimate]
# The air interface: the settings that both ends of a link must agree on.
_AIR = _scenario_flags(FRAME_KEYS) | {
    "pilots": Flag(
        None,
        "Pilot vectors a frame, or OFDM symbols. [default: 5 x users; with OFDM 2 x users, and 8 "
        "at least]",
    ),
    "pilot_kind": Flag(None, f"Pilots: {', '.join(_native.pilot_kinds())}. [default: fixed]"),
    "subcarriers": Flag(None, "OFDM: the bins in use, around DC. [default: 25/32 of all]"),
    "prefix": Flag(None, "OFDM: samples of cyclic prefix. [default: a quarter of the bins]"),
    "code": Flag(None, f"The code for payloads: {', '.join(CODE_RATES)}. [default: none]"),
    "sps": Flag("int", "Samples a symbol of a single carrier. [default: 4]"),
    "roll_off": Flag("float", "Of the root-raised-cosine pulse. [default: 0.35]"),
}
_RADIO = {
    "soapy": Flag("str", "A SoapySDR device, like driver=lime."),
    "uhd": Flag("str", "A USRP, by UHD's device arguments, like type=b200."),
    "sample_rate": Flag("float", "In Hz."),
    "frequency": Flag("float", "The centre frequency, in Hz."),
    "gain_db": Flag("float", "For all channels. [default: 0]"),
    "antenna_port": Flag("str", "The connector, like RX2."),
    "clock_source": Flag("str", "Like external."),
    "time_source": Flag("str", "Like external, for a shared pulse per second."),
    "subdevice": Flag(
        "str", "UHD's subdevice specification, like 'A:A A:B', or SoapySDR's frontend mapping."
    ),
    "channels": Flag(
        "Sequence[int] | str",
        "The radio's channels, one for each antenna or user, like 0,2. [default: from 0 up]",
    ),
}
_RADIO_INPUT = _RADIO | {
    "duration": Flag("float", "With a radio: stop after this many seconds of samples."),
    "timeout": Flag(
        "float", "With a radio: stop after this many seconds without samples. [default: 2]"
    ),
}
IMPAIRMENTS = {
    "frequency_offset": Flag(
        "float",
        "Simulator: the carrier frequency offset (CFO) of all users, over the symbol rate or in "
        "subcarrier spacings.",
    ),
    "user_offsets": Flag("Sequence[float] | str", "Simulator: each user's CFO on top of that."),
    "delay": Flag("float", "Simulator: samples before the first frame. It may have a fraction."),
    "user_delays": Flag("Sequence[float] | str", "Simulator: each user's delay on top of that."),
    "phase_noise": Flag(
        "float | Sequence[float] | str",
        "Simulator: the RMS step of each user's phase in one symbol, in radians.",
    ),
    "clock_drift_ppm": Flag("float", "Simulator: the sampling frequency offset (SFO), in ppm."),
    "dc": Flag("float", "Simulator: the DC offset's magnitude over the signal's RMS."),
    "dead_antennas": Flag("Sequence[int] | str", "Simulator: like 3,7."),
    "drops": Flag(
        "Sequence[tuple[int, int]] | str",
        "Simulator: lost samples, as FIRST+COUNT, like 50000+300,90000+7.",
    ),
}

TRANSMIT = {
    **_AIR,
    "frames": Flag(
        "int",
        f"Frames to send. [default: the payloads once; else {DEFAULT_FILE_FRAMES} to a file, "
        "endless to a radio]",
    ),
    "user": Flag("int", "Send only this user, counted from 0."),
    **_RADIO,
    "start_at": Flag("float", "With --uhd and --time-source: start at this Unix time."),
}
_MULTIPATH = {
    key: Flag(None, help_of(key).replace("OFDM:", "Simulator:")) for key in MULTIPATH_KEYS
}
RECORD = _AIR | _scenario_flags(CHANNEL_KEYS) | _MULTIPATH | IMPAIRMENTS | _RADIO_INPUT
RECEIVE = {
    **_AIR,
    "estimator": Flag("str", f"One of {', '.join(_RADIO_ESTIMATORS)}. [default: ls]"),
    "detector": Flag("str", f"One of {', '.join(DETECTORS)}. [default: zf]"),
    **_scenario_flags(["refine", *NUMBER_OPTIONS]),
    "sign_rate": Flag(
        "str",
        "Where the sign is taken: sample (a true 1-bit ADC), symbol (the paper's model) or none. "
        "[default: sample]",
    ),
    "antennas": Flag(
        "int", "How many of a radio's channels to use, or how many all raw files hold together."
    ),
    "frames": Flag("int", "Stop after this many frames."),
    "datatype": Flag("str", "For raw files: a SigMF datatype, like ci16_le."),
    "antenna_delays": Flag(
        "Sequence[int] | str",
        "The samples by which each antenna lags, like 0,0,40,40. They are undone.",
    ),
    **_RADIO_INPUT,
}


def helps(table: Mapping[str, Flag]) -> dict[str, str]:
    return {key: flag.help for key, flag in table.items()}


def _is_given(value: Any) -> bool:
    if isinstance(value, list | tuple | range | np.ndarray):
        return np.shape(value)[:1] != (0,) if isinstance(value, np.ndarray) else bool(value)
    return value is not None


class Flags(dict[str, Any]):
    """The flags that were given, as text or as values. None and an empty list are left out."""

    def __init__(self, table: Mapping[str, Flag], given: Mapping[str, Any]) -> None:
        for key in given:
            if key not in table:
                raise ValueError(f"{key!r} is not a flag here: {values.nearest(key, table)}")
        super().__init__({key: value for key, value in given.items() if _is_given(value)})

    def read(self, key: str, reader: values.Reader, default: Any = None) -> Any:
        return values.read(key, self[key], reader) if key in self else default

    def refuse(self, keys: Iterable[str], reason: str) -> None:
        for key in keys:
            if str(self.get(key, "")):
                raise ValueError(f"--{key.replace('_', '-')} has no effect {reason}: leave it out")

    @property
    def radio(self) -> Radio:
        return Radio(**{f.name: self[f.name] for f in dataclasses.fields(Radio) if f.name in self})
