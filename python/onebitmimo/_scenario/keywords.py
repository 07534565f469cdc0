# SPDX-License-Identifier: GPL-3.0-or-later
"""Made by scripts/generate from the fields of Scenario. None stands for the default."""

from collections.abc import Iterable
from os import PathLike
from typing import TypedDict

from numpy.typing import ArrayLike

from .._util.types import Float, Int, Method


class TheoryKeywords(TypedDict, total=False):
    antennas: Int | None
    users: Int | None
    snr_db: Float | None
    k_factor_db: Float | None
    correlation: Float | None
    angular_spread_deg: Float | None
    paths: Int | None
    array: str | Iterable[Int] | None
    antenna_spacing: Float | None
    channel: str | PathLike[str] | ArrayLike | None
    channel_variable: str | None
    channel_axes: Iterable[str] | str | None
    channel_users: Iterable[Int] | str | None
    channel_normalize: str | None
    gains_db: Iterable[Float] | str | None
    frames: Int | None
    seed: Int | None


class ScenarioKeywords(TheoryKeywords, total=False):
    ebn0_db: Float | None
    pilots: Int | None
    data: Int | None
    coherence: Int | None
    pilot_kind: str | None
    pilot_symbols: str | PathLike[str] | ArrayLike | None
    pilot_boost_db: Float | None
    modulation: str | None
    waveform: str | None
    fft_size: Int | None
    subcarriers: Int | None
    prefix: Int | None
    code: str | None
    estimator: str | Method | None
    detector: str | Method | None
    refine: Int | None
    receiver_snr_db: Float | str | None
    receiver_gains: str | None
    covariance: str | PathLike[str] | ArrayLike | None
    adc_bits: Int | str | None
    unquantized_antennas: Int | None
    agc: str | None
    dither: Float | None
    doppler: Float | None
    taps: Int | None
    delay_profile: str | None
    delay_spread: Float | None
    timing_offsets: Iterable[Float] | str | None


class FilterKeywords(TypedDict, total=False):
    antennas: Int | Iterable[Int] | str | None
    users: Int | Iterable[Int] | str | None
    snr_db: Float | Iterable[Float] | str | None
    ebn0_db: Float | Iterable[Float] | str | None
    pilots: Int | Iterable[Int] | str | None
    data: Int | Iterable[Int] | str | None
    coherence: Int | Iterable[Int] | str | None
    pilot_kind: str | Iterable[str] | None
    pilot_symbols: (
        str | PathLike[str] | ArrayLike | Iterable[str | PathLike[str] | ArrayLike] | None
    )
    pilot_boost_db: Float | Iterable[Float] | str | None
    modulation: str | Iterable[str] | None
    waveform: str | Iterable[str] | None
    fft_size: Int | Iterable[Int] | str | None
    subcarriers: Int | Iterable[Int] | str | None
    prefix: Int | Iterable[Int] | str | None
    code: str | Iterable[str] | None
    estimator: str | Method | Iterable[str | Method] | None
    detector: str | Method | Iterable[str | Method] | None
    refine: Int | Iterable[Int] | str | None
    receiver_snr_db: Float | str | Iterable[Float | str] | None
    receiver_gains: str | Iterable[str] | None
    covariance: str | PathLike[str] | ArrayLike | Iterable[str | PathLike[str] | ArrayLike] | None
    adc_bits: Int | str | Iterable[Int | str | None] | None
    unquantized_antennas: Int | Iterable[Int] | str | None
    agc: str | Iterable[str] | None
    dither: Float | Iterable[Float] | str | None
    channel: str | PathLike[str] | ArrayLike | Iterable[str | PathLike[str] | ArrayLike] | None
    k_factor_db: Float | Iterable[Float] | str | None
    correlation: Float | Iterable[Float] | str | None
    angular_spread_deg: Float | Iterable[Float] | str | None
    paths: Int | Iterable[Int] | str | None
    array: str | Iterable[Int] | Iterable[str | Iterable[Int]] | None
    antenna_spacing: Float | Iterable[Float] | str | None
    doppler: Float | Iterable[Float] | str | None
    gains_db: Iterable[Float] | str | Iterable[Iterable[Float] | str] | None
    taps: Int | Iterable[Int] | str | None
    delay_profile: str | Iterable[str] | None
    delay_spread: Float | Iterable[Float] | str | None
    timing_offsets: Iterable[Float] | str | Iterable[Iterable[Float] | str] | None
    channel_variable: str | Iterable[str] | None
    channel_axes: Iterable[str] | str | Iterable[Iterable[str] | str] | None
    channel_users: Iterable[Int] | str | Iterable[Iterable[Int] | str] | None
    channel_normalize: str | Iterable[str] | None
    frames: Int | Iterable[Int] | str | None
    seed: Int | Iterable[Int] | str | None


class SweepKeywords(FilterKeywords, total=False):
    min_errors: Int | None
    precision: Float | None
    stop_on: str | None


class Settings(TypedDict):
    antennas: int
    users: int
    snr_db: float
    ebn0_db: float | None
    pilots: int
    data: int
    coherence: int | None
    pilot_kind: str | None
    pilot_symbols: str | None
    pilot_boost_db: float
    modulation: str
    waveform: str
    fft_size: int | None
    subcarriers: int | None
    prefix: int | None
    code: str
    estimator: str | None
    detector: str
    refine: int
    receiver_snr_db: float | str
    receiver_gains: str
    covariance: str | None
    adc_bits: int | str
    unquantized_antennas: int
    agc: str | None
    dither: float | None
    channel: str
    k_factor_db: float | None
    correlation: float | None
    angular_spread_deg: float | None
    paths: int | None
    array: str | None
    antenna_spacing: float | None
    doppler: float | None
    gains_db: list[float] | None
    taps: int | None
    delay_profile: str | None
    delay_spread: float | None
    timing_offsets: list[float] | None
    channel_variable: str | None
    channel_axes: list[str] | None
    channel_users: list[int] | str | None
    channel_normalize: str | None
    frames: int
    seed: int
