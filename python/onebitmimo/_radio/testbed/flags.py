# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags of transmit, record and receive: their names, help and types, and how to read them."""

import dataclasses
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ... import _native
from ..._methods import DETECTORS, ESTIMATORS, NUMBER_OPTIONS
from ..._scenario.help_entry import Group, Help, either
from ..._scenario.key_help import help_of
from ..._scenario.ofdm import MULTIPATH_KEYS
from ..._scenario.scenario import DEFAULT_FRAMES, KEYS, NEEDS_OFDM
from ..._simulation.theory.average import THEORY_KEYS
from ..._util import values
from ..devices.settings import Radio
from ..link.settings import FRAME_KEYS

DEFAULT_FILE_FRAMES = 200
METHOD_KEYS = ("estimator", "detector", "refine")
CHANNEL_KEYS = [key for key in (*THEORY_KEYS, "doppler", *MULTIPATH_KEYS) if key not in FRAME_KEYS]
RADIO_KINDS = ("soapy", "uhd")
RADIO_ONLY = (
    *("gain_db", "antenna_port", "clock_source", "time_source", "subdevice", "channels"),
    *("bandwidth", "lo_offset", "agc", "start_at", "duration", "timeout"),
)


class Flag(NamedTuple):
    kind: str | None  # Its type in Python. None is that of the scenario's key.
    help: Help


def _flag(kind: str, group: Group, metavar: str, text: str, default: str = "") -> Flag:
    return Flag(kind, Help(group, metavar, text, default))


def _scenario_flags(keys: Iterable[str]) -> dict[str, Flag]:
    return {key: Flag(None, help_of(key)) for key in keys}


def _reworded(key: str, *, kind: str | None = None, **changes: Any) -> dict[str, Flag]:
    """A scenario's key whose `text` or `default` is another one here."""
    return {key: Flag(kind, help_of(key)._replace(**changes))}


RADIO_ESTIMATORS = {name: entry for name, entry in ESTIMATORS.items() if not entry.without_estimate}
# The air interface: the settings that both ends of a link must agree on.
_AIR = {
    **_scenario_flags(FRAME_KEYS),
    **_reworded(
        "pilots",
        text="Pilot vectors per frame, or pilot symbols with OFDM.",
        default="5 x users; with OFDM 2 x users, and at least 8",
    ),
    **_reworded("pilot_kind", default="fixed"),
    **_reworded("modulation", text=f"The constellation: {either(_native.modulations())}."),
    **_reworded("subcarriers", default="25/32 of N_fft"),
    **_reworded("prefix", default="N_fft / 4"),
    "null_dc": _flag(
        "bool",
        Group.OFDM,
        "",
        "Leave OFDM's subcarrier at DC empty, since a radio's oscillator leakage and DC blocker "
        "corrupt it.",
    ),
    **_reworded("code", text=f"{help_of('code').text} It protects payloads, but not test data."),
    "sps": _flag("int", Group.FRAME, "INT", "Samples per symbol of a single carrier.", "4"),
    "roll_off": _flag(
        "float",
        Group.FRAME,
        "NUMBER",
        "The roll-off factor of a single carrier's root-raised-cosine pulse.",
        "0.35",
    ),
}
_RADIO = {
    "soapy": _flag(
        "str",
        Group.RADIO,
        "ARGS",
        "Use the SoapySDR device with these arguments, like `driver=lime`.",
    ),
    "uhd": _flag(
        "str",
        Group.RADIO,
        "ARGS",
        "Use the USRP with these UHD device arguments, like `type=b200`.",
    ),
    "sample_rate": _flag(
        "float", Group.RADIO, "HZ", "The sample rate in Hz, like `2e6`. A radio needs it."
    ),
    "frequency": _flag(
        "float", Group.RADIO, "HZ", "The center frequency in Hz, like `915e6`. A radio needs it."
    ),
    "gain_db": _flag("float", Group.RADIO, "DB", "The gain of all radio channels, in dB.", "0"),
    "bandwidth": _flag(
        "float",
        Group.RADIO,
        "HZ",
        "The bandwidth of the radio's analog filter in Hz, like `5e6`.",
        "the sample rate plus twice the LO offset",
    ),
    "lo_offset": _flag(
        "float",
        Group.RADIO,
        "HZ",
        "Tune the local oscillator (LO) this far from --frequency, and let the radio shift the "
        "signal back digitally. More than half the sample rate moves the LO's leakage out of the "
        "band.",
        "0",
    ),
    "antenna_port": _flag(
        "str", Group.RADIO, "NAME", "The connector that each radio channel uses, like `RX2`."
    ),
    "clock_source": _flag(
        "Sequence[str] | str",
        Group.RADIO,
        "LIST",
        "The radio's frequency reference, like `external` for a shared 10 MHz signal. Give one for "
        "all boards, or one for each, like `internal,mimo`.",
    ),
    "time_source": _flag(
        "Sequence[str] | str",
        Group.RADIO,
        "LIST",
        "The radio's time reference, like `external` for a shared pulse per second. Several USRP "
        "boards need one. Give one for all boards, or one for each.",
    ),
    "subdevice": _flag(
        "str",
        Group.RADIO,
        "SPEC",
        "UHD's subdevice specification for every board, like `'A:A A:B'`, or SoapySDR's frontend "
        "mapping.",
    ),
    "channels": _flag(
        "Sequence[int] | str",
        Group.RADIO,
        "LIST",
        "The radio channel of each antenna or user, in order, like `2,0`. The channels of several "
        "radios are counted on from one radio to the next.",
        "0, 1, 2 and so on",
    ),
}
_RADIO_INPUT = _RADIO | {
    **{
        kind: _flag(
            "Sequence[str] | str",
            Group.RADIO,
            "ARGS",
            f"{_RADIO[kind].help.text} Repeat the flag, or in Python give a list, for several "
            "radios that share a clock. Their channels become the antennas in that order.",
        )
        for kind in RADIO_KINDS
    },
    "agc": _flag(
        "bool",
        Group.RADIO,
        "",
        "Turn the radio's automatic gain control (AGC) on. --gain-db is then only its first value.",
        "off",
    ),
    "duration": _flag(
        "float",
        Group.STOPPING,
        "SECONDS",
        "Stop a radio after this many seconds of samples.",
        "no limit",
    ),
    "timeout": _flag(
        "float",
        Group.STOPPING,
        "SECONDS",
        "Stop when a radio has delivered no samples for this many seconds.",
        "2",
    ),
}


def _impairment(kind: str, metavar: str, text: str) -> Flag:
    return _flag(kind, Group.IMPAIRMENTS, metavar, text, "0" if kind == "float" else "")


IMPAIRMENTS = {
    "frequency_offset": _impairment(
        "float",
        "NUMBER",
        "The simulated carrier frequency offset (CFO) that all users share, divided by the symbol "
        "rate, or with OFDM by the subcarrier spacing. `receive` corrects up to 0.05, or 4 with "
        "OFDM.",
    ),
    "user_offsets": _impairment(
        "Sequence[float] | str",
        "LIST",
        "Each user's own CFO, which adds to --frequency-offset and has the same unit.",
    ),
    "delay": _impairment(
        "float",
        "SAMPLES",
        "The simulated delay before the first frame, in samples, like `1234.4`.",
    ),
    "user_delays": _impairment(
        "Sequence[float] | str", "LIST", "Each user's own delay in samples, which adds to --delay."
    ),
    "phase_noise": _impairment(
        "float | Sequence[float] | str",
        "LIST",
        "Simulated phase noise: the RMS change of a user's phase per symbol, in radians. Give one "
        "value, or one for each user.",
    ),
    "clock_drift_ppm": _impairment(
        "float", "PPM", "The simulated sampling frequency offset (SFO), in parts per million."
    ),
    "dc": _impairment(
        "float",
        "NUMBER",
        "The magnitude of a simulated DC offset, divided by the signal's RMS value.",
    ),
    "dead_antennas": _impairment(
        "Sequence[int] | str",
        "LIST",
        "Simulated antennas that deliver no signal, counted from 0, like `3,7`.",
    ),
    "drops": _impairment(
        "Sequence[tuple[int, int]] | str",
        "LIST",
        "Simulated losses of samples, each as FIRST+COUNT, like `50000+300,90000+7`.",
    ),
}

TRANSMIT = {
    **_AIR,
    **_reworded(
        "frames",
        kind="int",
        text="The number of frames to send. Payloads repeat if they need fewer.",
        default=f"the payloads once; without any, {DEFAULT_FILE_FRAMES} to a recording and no "
        "limit to a radio",
    ),
    "user": _flag("int", Group.LINK, "INT", "Send only this user's signal, counted from 0.", "all"),
    **_RADIO,
    "frequency_correction_ppm": _flag(
        "float | Sequence[float] | str",
        Group.RADIO,
        "LIST",
        "Remove the carrier offset that `receive` measured for this transmitter, in parts per "
        "million. A positive value lowers the carrier. A radio is retuned. With --out, the samples "
        "are rotated, which needs --frequency and --sample-rate. Give one value, or with --out or "
        "--user one for each user. The sample clock is not corrected.",
        "0",
    ),
    "start_at": _flag(
        "float",
        Group.RADIO,
        "SECONDS",
        "Start at this Unix time, so that several transmitters start together. Needs --uhd and "
        "--time-source.",
    ),
}
# The simulated radio link has multipath with any waveform.
_MULTIPATH = {
    key: Flag(None, help_of(key)._replace(text=help_of(key).text.removesuffix(NEEDS_OFDM)))
    for key in MULTIPATH_KEYS
}
RECORD = {
    **_AIR,
    **_scenario_flags(CHANNEL_KEYS),
    **_reworded(
        "antennas",
        text="The number of receive antennas, M. A radio needs either this or --channels.",
        default=f"{KEYS['antennas'].default} in the simulator",
    ),
    **_reworded(
        "frames",
        text="The number of frames that the simulator sends. Payloads repeat if they need fewer.",
        default=f"the payloads once; without any, {DEFAULT_FRAMES}",
    ),
    **_reworded(
        "doppler", text=help_of("doppler").text.replace("and a single carrier", "without multipath")
    ),
    **_MULTIPATH,
    **IMPAIRMENTS,
    **_RADIO_INPUT,
}
RECEIVE = {
    **_AIR,
    **_reworded(
        "estimator", kind="str", text=f"The channel estimator: {either(RADIO_ESTIMATORS)}."
    ),
    **_reworded("detector", kind="str", text=f"The detector: {either(DETECTORS)}."),
    **_scenario_flags(["refine", "covariance", *NUMBER_OPTIONS]),
    "threads": _flag(
        "int",
        Group.RECEIVER,
        "INT",
        "The number of frames that the receiver works on at once, each in a thread of its own. The "
        "result does not depend on it. A linear detector on a single carrier needs only one.",
        "the number of cores",
    ),
    "sign_rate": _flag(
        "str",
        Group.ADC,
        "NAME",
        "Where the receiver takes the signs. `sample` quantizes every sample, as a true 1-bit "
        "ADC does. `symbol` quantizes after the matched filter, as the paper's model does; use "
        "it for `map`, `ep`, `ep-spatial` and `ml` on a single carrier. `none` does not quantize.",
        "sample",
    ),
    **_reworded(
        "antennas",
        kind="int",
        text="The number of receive antennas, M. A radio needs either this or --channels. For raw "
        "files, it counts the antennas of all files together.",
        default="those of the recording; one per raw file",
    ),
    **_reworded("frames", kind="int", text="Stop after this many frames.", default="no limit"),
    "datatype": _flag(
        "str",
        Group.RECORDING,
        "NAME",
        "The sample format of raw files, as a SigMF datatype like `ci16_le` or `cf32_le`.",
    ),
    "antenna_delays": _flag(
        "Sequence[int] | str",
        Group.RECEIVER,
        "LIST",
        "How late each antenna's samples are, in whole samples, like `0,0,40,40`. The receiver "
        "removes these delays. `auto` finds them, and again after a radio drops samples.",
    ),
    **_RADIO_INPUT,
}


def helps(table: Mapping[str, Flag]) -> dict[str, str]:
    return {key: str(flag.help) for key, flag in table.items()}


def _is_given(value: Any) -> bool:
    if isinstance(value, list | tuple | range | np.ndarray):
        return np.shape(value)[:1] != (0,) if isinstance(value, np.ndarray) else bool(value)
    return value is not None


def _device_list(value: Any) -> list[str]:
    devices = list(value) if isinstance(value, list | tuple | np.ndarray) else [value]
    if not all(isinstance(device, str) for device in devices):
        raise ValueError(
            "is not a device's arguments as text, like driver=lime, or a list of those"
        )
    return list(map(str, devices))


class Flags(dict[str, Any]):
    """The flags that were given, as text or as values. None and an empty list are left out."""

    def __init__(self, table: Mapping[str, Flag], given: Mapping[str, Any]) -> None:
        for key in given:
            if key not in table:
                raise ValueError(f"{key!r} is not a flag here: {values.nearest(key, table)}")
        super().__init__({key: value for key, value in given.items() if _is_given(value)})
        if table is TRANSMIT and len(radios := self.radios) > 1:
            raise ValueError(
                f"transmit takes one radio, and {' and '.join(repr(r.device) for r in radios)} are "
                "given: run it once for each radio, with that radio's --user"
            )

    def read(self, key: str, reader: values.Reader, default: Any = None) -> Any:
        return values.read(key, self[key], reader) if key in self else default

    def refuse(self, keys: Iterable[str], reason: str) -> None:
        for key in keys:
            if self.get(key) is not False and str(self.get(key, "")):
                raise ValueError(f"--{key.replace('_', '-')} has no effect {reason}: leave it out")

    @property
    def radios(self) -> list[Radio]:
        """The radios in the order given, each with all the settings."""
        settings = self._radio_settings()
        return [
            dataclasses.replace(settings, **{kind: device})
            for kind in self
            if kind in RADIO_KINDS
            for device in self.read(kind, _device_list)
        ]

    @property
    def radio(self) -> Radio:
        """The first radio, or only the settings if none is chosen."""
        return next(iter(self.radios), self._radio_settings())

    def _radio_settings(self) -> Radio:
        names = (field.name for field in dataclasses.fields(Radio))
        return Radio(**{key: self[key] for key in names if key in self and key not in RADIO_KINDS})
