# SPDX-License-Identifier: GPL-3.0-or-later
"""Made by scripts/generate from the tables of flags. None stands for the default."""

from collections.abc import Iterable
from os import PathLike
from typing import TypedDict

from numpy.typing import ArrayLike

from ..._util.types import Float, Int


class TransmitKeywords(TypedDict, total=False):
    users: Int | None
    pilots: Int | None
    data: Int | None
    pilot_kind: str | None
    modulation: str | None
    seed: Int | None
    waveform: str | None
    fft_size: Int | None
    subcarriers: Int | None
    prefix: Int | None
    null_dc: bool | None
    code: str | None
    sps: Int | None
    roll_off: Float | None
    frames: Int | None
    user: Int | None
    soapy: str | None
    uhd: str | None
    sample_rate: Float | None
    frequency: Float | None
    gain_db: Float | None
    bandwidth: Float | None
    lo_offset: Float | None
    antenna_port: str | None
    clock_source: Iterable[str] | str | None
    time_source: Iterable[str] | str | None
    subdevice: str | None
    channels: Iterable[Int] | str | None
    frequency_correction_ppm: Float | Iterable[Float] | str | None
    start_at: Float | None


class RecordKeywords(TypedDict, total=False):
    users: Int | None
    pilots: Int | None
    data: Int | None
    pilot_kind: str | None
    modulation: str | None
    seed: Int | None
    waveform: str | None
    fft_size: Int | None
    subcarriers: Int | None
    prefix: Int | None
    null_dc: bool | None
    code: str | None
    sps: Int | None
    roll_off: Float | None
    antennas: Int | None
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
    doppler: Float | None
    taps: Int | None
    delay_profile: str | None
    delay_spread: Float | None
    timing_offsets: Iterable[Float] | str | None
    frequency_offset: Float | None
    user_offsets: Iterable[Float] | str | None
    delay: Float | None
    user_delays: Iterable[Float] | str | None
    phase_noise: Float | Iterable[Float] | str | None
    clock_drift_ppm: Float | None
    dc: Float | None
    dead_antennas: Iterable[Int] | str | None
    drops: Iterable[tuple[Int, Int]] | str | None
    soapy: Iterable[str] | str | None
    uhd: Iterable[str] | str | None
    sample_rate: Float | None
    frequency: Float | None
    gain_db: Float | None
    bandwidth: Float | None
    lo_offset: Float | None
    antenna_port: str | None
    clock_source: Iterable[str] | str | None
    time_source: Iterable[str] | str | None
    subdevice: str | None
    channels: Iterable[Int] | str | None
    agc: bool | None
    duration: Float | None
    timeout: Float | None


class ReceiveKeywords(TypedDict, total=False):
    users: Int | None
    pilots: Int | None
    data: Int | None
    pilot_kind: str | None
    modulation: str | None
    seed: Int | None
    waveform: str | None
    fft_size: Int | None
    subcarriers: Int | None
    prefix: Int | None
    null_dc: bool | None
    code: str | None
    sps: Int | None
    roll_off: Float | None
    estimator: str | None
    detector: str | None
    refine: Int | None
    covariance: str | PathLike[str] | ArrayLike | None
    threads: Int | None
    sign_rate: str | None
    antennas: Int | None
    frames: Int | None
    datatype: str | None
    antenna_delays: Iterable[Int] | str | None
    soapy: Iterable[str] | str | None
    uhd: Iterable[str] | str | None
    sample_rate: Float | None
    frequency: Float | None
    gain_db: Float | None
    bandwidth: Float | None
    lo_offset: Float | None
    antenna_port: str | None
    clock_source: Iterable[str] | str | None
    time_source: Iterable[str] | str | None
    subdevice: str | None
    channels: Iterable[Int] | str | None
    agc: bool | None
    duration: Float | None
    timeout: Float | None
