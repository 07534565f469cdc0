# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells noise from the error floor of the 1-bit ADCs, as the cause of damaged packets.

An antenna's match m is the fraction of its power that the known symbols explain. By Bussgang's
theorem, the sign of a noiseless signal is 2/pi signal and 1 - 2/pi distortion. A fraction s of the
distortion lies in the signal's band, so without noise

    m / (1 - m) = (2/pi) / ((1 - 2/pi) s).

A match near that value leaves no noise to remove. With a lower one, a short simulation of the same
link without noise shows whether a higher SNR would be enough. Such simulations also select the
remedies that remove a floor. `result` is that of `receive`.
"""

import math
import statistics
import warnings
from collections.abc import Mapping
from typing import Any

from ..._simulation.runner.simulate import simulate
from ..._text.formatting import counted
from ..link.settings import FRAME_KEYS, AirSettings

_BUSSGANG_RATIO = 2 / (math.pi - 2)
_MIN_IN_BAND_SHARE = 1 / 3  # Most distortion is of third order, with 3 times the bandwidth.
# Of m / (1 - m) over its noiseless value. Above the first, noise is negligible. Below the second,
# it is stronger than the distortion.
_NOISELESS, _NOISY = 0.8, 0.5
_MIN_CLEAN_MATCH = 0.97  # Without a sign, an SNR of 15 dB at each antenna.
_NOISELESS_SNR_DB = 40
_MAX_SIMULATED_FRAMES, _SIMULATED_VALUES = 8, 2**20  # Large frames or arrays get fewer frames.
_MIN_FLOOR_LOSS = 0.25  # A noiseless link that loses this fraction of its packets has a floor.
# The match cannot tell noise from other signals that the known symbols do not explain.
_OR_ELSE = (
    "If more power changes nothing, look for an interferer, LO leakage, a DC blocker, or delays "
    "that the symbols or the prefix do not absorb"
)


def _noiseless_share(air: AirSettings, result: Mapping[str, Any]) -> float:
    """m / (1 - m) of the median antenna, over the value without noise."""
    share = max((air.subcarriers or 1) / (air.fft_size or air.sps), _MIN_IN_BAND_SHARE)
    # After the matched filter, all distortion is in the band, unless few symbols are superposed.
    if result["sign_rate"] == "symbol" and air.users > 2:
        share = 1
    match = statistics.median(result["antenna_match"])
    return float(match * share / _BUSSGANG_RATIO / (1 - match)) if match < 1 else math.inf


def _has_floor(air: AirSettings, result: Mapping[str, Any], **changes: Any) -> bool:
    """Whether the link loses packets without noise, on a Rayleigh channel of the same spread."""
    link = {key: getattr(air, key) for key in (*FRAME_KEYS, "code")}
    link |= {key: result[key] for key in ("antennas", "estimator", "detector", "refine")}
    if spreads := [spread for spread in result["user_delay_spread"] if spread is not None]:
        # L taps of equal power have an RMS delay spread of sqrt((L^2 - 1) / 12).
        taps = round(math.sqrt(12 * statistics.median(spreads) ** 2 + 1))
        link["taps"] = min(taps, (air.prefix or 0) + 1)
    frames = _SIMULATED_VALUES // (air.frame_samples() * result["antennas"])
    frames = min(max(frames, 1), _MAX_SIMULATED_FRAMES)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # They are about the simulation, and not the user's run.
        found = simulate(**link | changes, snr_db=_NOISELESS_SNR_DB, frames=frames)
    if found["bler"] is not None:
        return found["bler"] >= _MIN_FLOOR_LOSS
    return bool(1 - (1 - found["ser"]) ** air.format().data_vectors() >= _MIN_FLOOR_LOSS)


def _robust_settings(air: AirSettings) -> list[dict[str, str]]:
    settings = [{"code": "conv-1/2"}] * (air.code != "conv-1/2")
    return settings + [{"modulation": "qpsk"}] * (air.format().bits_per_symbol() > 2)


def _as_flags(settings: Mapping[str, str]) -> str:
    return " ".join(f"--{key} {value}" for key, value in settings.items())


def _floor_remedies(air: AirSettings, result: Mapping[str, Any]) -> list[str]:
    """The flags with which the simulated link has no floor."""
    candidates = _robust_settings(air)
    if air.is_ofdm and result["detector"] != "ep":
        candidates.append({"estimator": "ep", "detector": "ep"})
    return [_as_flags(one) for one in candidates if not _has_floor(air, result, **one)]


def _either(remedies: list[str]) -> str:
    return " or ".join(filter(None, [", ".join(remedies[:-1]), remedies[-1]]))


def advice(air: AirSettings, result: Mapping[str, Any], holds_signs: bool) -> str:
    """The cause and its remedies, when no fault of the radios explains the damage."""
    antennas = counted(result["antennas"], "antenna")
    remedies = ["more antennas", *map(_as_flags, _robust_settings(air))]
    if result["antennas"] < air.users:
        return f"{antennas} cannot separate {air.users} users: use more antennas, or fewer users"
    noise = f"Noise is the likeliest cause: raise the SNR, or use {_either(remedies)}. {_OR_ELSE}"
    if result["sign_rate"] == "none":
        if statistics.median(result["antenna_match"]) < _MIN_CLEAN_MATCH:
            return noise
        return (
            "The users' channels are too alike for this SNR, or they change within a frame: raise "
            f"the SNR, or use {_either(remedies)}. {_OR_ELSE}"
        )
    share = _noiseless_share(air, result)
    if share < _NOISELESS and not _has_floor(air, result):
        return noise
    remedies = ["more antennas", *_floor_remedies(air, result)]
    remedies += ["--sign-rate none"] * (not holds_signs)
    floor = f"sign on {antennas} leaves an error floor"
    if share < _NOISY:
        return (
            f"Noise is strong, and even without it the {floor}: raise the SNR, and also use "
            f"{_either(remedies)}"
        )
    return f"The {floor}, which more power does not remove: use {_either(remedies)}"
