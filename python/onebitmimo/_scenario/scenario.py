# SPDX-License-Identifier: GPL-3.0-or-later
"""The schema of one simulated link. Its fields are also the flags, file keys and result columns.

A key's entry has its default, its parser, its help, and the conditions under which it has an effect
(see conditions.py). resolution.py makes a Scenario from a user's settings.
"""

import dataclasses
import os
from collections.abc import Iterable
from typing import Any, TypeVar

import numpy as np

from .. import _native
from .._custom.method import CustomMethod
from .._files.arrays import FORMATS
from .._methods import DETECTORS, ESTIMATORS, NUMBER_OPTIONS, Methods, as_method
from .._util import values
from . import conditions, ofdm
from .channel_axes import AXIS_NAMES
from .channel_source import ChannelSource
from .conditions import Condition
from .measured_channels import MeasuredChannels

DEFAULT_FRAMES = 200
SNR_KEYS = ("snr_db", "ebn0_db")
BOTH_SNRS = "snr_db and ebn0_db each set the noise: give one of them"
CODE_RATES = {"none": 1.0, **dict(_native.code_table())}


Kind = TypeVar("Kind", bound=Condition)
Schema = TypeVar("Schema")


def _key(
    default: Any,
    reader: values.Reader,
    help: str,
    *,
    vector: bool = False,
    when: Iterable[Condition] = (),
) -> Any:
    """A key's entry. A `vector` is a list that counts as one value, also in a sweep."""
    metadata = {"reader": reader, "help": help, "vector": vector, "when": tuple(when)}
    return dataclasses.field(default=default, metadata=metadata)


def _choice(names: list[str], help: str, *, when: Iterable[Condition] = ()) -> Any:
    return _key(names[0], values.one_of(names), f"{help}: {', '.join(names)}.", when=when)


def _method(kind: str, names: list[str], *, when: Iterable[Condition] = ()) -> Any:
    help = f"The {kind}: {', '.join(names)}, or a function of your own."
    return _key(names[0], lambda value: as_method(kind, value), help, when=when)


def _read_channel(value: Any) -> str | ChannelSource:
    if isinstance(value, ChannelSource):
        return value
    if isinstance(value, list | tuple) or (hasattr(value, "__array__") and np.ndim(value)):
        return ChannelSource.of_array(value)
    text = os.fspath(value) if isinstance(value, os.PathLike) else str(value).strip()
    if text.lower() in _native.channel_models():
        return text.lower()
    if not os.path.isfile(text):
        models = ", ".join(_native.channel_models())
        raise ValueError(f"is neither a file nor a model: give a {FORMATS} file, or {models}")
    return text


def _read_adc_bits(value: Any) -> int:
    if (bits := values.count_from(1)(value)) > 8:
        raise ValueError
    return int(bits)


def _with_method_options(schema: type[Schema]) -> type[Schema]:
    """Adds a key for each number that the table of methods lists as an option."""
    for name, option in NUMBER_OPTIONS.items():
        reader = values.number_in(option.min, option.max)
        schema.__annotations__[name] = float | None
        entry = _key(option.default, reader, option.help, when=[conditions.method_has(name)])
        setattr(schema, name, entry)
    return schema


@dataclasses.dataclass(frozen=True)
@_with_method_options
class Scenario:
    """Make one with `resolve`. A field that does not apply to the link is None."""

    antennas: int = _key(400, values.count_from(1), "Receive antennas, M.")
    users: int = _key(20, values.count_from(1), "Users, K.")
    snr_db: float = _key(-10.0, values.number_in(-200, 300), "SNR per user and antenna.")
    ebn0_db: float | None = _key(
        None,
        values.number_in(-190, 290),
        "In place of --snr-db: the SNR over bits a symbol x code rate.",
    )
    pilots: int = _key(
        None,
        values.count_from(0),
        "Pilot vectors a frame, or OFDM symbols. [default: 5 x users; 2 x users with OFDM; 0 with "
        "perfect CSI; 5 x antennas for direct]",
        when=[conditions.PILOTS_ARE_READ_OR_CHANNEL_AGES],
    )
    data: int = _key(1000, values.count_from(1), "Data vectors a frame, or OFDM symbols (then 16).")
    pilot_kind: str = _choice(
        _native.pilot_kinds(), "Pilots, by default dft for OFDM", when=[conditions.PILOTS_ARE_READ]
    )
    modulation: str = _choice(_native.modulations(), "Constellation")
    waveform: str = _choice(_native.waveforms(), "How symbols become samples")
    fft_size: int | None = _key(
        None, values.count_from(1), "OFDM: the FFT's bins. [default: 128]", when=[conditions.OFDM]
    )
    subcarriers: int | None = _key(
        None,
        values.count_from(1),
        "OFDM: the bins in use, around DC. [default: all]",
        when=[conditions.OFDM],
    )
    prefix: int | None = _key(
        None,
        values.count_from(0),
        "OFDM: samples of cyclic prefix. [default: the longest delay]",
        when=[conditions.OFDM],
    )
    code: str = _choice(list(CODE_RATES), "Error-correcting code")
    estimator: str | None = _method(
        "estimator", list(ESTIMATORS), when=[conditions.DETECTOR_USES_ESTIMATE]
    )
    detector: str = _method("detector", list(DETECTORS))
    refine: int = _key(0, values.count_from(0), "Passes of re-estimation from decided data.")
    receiver_snr_db: float | str = _key(
        "known",
        values.word_or(["known", "estimated"], values.number, "known, estimated or a number"),
        "The SNR that the receiver works with: known, estimated (from pilots) or a number.",
        when=[conditions.RECEIVER_USES_SNR],
    )
    adc_bits: int | str = _key(
        1, values.word_or(["none"], _read_adc_bits, "1 to 8, or none"), "ADC bits: 1 to 8, or none."
    )
    dither: float | None = _key(
        0.0,
        values.number_in(0),
        "Variance of dither before the sign.",
        when=[conditions.ONE_BIT_ADC],
    )
    channel: str = _key(
        "rayleigh",
        _read_channel,
        f"{', '.join(_native.channel_models())}, or a {FORMATS} file of channels.",
    )
    k_factor_db: float | None = _key(
        10.0, values.number, "rician: line of sight over scatter.", when=[conditions.RICIAN]
    )
    correlation: float | None = _key(
        0.5,
        values.number,
        "exponential: of neighbouring antennas.",
        when=[conditions.EXPONENTIAL, conditions.SEVERAL_ANTENNAS],
    )
    angular_spread_deg: float | None = _key(
        10.0,
        values.number,
        "local_scattering: standard deviation of the angle.",
        when=[conditions.LOCAL_SCATTERING, conditions.SEVERAL_ANTENNAS],
    )
    doppler: float | None = _key(
        0.0,
        values.number,
        "Largest Doppler shift over the symbol rate.",
        when=[conditions.CHANNEL_MODEL],
    )
    gains_db: tuple[float, ...] | None = _key(
        None, values.list_of(values.number), "A power gain for each user, like 0,-3.", vector=True
    )
    taps: int | None = _key(
        None,
        values.count_from(1),
        "OFDM: paths at the delays 0, 1, 2 and so on. [default: 1]",
        when=[conditions.OFDM_OR_ONE_TAP, conditions.SAMPLE_SPACED_PROFILE],
    )
    delay_profile: str | None = _key(
        None,
        values.one_of(_native.delay_profiles()),
        f"OFDM: the paths' powers: {', '.join(_native.delay_profiles())}. [default: equal]",
        when=[conditions.OFDM_OR_EQUAL_PROFILE, conditions.MULTIPATH_MODEL],
    )
    delay_spread: float | None = _key(
        None,
        values.number_in(0),
        f"The profile's RMS delay spread, in samples. [default: {ofdm.DEFAULT_DELAY_SPREAD}]",
        when=[conditions.SCALED_PROFILE],
    )
    timing_offsets: tuple[float, ...] | None = _key(
        None,
        values.list_of(values.number),
        "OFDM: the samples by which each user is late, like 0,2.5.",
        vector=True,
        when=[conditions.OFDM_OR_NO_OFFSETS, conditions.MULTIPATH],
    )
    channel_variable: str | None = _key(
        None,
        str,
        "The file's array to take, like h or run.h; or its two parts, like re+im.",
        when=[conditions.MEASURED_CHANNEL, conditions.NOT_AN_ARRAY],
    )
    channel_axes: tuple[str, ...] | None = _key(
        None,
        values.list_of(values.one_of(AXIS_NAMES)),
        "The file's axes in order, like users,antennas. parts is an axis of real and imaginary "
        "parts. With OFDM, one may be taps or subcarriers. [default: frames,antennas,users]",
        vector=True,
        when=[conditions.MEASURED_CHANNEL, conditions.OFDM_OR_FLAT_AXES],
    )
    channel_users: tuple[int, ...] | str | None = _key(
        None,
        values.word_or(
            ["random"], values.list_of(values.count_from(0)), "indices like 0,4,8:11, or random"
        ),
        "The file's users to take, like 0,4,8:11; or random, for a new set of --users each frame.",
        vector=True,
        when=[conditions.MEASURED_CHANNEL],
    )
    channel_normalize: str | None = _choice(
        ["none", "all", "user"],
        "Scale the file to unit mean gain, as a whole or user by user",
        when=[conditions.MEASURED_CHANNEL],
    )
    frames: int = _key(
        DEFAULT_FRAMES,
        values.count_from(1),
        "Frames to run, each with its own channel. A file's default is raised to whole passes.",
    )
    seed: int = _key(0, values.count_from(0), "Fixes data, pilots, channels and noise.")
    measured: MeasuredChannels | None = None  # Not a key: the channels that `channel` names.

    @property
    def methods(self) -> Methods:
        return Methods.named(self.estimator, self.detector)

    @property
    def method_options(self) -> dict[str, Any]:
        """The receiver's keywords. Options that do not apply are None, which it passes over."""
        return {name: getattr(self, name) for name in NUMBER_OPTIONS}

    @property
    def adc(self) -> _native.adc_model:
        return _native.adc_model(self.adc_bits if isinstance(self.adc_bits, int) else None)

    @property
    def is_ofdm(self) -> bool:
        return self.waveform != "single"

    @property
    def subcarrier_count(self) -> int:
        """S: the subcarriers in use, or 1 for a single carrier."""
        return self.subcarriers or 1

    @property
    def period(self) -> int:
        """The samples of an OFDM symbol with its cyclic prefix, or 1 for a single carrier."""
        return (self.fft_size or 1) + (self.prefix or 0)

    def as_dict(self) -> dict[str, Any]:
        """The keys as JSON holds them. `resolve` reads that back."""
        plain = {k: str(v) if isinstance(v := getattr(self, k), str) else v for k in KEYS}
        return {key: list(v) if isinstance(v, tuple) else v for key, v in plain.items()}

    @property
    def custom_methods(self) -> dict[str, CustomMethod]:
        both = {"estimator": self.estimator, "detector": self.detector}
        return {role: method for role, method in both.items() if isinstance(method, CustomMethod)}


KEYS = {field.name: field for field in dataclasses.fields(Scenario) if field.metadata}


def conditions_of_kind(kind: type[Kind]) -> list[tuple[str, Kind]]:
    """Each condition of that class with its key, in the order in which they are reported."""
    pairs = [(key, c) for key in KEYS for c in KEYS[key].metadata["when"] if isinstance(c, kind)]
    return sorted(pairs, key=lambda pair: pair[1].order)


def check_key(key: str, also: tuple[str, ...] = ()) -> None:
    if key not in KEYS and key not in also:
        raise ValueError(f"{key!r} is not a scenario key: {values.nearest(key, [*KEYS, *also])}")


def read_value(key: str, value: Any) -> Any:
    """None stands for the default, except that adc_bits=None is no quantizer."""
    check_key(key)
    if value is None and key != "adc_bits":
        return None
    return values.read(key, value, KEYS[key].metadata["reader"])
