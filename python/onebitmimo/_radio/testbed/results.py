# SPDX-License-Identifier: GPL-3.0-or-later
"""What transmit, record and receive return. docs/reference/radios.md explains each field."""

from collections.abc import Mapping
from typing import Any, TypedDict


class RunFailed(RuntimeError):
    """The error of a run that failed, but still has a result to report.

    `transmit()`, `record()` and `receive()` raise this subclass of RuntimeError, for example if a
    radio is unplugged or no frame is found.

    Args:
        message: Why the run failed. `str(error)` returns this text.
        result: The dictionary that the function would have returned, which shows how far the run
            came. It is kept as `error.result`.

    Example:
        Decode a file that holds only zeros.

        >>> import numpy as np
        >>> from gnuradio import onebitmimo
        >>> np.zeros(50_000, np.complex64).tofile("zeros.raw")
        >>> try:
        ...     onebitmimo.receive("zeros.raw", datatype="cf32_le", users=1)
        ... except onebitmimo.RunFailed as error:
        ...     print(error.result["frames_found"])
        0
    """

    def __init__(self, message: str, result: Mapping[str, Any]) -> None:
        super().__init__(message, result)
        self.result = result

    def __str__(self) -> str:
        return str(self.args[0])


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a radio's run cleanly. A command exits normally, but a caller's loop stops."""

    def __init__(self, result: Mapping[str, Any]) -> None:
        super().__init__()
        self.result = result


def return_or_raise(
    result: dict[str, Any], failure: str | None, interrupted: bool
) -> dict[str, Any]:
    if failure:
        raise RunFailed(failure, result)
    if interrupted:
        raise Interrupted(result)
    return result


class _Tuning(TypedDict, total=False):
    """Only with a radio."""

    sample_rate: float
    frequency: float
    gain_db: float
    bandwidth: float | None
    lo_offset: float
    agc: bool | None
    clock_source: list[str | None]  # Of each board.
    time_source: list[str | None]


class _Sent(_Tuning, total=False):
    frames_unconfirmed: int  # Accepted by a radio that then failed, and perhaps not sent.
    seconds_late: float  # The total underrun.
    nominal_frequency: float  # Before the frequency correction.
    frequency_correction_ppm: list[float]  # For each channel.


class Transmitted(_Sent):
    frame: dict[str, Any]
    frames: int
    channels: int


class _Input(_Tuning, total=False):
    radios: list[dict[str, Any]]  # Only with several radios.


class Recorded(_Input):
    frame: dict[str, Any] | None
    antennas: int
    samples: int


class _LiveInput(_Input, total=False):
    seconds_behind: float  # The largest lag of the receiver behind the radio.


class Received(_LiveInput):
    frame: dict[str, Any]
    antennas: int
    estimator: str
    detector: str
    refine: int
    sign_rate: str
    frames: int
    symbols: int
    symbol_errors: int
    ser: float | None
    ser_interval: list[float] | None
    user_ser: list[float]
    bits: int
    bit_errors: int
    ber: float | None
    ber_interval: list[float] | None
    user_ber: list[float]
    locked: bool
    test_data: bool
    frames_found: int
    frames_lost: int
    frames_broken: int
    frames_interrupted: int
    frames_since_lock: int
    frames_unsettled: int  # Those in which an iteration did not converge.
    clock_drift_ppm: float | None  # The sampling frequency offset (SFO).
    clock_drift_uncertainty_ppm: float | None
    user_frames: list[int]  # The frames found in which each user was heard.
    user_frames_silent: list[int]  # Those in which it was silent, without having closed.
    users_out_of_range: list[int]  # In time or frequency. Their error rates are NaN.
    user_offset: list[float]  # Each user's carrier frequency offset (CFO).
    user_sinr_db: list[float]
    user_delay: list[float | None]
    user_delay_spread: list[float | None]
    antenna_match: list[float]  # The fraction of power that the known symbols explain.
    antenna_frames_off: list[int]  # Frames in which the antenna was silent or mismatched.
    antenna_lag: list[int | None]
    antenna_delays: list[int | None]  # Those that were removed, at the end of the run.
    realignments: list[dict[str, Any]]
    antenna_level_db: list[float] | None
    antenna_bias: list[list[float]]
    payloads: list[dict[str, Any]] | None
