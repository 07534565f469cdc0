# SPDX-License-Identifier: GPL-3.0-or-later
"""The closed-form achievable rates of MRC and ZF behind 1-bit ADCs. `rate` gives the formulas."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._scenario.resolution import resolve
from ..._scenario.scenario import Scenario
from ..runner.simulate import data_symbols_per_use

_DETECTORS = ("mrc", "zf")
_DISTORTION = 1 - 2 / math.pi  # q: the share of a sign's power that is uncorrelated with its input.


def _squared_gain(users: int, snr: float) -> float:
    """a or b: of the Bussgang decomposition, for unit noise and output power."""
    return 2 / math.pi / (users * snr + 1)


def _estimate_power(s: Scenario) -> float:
    """s: the variance of an entry of the channel estimate, which is 1 - NMSE."""
    snr = 10 ** ((s.snr_db + s.pilot_boost_db) / 10)
    gain = _squared_gain(s.users, snr)
    return float(gain * s.pilots * snr / (gain * s.pilots * snr + gain + _DISTORTION))


def _rate(s: Scenario) -> float:
    snr, known = 10 ** (s.snr_db / 10), _estimate_power(s)
    gain = _squared_gain(s.users, snr)
    if s.detector == "mrc":
        return math.log2(1 + gain * snr * s.antennas * known)
    disturbance = gain * snr * s.users * (1 - known) + gain + _DISTORTION
    return math.log2(1 + gain * snr * known * (s.antennas - s.users) / disturbance)


def _has_its_estimate(s: Scenario) -> bool:
    has_its_receiver = (s.estimator, s.receiver_snr_db, s.refine) == ("blmmse", "known", 0)
    has_its_adcs = s.adc.outputs_signs and not (s.dither or s.is_mixed)
    has_its_channel = s.channel == "rayleigh" and not (
        s.doppler or s.is_ofdm or any(s.gains_db or ())
    )
    has_its_pilots = s.pilot_kind in ("dft", "hadamard")
    return has_its_receiver and has_its_adcs and has_its_channel and has_its_pilots


def for_point(settings: Mapping[str, Any]) -> dict[str, float]:
    """The closed forms for a sweep's point, if they model its link."""
    if not _has_its_estimate(s := Scenario(**settings)):
        return {}
    found = {"nmse": 1 - _estimate_power(s)}
    if s.is_gaussian and s.detector in _DETECTORS:
        found |= {"rate": _rate(s), "sum_rate": _rate(s) * data_symbols_per_use(settings)}
    return found


def _checked_rate(**given: Any) -> float:
    s = resolve(given | {"pilot_kind": "dft", "estimator": "blmmse"})
    if s.detector not in _DETECTORS:
        raise ValueError(f"detector={s.detector} has no closed-form rate: use mrc or zf")
    if s.pilots < s.users:
        raise ValueError(f"pilots={s.pilots} cannot be orthogonal: use at least users={s.users}")
    if s.detector == "zf" and s.antennas < s.users:
        raise ValueError(f"antennas={s.antennas} is too few for zf: use at least users={s.users}")
    return _rate(s)


def rate(
    *,
    antennas: ArrayLike = 400,
    users: ArrayLike = 20,
    snr_db: ArrayLike = -10,
    pilots: ArrayLike | None = None,
    pilot_boost_db: ArrayLike = 0,
    detector: str = "zf",
) -> Any:
    """Gives the closed-form achievable rate of MRC or ZF with Gaussian symbols and 1-bit ADCs.

    The formulas are the low-SNR approximations of Li, Tao, Seco-Granados, Mezghani, Swindlehurst
    and Liu (IEEE Transactions on Signal Processing, 2017). They assume i.i.d. Rayleigh fading,
    orthogonal pilots and the Bussgang LMMSE channel estimate. With the SNRs d of the data and p of
    the pilots as plain ratios, the rate is log2(1 + SINR), where

        a = (2 / pi) / (K d + 1)      b = (2 / pi) / (K p + 1)      q = 1 - 2 / pi
        s = b N p / (b N p + b + q)
        SINR of mrc = a d M s
        SINR of zf  = a d s (M - K) / (a d K (1 - s) + a + q)

    They predict the `rate` of `simulate(modulation="gaussian", estimator="blmmse",
    pilot_kind="dft")`. Each number may be an array, and the arrays are broadcast together.

    Args:
        antennas: The number of receive antennas, M.
        users: The number of users, K.
        snr_db: The data's SNR per user and antenna, in dB.
        pilots: The number of pilot vectors, N, which must be at least K. None gives 5 K.
        pilot_boost_db: The pilots' power over the data's, in dB.
        detector: `mrc` or `zf`.

    Returns:
        The rate in bits per user and data symbol: a float, or an array if any argument is one.

    Raises:
        ValueError: A setting is invalid, or the link cannot exist.

    Example:
        >>> from gnuradio.onebitmimo import theory
        >>> theory.rate(antennas=128, users=8, pilots=8, snr_db=[-15, -5]).round(2).tolist()
        [0.32, 2.31]

    Note:
        The formulas take the quantization distortion as uncorrelated. At a high SNR or with few
        users it is not, and they are too high. See docs/guides/rates.md.
    """
    each = np.vectorize(_checked_rate, otypes=[float], excluded={"detector"})
    sizes = {"antennas": antennas, "users": users, "pilots": pilots}
    return each(**sizes, snr_db=snr_db, pilot_boost_db=pilot_boost_db, detector=detector)[()]
