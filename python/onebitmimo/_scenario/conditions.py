# SPDX-License-Identifier: GPL-3.0-or-later
"""The conditions under which a scenario key has an effect.

A key's entry in scenario.py lists its conditions. Each is a predicate on the scenario, with the
words for the user, and its class says what follows when the predicate is false:

    Condition   The field         A value that the user gave
    ValidIf     -                 is refused: the scenario cannot exist
    AppliesIf   becomes None      is refused, unless it applies to another point of the sweep
    ReadIf      keeps its value   gets a warning, unless another point of the sweep reads it

`resolve` evaluates the predicates before it fills in the defaults that depend on other keys. So a
predicate must take None for such a key (`delay_profile`, for example) to mean its default.

`s.measured` is the channels from a file or an array, or None for a channel model. A method is
`without_estimate` if it needs no channel estimate from pilots: the estimator perfect, and the
detector direct.
"""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Callable
from typing import TYPE_CHECKING

from .._methods import methods_with

if TYPE_CHECKING:
    from .scenario import Scenario


@dataclasses.dataclass(frozen=True)
class Condition:
    """Conditions are checked and reported in the order in which they are defined."""

    holds: Callable[[Scenario], object]
    words: str | Callable[[Scenario], str]
    order: int = dataclasses.field(default_factory=itertools.count().__next__, init=False)

    def words_for(self, scenario: Scenario) -> str:
        return self.words if isinstance(self.words, str) else self.words(scenario)


class ValidIf(Condition):
    """The refusal is "KEY <words>"."""


class AppliesIf(Condition):
    """The refusal is "KEY has no effect here: it needs <words>"."""


@dataclasses.dataclass(frozen=True)
class ReadIf(Condition):
    """The warning is "KEY has no effect here: <words>".

    clears: the field becomes None too, so that points which differ only in it are one point.
    default: the key's default where nothing reads it, if that depends on the scenario. A result's
        scenario lists the defaults too, and must run again without a warning.
    """

    clears: bool = False
    default: Callable[[Scenario], object] | None = None


# The channel.

MODELS_WITH_ANGLES = ("rician", "local_scattering", "sparse")
RICIAN = AppliesIf(lambda s: s.channel == "rician", "channel=rician")
EXPONENTIAL = AppliesIf(lambda s: s.channel == "exponential", "channel=exponential")
LOCAL_SCATTERING = AppliesIf(lambda s: s.channel == "local_scattering", "channel=local_scattering")
SPARSE = AppliesIf(lambda s: s.channel == "sparse", "channel=sparse")
CHANNEL_HAS_ANGLES = AppliesIf(
    lambda s: s.channel in MODELS_WITH_ANGLES,
    "channel=rician, local_scattering or sparse",
)
MEASURED_CHANNEL = AppliesIf(lambda s: s.measured, "a channel file")
CHANNEL_MODEL = AppliesIf(lambda s: not s.measured, "a channel model")

# The ADC.

ONE_BIT_ADC = AppliesIf(lambda s: s.adc.outputs_signs, "adc_bits=1")
FEW_BIT_ADC = AppliesIf(lambda s: s.adc.has_full_scale, "adc_bits from 2 to 8")
NOT_MIXED_OR_NO_DITHER = ValidIf(
    lambda s: not (s.is_mixed and s.adc.outputs_signs and s.dither),
    "cannot be combined with unquantized_antennas, since the receivers take the noise variance as "
    "equal on all antennas: leave one of them out",
)
HAS_QUANTIZER = ReadIf(lambda s: not s.adc.is_linear, "adc_bits=none quantizes no antenna")

# The waveform. A single carrier has a flat channel, so it accepts only the values that mean one.


def _multipath_axis(s: Scenario) -> str:
    return s.measured.axis if s.measured else "none"


_NEEDS_OFDM = "waveform=ofdm or dft-ofdm"
_NO_MULTIPATH = f"needs {_NEEDS_OFDM}: a single carrier has no multipath"

OFDM_OR_FLAT_AXES = ValidIf(
    lambda s: s.is_ofdm or _multipath_axis(s) == "none",
    lambda s: (
        f"has {_multipath_axis(s)}, which needs {_NEEDS_OFDM}. Name that axis frames to take each "
        "of its matrices as a flat channel"
    ),
)
OFDM_OR_ONE_TAP = ValidIf(lambda s: s.is_ofdm or s.taps in (None, 1), _NO_MULTIPATH)
OFDM_OR_EQUAL_PROFILE = ValidIf(
    lambda s: s.is_ofdm or s.delay_profile in (None, "equal"), _NO_MULTIPATH
)
OFDM_OR_NO_OFFSETS = ValidIf(lambda s: s.is_ofdm or not any(s.timing_offsets or ()), _NO_MULTIPATH)

OFDM = AppliesIf(lambda s: s.is_ofdm, _NEEDS_OFDM)
SAMPLE_SPACED_PROFILE = AppliesIf(
    lambda s: s.is_ofdm and not s.measured and s.delay_profile in (None, "equal", "exponential"),
    "OFDM, with delay_profile=equal or exponential and a channel model",
)
MULTIPATH_MODEL = AppliesIf(lambda s: s.is_ofdm and not s.measured, "OFDM and a channel model")
SCALED_PROFILE = AppliesIf(
    lambda s: s.is_ofdm and not s.measured and s.delay_profile not in (None, "equal"),
    "OFDM, with a delay_profile other than equal",
)
# As OFDM, but reported after the keys of the power delay profile.
MULTIPATH = AppliesIf(lambda s: s.is_ofdm, _NEEDS_OFDM)

# The receiver.


def _assumed_noise_is_at_most_true(s: Scenario) -> bool:
    assumed = s.receiver_snr_db
    return not isinstance(assumed, str) and assumed >= s.snr_db


def _ignores_snr(s: Scenario) -> bool:
    """Whether no figure of the result depends on the SNR that the receiver assumes."""
    estimator, detector = s.methods
    if detector.without_estimate or s.is_mixed or not estimator.snr_only_scales:
        return detector.without_estimate
    if s.is_ofdm and s.refine:  # The SNR weighs the soft decisions.
        return False
    if detector.snr_only_scales and s.modulation in ("qpsk", "gaussian"):
        # The SNR gives the ADC's Bussgang gain, by which the NMSE scales the ls estimate. The gain
        # of a multi-bit ADC is found from its output alone, unless the assumed noise is too large.
        from_output = s.adc.preserves_amplitude and _assumed_noise_is_at_most_true(s)
        return estimator.without_estimate or s.adc.is_linear or from_output
    # Estimating the SNR also estimates the channel's power, which does matter.
    is_given = s.receiver_snr_db != "estimated"
    return is_given and s.adc.is_linear and detector.snr_only_for_adc


_PERFECT_CSI = "estimator=perfect reads no pilots"

DETECTOR_USES_ESTIMATE = ReadIf(
    lambda s: not s.methods.detector.without_estimate,
    lambda s: s.methods.why_no_estimate,
    clears=True,
)
PILOTS_ARE_READ = ReadIf(
    lambda s: not s.methods.estimator.without_estimate,
    _PERFECT_CSI,
    default=lambda s: "dft" if s.is_ofdm else "random",
)
# The pilots' energy also enters the step of a few-bit ADC.
PILOT_VALUES_ARE_READ = ReadIf(
    lambda s: PILOTS_ARE_READ.holds(s) or (s.pilots and s.adc.has_full_scale), _PERFECT_CSI
)
NO_GIVEN_PILOTS = ReadIf(
    lambda s: not s.pilot_symbols, "pilot_symbols takes its place", clears=True
)
PILOTS_ARE_READ_OR_CHANNEL_AGES = ReadIf(
    lambda s: (
        not s.methods.estimator.without_estimate
        or s.doppler
        or (s.pilot_boost_db and s.adc.has_full_scale)
    ),
    _PERFECT_CSI,
    default=lambda s: 0,
)
ESTIMATOR_USES_GAINS = ReadIf(
    lambda s: s.gains_db and not s.covariance and not any(m.without_estimate for m in s.methods),
    "it needs gains_db, and an estimator that has no covariance",
)
RECEIVER_USES_SNR = ReadIf(lambda s: not _ignores_snr(s), "this receiver does not use the SNR")


def method_has(option: str) -> AppliesIf:
    return AppliesIf(lambda s: s.methods.have_option(option), methods_with(option))


# What the channel reads.

SEVERAL_ANTENNAS = ReadIf(lambda s: s.antennas != 1, "there is only one antenna")
NOT_AN_ARRAY = ReadIf(
    lambda s: not s.measured or s.measured.source.array is None, "channel is an array, and no file"
)
