# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks before a run whether boosted or given pilots fit what the ADCs and the receiver assume."""

from collections.abc import Iterator

import numpy as np

from ... import _native
from ..._scenario.scenario import Scenario
from . import link

# Pilots within 3 dB of each other, or 1 dB of the data, see nearly the same gain of an ADC.
_MAX_POWER_RATIO = 2
_MAX_LEVEL_DB = 1
_MAX_STEP_LOSS_DB = 1  # A visible shift of a curve.
# E[p^2] / E[p]^2 for the power p of an OFDM sample: 2 if it is Gaussian, and N_fft for an impulse.
_MAX_KURTOSIS = 4
# An alias has the correlation 1, and random pilots have about 1 / sqrt(N S).
_MAX_CORRELATION = 0.5
# The smoother cuts a wide band into segments, each of which resolves 20 to 40 delays in the prefix.
_MIN_RESOLVED_DELAYS = 20


def _step_loss_db(s: Scenario, format: _native.frame_format) -> float:
    """How much the frame's step raises noise plus distortion, in its pilots or in its data."""
    batch, noise = link.Batch.of(s, 0, 1), 10 ** (-s.snr_db / 10)
    powers = (link.adc_input_power(s, batch.channel_power * e) for e in (format._pilot_energy(), 1))
    step_power = batch.mean_input_power()
    return max(_native.step_check.loss_db(s.adc, step_power, power, noise) for power in powers)


def _has_steady_power(s: Scenario, format: _native.frame_format) -> bool:
    """As received: from one pilot vector or OFDM symbol to the next, and within those."""
    pilots = format.pilot_symbols().astype(complex).reshape(s.pilots, s.subcarrier_count, s.users)
    each = abs(np.fft.ifft(pilots, s.fft_size or 1, axis=1)) ** 2
    powers = np.sum(each * link.linear_gains(s), axis=2)
    means = powers.mean(axis=1)
    is_peaky = np.mean(powers**2) > _MAX_KURTOSIS * powers.mean() ** 2
    return not is_peaky and bool(means.max() <= _MAX_POWER_RATIO * means.min())


def _has_aliases_within_prefix(s: Scenario, format: _native.frame_format) -> bool:
    """Whether a delayed pilot looks like another user's, or like itself: its ambiguity function."""
    pilots, size = format.pilot_symbols().astype(complex), format.fft_size()
    pilots /= np.linalg.norm(pilots, axis=(0, 1))
    delays = np.minimum(np.arange(size), size - np.arange(size))
    is_near = delays <= format.prefix() + format.prefix() // _MIN_RESOLVED_DELAYS
    is_main_lobe = delays < size / format.subcarriers()
    for user in range(s.users):
        products = np.einsum("ns,nsk->sk", pilots[..., user].conj(), pilots)
        correlations = abs(np.fft.fft(products, size, axis=0))
        # Without a delay, a pilot is like itself, and like that of a user who shares it.
        correlations[is_main_lobe, slice(None) if format._has_dependent_pilots() else user] = 0
        if correlations[is_near].max() > _MAX_CORRELATION:
            return True
    return False


def _quantizer_warnings(s: Scenario, format: _native.frame_format) -> Iterator[str]:
    if s.agc and _step_loss_db(s, format) > _MAX_STEP_LOSS_DB:
        yield (
            "pilots and data differ so much in power that the ADCs' one step for a frame cannot "
            "serve both: the stronger are clipped, or the weaker use few of the levels. The "
            "results hold for such an ADC, and not for one whose gain follows the pilots."
        )
    estimator, detector = s.methods
    if not s.given_pilots or (estimator.without_estimate and not detector.without_estimate):
        return
    if detector.without_estimate:
        is_off = abs(10 * np.log10(format._pilot_energy())) > _MAX_LEVEL_DB
        if is_off and s.modulation.endswith("qam"):
            yield (
                f"{s.detector} learns the ADCs' gain at the pilots' power, and {s.modulation} "
                "needs it at the data's: scale pilot_symbols to a mean energy of 1."
            )
        return
    has_one_gain = s.is_ofdm or s.estimator == "ls" or s.receiver_snr_db == "estimated"
    if has_one_gain and not _has_steady_power(s, format):
        yield (
            "the received power of pilot_symbols varies over time, but this receiver takes one "
            "gain of the ADCs for all pilots, so its results are poorer than such pilots allow. "
        ) + (
            "Give all OFDM symbols the same power, and each user's subcarriers random phases."
            if s.is_ofdm
            else "blmmse and ep with a given SNR do not assume that."
        )


def _sharing_warnings(s: Scenario) -> Iterator[str]:
    estimator, detector = s.methods
    if estimator.without_estimate or detector.without_estimate or s.covariances:
        return
    if detector.needs_antennas:
        yield (
            "the users' pilots are linearly dependent, and so are their channel estimates, unless "
            f"a prior tells them apart. {s.detector} then inverts a singular matrix, and its "
            "results depend on rounding: use mrc or bmmse."
        )
    if "estimator" in s.custom_methods:
        return
    cause = (
        "a shared pilot cannot show which of its users is the stronger, so the receiver takes them "
        "as equally strong"
    )
    if s.measured and s.channel_normalize != "user":
        yield (
            f"{cause}. If they differ in {s.channel}, use channel_normalize=user, give their "
            "powers as gains_db, and set receiver_gains=known."
        )
    elif len(set(s.gains_db or ())) > 1 and s.receiver_gains != "known":
        yield f"{cause}: receiver_gains=known tells it their gains_db."


def pilot_warnings(s: Scenario) -> Iterator[str]:
    if not s.pilots or not (s.given_pilots or s.pilot_boost_db):
        return
    format = link.format_of(s)
    if not s.adc.is_linear and s.unquantized_antennas < s.antennas:
        yield from _quantizer_warnings(s, format)
    if format._has_dependent_pilots():
        yield from _sharing_warnings(s)
    if (
        s.is_ofdm
        and format._has_dependent_subcarrier()
        and s.estimator in ("blmmse", "ep")
        and _has_aliases_within_prefix(s, format)
    ):
        yield (
            f"pilot_symbols may not separate the users' paths within the prefix of {s.prefix} "
            "samples, so the channel estimate can confuse them. With a comb or cyclic shifts for "
            "K users, keep the prefix below fft_size / K, by a few percent with a large FFT."
        )
