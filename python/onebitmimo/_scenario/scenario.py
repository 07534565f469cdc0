# SPDX-License-Identifier: GPL-3.0-or-later
"""The schema of one simulated link. Its fields are also the flags, file keys and result columns.

A key's entry has its default, its parser, its help, and the conditions under which it has an effect
(see conditions.py). resolution.py makes a Scenario from a user's settings.
"""

import dataclasses
from typing import Any, TypeVar

from .. import _native
from .._custom.method import CustomMethod
from .._files.arrays import FORMATS
from .._methods import DETECTORS, ESTIMATORS, NUMBER_OPTIONS, Methods
from .._util import values
from . import conditions, ofdm
from .channel_axes import AXIS_NAMES
from .conditions import Condition
from .given_arrays import GivenArray, read_source
from .help_entry import Group, Help, either
from .key_entries import (
    choice_entry,
    key_entry,
    method_entry,
    read_adc_bits,
    read_array_shape,
    read_channel,
    with_method_options,
)
from .measured_channels import MeasuredChannels

DEFAULT_FRAMES = 200
_DEFAULT_DATA = 1000  # Vectors per frame of a single carrier.
SNR_KEYS = ("snr_db", "ebn0_db")
ARRAY_KEYS = ("channel", "covariance", "pilot_symbols")  # Each is an array, or a file's name.
BOTH_SNRS = "snr_db and ebn0_db each set the noise: give one of them"
NEEDS_OFDM = " Needs an OFDM waveform."  # Ends the help of such a key.
CODE_RATES = {"none": 1.0, **dict(_native.code_table())}


Kind = TypeVar("Kind", bound=Condition)


@dataclasses.dataclass(frozen=True)
@with_method_options
class Scenario:
    """Make one with `resolve`. A field that does not apply to the link is None."""

    antennas: int = key_entry(
        400, values.count_from(1), Help(Group.LINK, "INT", "The number of receive antennas, M.")
    )
    users: int = key_entry(
        20, values.count_from(1), Help(Group.LINK, "INT", "The number of single-antenna users, K.")
    )
    snr_db: float = key_entry(
        -10.0,
        values.number_in(-200, 300),
        Help(Group.LINK, "DB", "The signal-to-noise ratio (SNR) per user and antenna, in dB."),
    )
    ebn0_db: float | None = key_entry(
        None,
        values.number_in(-190, 290),
        Help(
            Group.LINK,
            "DB",
            "Eb/N0 per user and antenna, in dB, in place of --snr-db. The SNR is then "
            "Eb/N0 + 10 log10(bits per symbol x code rate).",
        ),
    )
    pilots: int = key_entry(
        None,
        values.count_from(0),
        Help(
            Group.FRAME,
            "INT",
            "Pilot vectors per frame, or pilot symbols with OFDM. The default is 5 x antennas for "
            "the detector `direct` and 0 for the estimator `perfect`, and is rounded up to a power "
            "of two for `hadamard` pilots.",
            "5 x users; 2 x users with OFDM",
        ),
        when=[conditions.PILOTS_ARE_READ_OR_CHANNEL_AGES],
    )
    data: int = key_entry(
        _DEFAULT_DATA,
        values.count_from(1),
        Help(
            Group.FRAME,
            "INT",
            "Data vectors per frame, or data symbols with OFDM.",
            f"{_DEFAULT_DATA}; {ofdm.DEFAULT_DATA} with OFDM",
        ),
    )
    coherence: int | None = key_entry(
        None,
        values.count_from(1),
        Help(
            Group.FRAME,
            "INT",
            "The length of a frame, pilots + data, in place of --data. More pilots then leave room "
            "for fewer data, so a sweep over --pilots shows the best pilot length.",
        ),
    )
    pilot_kind: str | None = choice_entry(
        _native.pilot_kinds(),
        Help(
            Group.FRAME,
            "NAME",
            "The pilot sequences: {}. `random` draws new QPSK pilots for each frame, `fixed` "
            "repeats one such draw, and `dft` and `hadamard` are orthogonal.",
            "random; dft with OFDM, unless there are fewer pilots than users",
        ),
        when=[conditions.PILOTS_ARE_READ, conditions.NO_GIVEN_PILOTS],
    )
    pilot_symbols: str | None = key_entry(
        None,
        read_source,
        Help(
            Group.FRAME,
            "FILE",
            "Pilots of your own in place of --pilot-kind, in a file or an array shaped (pilots, "
            "users), or (pilots, subcarriers, users) with OFDM. It also gives those numbers. Users "
            "may share a pilot, except with the estimator `ls`. In a sweep, a list of arrays gives "
            "a point for each.",
        ),
        when=[conditions.PILOT_VALUES_ARE_READ],
    )
    pilot_boost_db: float = key_entry(
        0.0,
        values.number,
        Help(
            Group.FRAME,
            "DB",
            "The pilots' power over the data's, in dB. The SNR stays that of the data.",
        ),
        when=[conditions.PILOT_VALUES_ARE_READ],
    )
    modulation: str = choice_entry(
        [*_native.modulations(), "gaussian"],
        Help(
            Group.FRAME,
            "NAME",
            "The symbols that are sent: {}. Gaussian symbols give the achievable rate in place of "
            "error rates, and need a linear detector or one of your own.",
        ),
    )
    waveform: str = choice_entry(
        _native.waveforms(),
        Help(
            Group.FRAME,
            "NAME",
            "The waveform: {}. `single` is a single carrier on a flat channel. `dft-ofdm` is OFDM "
            "that spreads each user's data over all subcarriers with a DFT.",
        ),
    )
    fft_size: int | None = key_entry(
        None,
        values.count_from(1),
        Help(
            Group.OFDM,
            "INT",
            "The number of FFT bins, N_fft. Any size works, and powers of two are fastest."
            + NEEDS_OFDM,
            "128, doubled until it holds --subcarriers",
        ),
        when=[conditions.OFDM],
    )
    subcarriers: int | None = key_entry(
        None,
        values.count_from(1),
        Help(
            Group.OFDM,
            "INT",
            "The number of subcarriers in use, S, centered on DC." + NEEDS_OFDM,
            "all bins, or those of a channel file",
        ),
        when=[conditions.OFDM],
    )
    prefix: int | None = key_entry(
        None,
        values.count_from(0),
        Help(
            Group.OFDM,
            "INT",
            "The length of the cyclic prefix, N_cp, in samples." + NEEDS_OFDM,
            "the longest path delay plus timing offset; N_fft / 4 for a file of subcarriers",
        ),
        when=[conditions.OFDM],
    )
    code: str = choice_entry(
        list(CODE_RATES), Help(Group.FRAME, "NAME", "The convolutional code and its rate: {}.")
    )
    estimator: str | None = method_entry(
        "estimator",
        list(ESTIMATORS),
        "How the receiver estimates the channel",
        when=[conditions.DETECTOR_USES_ESTIMATE],
    )
    detector: str = method_entry(
        "detector", list(DETECTORS), "How the receiver recovers the users' symbols"
    )
    refine: int = key_entry(
        0,
        values.count_from(0),
        Help(
            Group.RECEIVER,
            "INT",
            "Passes of decision-directed channel estimation, in which the detected data serve as "
            "further pilots.",
        ),
    )
    receiver_snr_db: float | str = key_entry(
        "known",
        values.word_or(["known", "estimated"], values.number, "known, estimated or a number"),
        Help(
            Group.RECEIVER,
            "DB",
            "The SNR that the receiver assumes: a number in dB, `known` for the true SNR, or "
            "`estimated` for an estimate from the pilots.",
        ),
        when=[conditions.RECEIVER_USES_SNR],
    )
    receiver_gains: str = choice_entry(
        ["estimated", "known"],
        Help(
            Group.RECEIVER,
            "NAME",
            "Whether the users' --gains-db are `estimated` from each frame's pilots, or `known` "
            "to the receiver.",
        ),
        when=[conditions.ESTIMATOR_USES_GAINS],
    )
    covariance: str | None = key_entry(
        None,
        read_source,
        Help(
            Group.RECEIVER,
            "FILE",
            "For the estimator `ep-spatial`: each user's covariance E[h h^H] across the antennas, "
            "in a file or an array shaped (users, antennas, antennas), or (antennas, antennas) for "
            "all users. It includes the user's gain. In a sweep, a list of arrays gives a point "
            "for each.",
            "learned from each frame",
        ),
        when=[conditions.method_has("covariance")],
    )
    adc_bits: int | str = key_entry(
        1,
        values.word_or(["none"], read_adc_bits, "1 to 8, or none"),
        Help(
            Group.ADC,
            "INT",
            "The bits of each ADC, for I and for Q: 1 to 8, or `none` for no quantization.",
        ),
    )
    unquantized_antennas: int = key_entry(
        0,
        values.count_from(0),
        Help(
            Group.ADC,
            "INT",
            "How many of the first antennas have no quantizer, which makes a mixed-ADC array.",
        ),
        when=[conditions.HAS_QUANTIZER],
    )
    agc: str | None = choice_entry(
        _native.agc_kinds(),
        Help(
            Group.ADC,
            "NAME",
            "The automatic gain control of ADCs of 2 to 8 bits. `fixed` has the best step for the "
            "mean input power of all frames, and `frame` that for each frame's own power.",
        ),
        when=[conditions.FEW_BIT_ADC],
    )
    dither: float | None = key_entry(
        0.0,
        values.number_in(0),
        Help(
            Group.ADC, "NUMBER", "The variance of Gaussian dither that is added before a 1-bit ADC."
        ),
        when=[conditions.ONE_BIT_ADC, conditions.NOT_MIXED_OR_NO_DITHER],
    )
    channel: str = key_entry(
        "rayleigh",
        read_channel,
        Help(
            Group.CHANNEL,
            "NAME|FILE",
            f"The fading model: {either(_native.channel_models())}. Or a {FORMATS} file of channel "
            "matrices, which then gives the numbers of antennas and users.",
        ),
    )
    k_factor_db: float | None = key_entry(
        10.0,
        values.number,
        Help(
            Group.CHANNEL,
            "DB",
            "For the channel `rician`: the line-of-sight power over the scattered power, in dB.",
        ),
        when=[conditions.RICIAN],
    )
    correlation: float | None = key_entry(
        0.5,
        values.number,
        Help(
            Group.CHANNEL,
            "NUMBER",
            "For the channel `exponential`: the correlation of neighboring antennas, from 0 to 1.",
        ),
        when=[conditions.EXPONENTIAL, conditions.SEVERAL_ANTENNAS],
    )
    angular_spread_deg: float | None = key_entry(
        10.0,
        values.number,
        Help(
            Group.CHANNEL,
            "DEG",
            "For the channel `local_scattering`: the standard deviation of a user's angles of "
            "arrival, in degrees.",
        ),
        when=[conditions.LOCAL_SCATTERING, conditions.SEVERAL_ANTENNAS],
    )
    paths: int | None = key_entry(
        3,
        values.count_from(1),
        Help(
            Group.CHANNEL,
            "INT",
            "For the channel `sparse`: the number of plane waves from each user, each with its own "
            "direction and a Gaussian gain.",
        ),
        when=[conditions.SPARSE],
    )
    array: str | None = key_entry(
        None,
        read_array_shape,
        Help(
            Group.CHANNEL,
            "SHAPE",
            "For the channels `rician`, `local_scattering` and `sparse`: a rectangular array of so "
            "many rows and columns, like `8x8`. It also gives the number of antennas.",
            "a line",
        ),
        when=[conditions.CHANNEL_HAS_ANGLES],
    )
    antenna_spacing: float | None = key_entry(
        0.5,
        values.number,
        Help(
            Group.CHANNEL,
            "NUMBER",
            "For the same channels: the distance between neighboring antennas, in wavelengths.",
        ),
        when=[conditions.CHANNEL_HAS_ANGLES, conditions.SEVERAL_ANTENNAS],
    )
    doppler: float | None = key_entry(
        0.0,
        values.number,
        Help(
            Group.CHANNEL,
            "NUMBER",
            "The largest Doppler shift divided by the symbol rate, from 0 to 0.5. The channel "
            "then changes within a frame. Needs a fading model and a single carrier.",
        ),
        when=[conditions.CHANNEL_MODEL],
    )
    gains_db: tuple[float, ...] | None = key_entry(
        None,
        values.list_of(values.number),
        Help(
            Group.CHANNEL,
            "LIST",
            "A power gain in dB for each user, like `0,-3`. A receiver is told only the users' "
            "mean power, unless --receiver-gains says otherwise.",
            "0 for all",
        ),
        vector=True,
    )
    taps: int | None = key_entry(
        None,
        values.count_from(1),
        Help(
            Group.MULTIPATH,
            "INT",
            "The number of paths, one sample apart, of the profiles `equal` and `exponential`."
            + NEEDS_OFDM,
            "1; for `exponential`, all down to -30 dB",
        ),
        when=[conditions.OFDM_OR_ONE_TAP, conditions.SAMPLE_SPACED_PROFILE],
    )
    delay_profile: str | None = key_entry(
        None,
        values.one_of(_native.delay_profiles()),
        Help(
            Group.MULTIPATH,
            "NAME",
            "The power delay profile, which gives the paths' mean powers: "
            f"{either(_native.delay_profiles())}. The TDL profiles are those of 3GPP TR 38.901."
            + NEEDS_OFDM,
            "equal",
        ),
        when=[conditions.OFDM_OR_EQUAL_PROFILE, conditions.MULTIPATH_MODEL],
    )
    delay_spread: float | None = key_entry(
        None,
        values.number_in(0),
        Help(
            Group.MULTIPATH,
            "SAMPLES",
            "The RMS delay spread in samples, for every profile but `equal`. With --taps, it is "
            "the spread before the profile is cut off." + NEEDS_OFDM,
            str(ofdm.DEFAULT_DELAY_SPREAD),
        ),
        when=[conditions.SCALED_PROFILE],
    )
    timing_offsets: tuple[float, ...] | None = key_entry(
        None,
        values.list_of(values.number),
        Help(
            Group.MULTIPATH,
            "LIST",
            "How late each user's signal arrives, in samples, like `0,2.5`." + NEEDS_OFDM,
            "0 for all",
        ),
        vector=True,
        when=[conditions.OFDM_OR_NO_OFFSETS, conditions.MULTIPATH],
    )
    channel_variable: str | None = key_entry(
        None,
        str,
        Help(
            Group.CHANNEL_FILE,
            "NAME",
            "The array to read from the channel file, like `H`, `run.H` or `group/H`. If real and "
            "imaginary parts are two arrays, name both, like `re+im`.",
        ),
        when=[conditions.MEASURED_CHANNEL, conditions.NOT_AN_ARRAY],
    )
    channel_axes: tuple[str, ...] | None = key_entry(
        None,
        values.list_of(values.one_of(AXIS_NAMES)),
        Help(
            Group.CHANNEL_FILE,
            "LIST",
            "What each axis of the channel array is, in order, like `users,antennas`. An axis is "
            "`frames`, `antennas`, `users`, or `parts` for real and imaginary parts. With OFDM, "
            "one axis may be `taps` or `subcarriers`.",
            "the file's own axis names, or else frames, antennas, users",
        ),
        vector=True,
        when=[conditions.MEASURED_CHANNEL, conditions.OFDM_OR_FLAT_AXES],
    )
    channel_users: tuple[int, ...] | str | None = key_entry(
        None,
        values.word_or(
            ["random"], values.list_of(values.count_from(0)), "indices like 0,4,8:11, or random"
        ),
        Help(
            Group.CHANNEL_FILE,
            "LIST",
            "Which users of the channel file to take, counted from 0, like `0,4,8:11`. With "
            "`random`, each frame draws a new set of as many as --users says.",
            "all",
        ),
        vector=True,
        when=[conditions.MEASURED_CHANNEL],
    )
    channel_normalize: str | None = choice_entry(
        ["none", "all", "user"],
        Help(
            Group.CHANNEL_FILE,
            "NAME",
            "What to scale to a mean power of 1: `all` for the channel file as a whole, or `user` "
            "for each user in each matrix. With `none`, the file's gain adds to the SNR.",
        ),
        when=[conditions.MEASURED_CHANNEL],
    )
    frames: int = key_entry(
        DEFAULT_FRAMES,
        values.count_from(1),
        Help(
            Group.STOPPING,
            "INT",
            "The number of frames to run, each with a channel matrix of its own. With a channel "
            "file, the default is rounded up to whole passes through the file.",
        ),
    )
    seed: int = key_entry(
        0,
        values.count_from(0),
        Help(
            Group.FRAME, "INT", "The seed of all random values: data, pilots, channels and noise."
        ),
    )
    measured: MeasuredChannels | None = None  # Not a key: the channels that `channel` names.
    covariances: GivenArray | None = None  # Not a key: the values that `covariance` names.
    given_pilots: GivenArray | None = None  # Not a key: the values that `pilot_symbols` names.
    per_frame: bool = False  # Not a key: whether a run keeps the figures of each frame.

    @property
    def methods(self) -> Methods:
        return Methods.named(self.estimator, self.detector)

    @property
    def method_options(self) -> dict[str, Any]:
        """The receiver's keywords. Options that do not apply are None, which it passes over."""
        numbers = {name: getattr(self, name) for name in NUMBER_OPTIONS}
        return numbers | {"covariance": self.covariances and self.covariances.values}

    @property
    def adc(self) -> _native.adc_model:
        """That of the antennas that are not among the `unquantized_antennas`."""
        return _native.adc_model(self.adc_bits if isinstance(self.adc_bits, int) else None)

    @property
    def is_mixed(self) -> bool:
        return bool(self.unquantized_antennas) and not self.adc.is_linear

    @property
    def is_gaussian(self) -> bool:
        return self.modulation == "gaussian"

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
