# SPDX-License-Identifier: GPL-3.0-or-later
"""Axis titles and legend labels for scenario keys, their values, and result fields."""

import os
from collections.abc import Mapping
from typing import Any

from ..._methods import DETECTORS, ESTIMATORS

ERROR_RATES = {
    "ser": "Symbol error rate",
    "ber": "Bit error rate",
    "coded_ber": "Coded bit error rate",
    "bler": "Block error rate",
}
FIELDS = ERROR_RATES | {
    "mi_hard": "Mutual information (bit/user)",
    "mi_soft": "Soft mutual information (bit/user)",
    "rate": "Achievable rate (bit/user)",
    "rate_uatf": "UatF bound on the rate (bit/user)",
    "sum_rate": "Sum rate (bit/channel use)",
    "nmse": "Channel NMSE (dB)",
}
# The keys whose values are whole numbers.
COUNTS = (
    "antennas",
    "users",
    "pilots",
    "data",
    "coherence",
    "frames",
    "refine",
    "seed",
    "adc_bits",
    "unquantized_antennas",
    "paths",
)
# The title of a key's axis, and the label of one of its values.
_KEYS = {
    "antennas": ("Antennas", "{} antenna(s)"),
    "users": ("Users", "{} user(s)"),
    "snr_db": ("SNR per user and antenna (dB)", "SNR {} dB"),
    "ebn0_db": ("$E_b/N_0$ (dB)", "Eb/N0 {} dB"),
    "pilots": ("Pilots a frame", "{} pilot(s)"),
    "data": ("Data a frame", "{} data"),
    "coherence": ("Coherence block (pilots + data)", "coherence {}"),
    "pilot_kind": ("Pilots", "{} pilots"),
    "pilot_symbols": ("Pilots", "pilots {}"),
    "pilot_boost_db": ("Pilot boost (dB)", "pilot boost {} dB"),
    "fft_size": ("FFT size", "{} bin(s)"),
    "subcarriers": ("Subcarriers", "{} subcarrier(s)"),
    "prefix": ("Cyclic prefix (samples)", "prefix {}"),
    "taps": ("Taps", "{} tap(s)"),
    "delay_profile": ("Delay profile", "{} profile"),
    "delay_spread": ("RMS delay spread (samples)", "delay spread {}"),
    "timing_offsets": ("Users' timing offsets (samples)", "offsets {}"),
    "refine": ("Passes of re-estimation", "{} refining pass(es)"),
    "receiver_snr_db": ("SNR assumed by the receiver (dB)", "receiver's SNR {}"),
    "receiver_gains": ("Users' gains at the receiver", "{} gains"),
    "adc_bits": ("ADC bits", "{}-bit ADC"),
    "unquantized_antennas": ("Unquantized antennas", "{} unquantized antenna(s)"),
    "agc": ("Gain control", "{}"),
    "covariance": ("Covariance", "covariance {}"),
    "dither": ("Variance of dither", "dither {}"),
    "k_factor_db": ("K-factor (dB)", "K-factor {} dB"),
    "correlation": ("Antenna correlation", "correlation {}"),
    "angular_spread_deg": ("Angular spread (degrees)", "spread {}\N{DEGREE SIGN}"),
    "paths": ("Paths", "{} path(s)"),
    "array": ("Array of antennas", "{} array"),
    "antenna_spacing": ("Antenna spacing (wavelengths)", "spacing {} \N{GREEK SMALL LETTER LAMDA}"),
    "doppler": ("Doppler shift over symbol rate", "Doppler {}"),
    "gains_db": ("Users' gains (dB)", "gains {} dB"),
    "channel_variable": ("Array", "array {}"),
    "channel_axes": ("Axes", "axes {}"),
    "channel_users": ("Users of the file", "users {}"),
    "channel_normalize": ("Normalisation", "normalisation {}"),
    "frames": ("Frames", "{} frame(s)"),
    "seed": ("Seed", "seed {}"),
}
_WORDS: dict[str, dict[Any, str]] = {
    "modulation": {
        "qpsk": "QPSK",
        "8psk": "8-PSK",
        "16qam": "16-QAM",
        "64qam": "64-QAM",
        "gaussian": "Gaussian",
    },
    "agc": {"fixed": "fixed step", "frame": "AGC for each frame"},
    "pilot_kind": {"dft": "DFT", "hadamard": "Hadamard"},
    "waveform": {"single": "single carrier", "ofdm": "OFDM", "dft-ofdm": "DFT-spread OFDM"},
    "delay_profile": {f"tdl-{kind}": f"TDL-{kind.upper()}" for kind in "abc"},
    "channel": {
        "rayleigh": "Rayleigh",
        "rician": "Rician",
        "exponential": "exponential correlation",
        "local_scattering": "local scattering",
    },
}
_SPECIAL_LABELS = {
    ("adc_bits", "none"): "no quantizer",
    ("coherence", "none"): "fixed data length",
    ("pilot_symbols", "built-in"): "built-in pilots",
    ("code", "none"): "uncoded",
    ("gains_db", "equal"): "equal gains",
    ("timing_offsets", "none"): "no offsets",
    ("channel_users", "all"): "all users",
}


def axis_title(key: str) -> str:
    return _KEYS[key][0] if key in _KEYS else key.capitalize()


def bare(key: str, value: Any) -> str:
    """A value without the key's name, as on an axis."""
    if key in ("estimator", "detector"):
        if not (entry := (ESTIMATORS if key == "estimator" else DETECTORS).get(value)):
            return str(value)
        kind = "CSI" if key == "estimator" else "LS"
        return f"{value.capitalize()} {kind}" if entry.without_estimate else value.upper()
    if isinstance(value, tuple | list):
        return ", ".join(bare(key, item) for item in value)
    if isinstance(value, int | float):
        return f"{value:.10g}".replace("-", "\N{MINUS SIGN}")
    text = _WORDS.get(key, {}).get(value, str(value))
    return text.replace("conv-", "rate ") if key == "code" else text


def label(key: str, value: Any) -> str:
    if (key, value) in _SPECIAL_LABELS:
        return _SPECIAL_LABELS[key, value]
    text = _KEYS.get(key, ("", "{}"))[1]
    for ending in ("s", "es"):
        text = text.replace(f"({ending})", "" if value == 1 else ending)
    return text.format(bare(key, value))


def receiver_label(settings: Mapping[str, Any]) -> str:
    """Like LS + ZF."""
    names = [bare(key, settings[key]) for key in ("estimator", "detector") if settings[key]]
    return " + ".join(names) + (
        f", refined {settings['refine']}\N{MULTIPLICATION SIGN}" if settings["refine"] else ""
    )


def short_names(paths: list[str]) -> dict[str, str]:
    """The last part of each path, unless two are alike in that."""
    names = {path: os.path.basename(os.path.normpath(path)) for path in paths}
    return names if len(set(names.values())) == len(names) else {path: path for path in paths}
