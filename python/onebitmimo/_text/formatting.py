# SPDX-License-Identifier: GPL-3.0-or-later
"""Formats error rates, intervals and scenarios for the commands and the dashboard."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from .. import _native
from .._scenario.scenario import Scenario

NORMAL_QUANTILE = 1.96  # A 95% interval is the mean +- this many standard errors.
_RATES = (
    ("SER", "ser", "symbol"),
    ("BER", "ber", "bit"),
    ("Coded BER", "coded_ber", "coded_bit"),
    ("BLER", "bler", "block"),
)


def counted(count: int, noun: str) -> str:
    """Such as "1 frame" or "1,200 frames"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def setting(value: Any) -> str:
    """As a flag takes it, or "-" for one that does not apply."""
    if isinstance(value, list):
        return ",".join(map(setting, value))
    return "-" if value is None else f"{value:g}" if isinstance(value, float) else str(value)


def frames_found(status: Mapping[str, Any]) -> str:
    """The frame counts in the status of a frame_sync."""
    return f"{counted(status['frames_found'], 'frame')} found, {status['frames_lost']:,} lost"


def rate(result: Mapping[str, Any], name: str) -> str:
    """An error rate; or without errors, the upper bound of its 95% interval."""
    if result[name] is None:
        return "-"
    return f"{result[name]:.3e}" if result[name] else f"< {result[f'{name}_interval'][1]:.1e}"


def interval(result: Mapping[str, Any], name: str) -> str:
    ends = result[f"{name}_interval"]
    return "{:.2e} to {:.2e}".format(*ends) if ends else "-"


def bits(value: float | None) -> str:
    return "-" if value is None else f"{value:.4f}"


def ends_of(result: Mapping[str, Any], name: str) -> Sequence[float] | None:
    """A field's 95% interval, as the result has it or from its standard error, if there is one."""
    if (error := result.get(f"{name}_se")) is None:
        return result.get(f"{name}_interval")
    return result[name] - NORMAL_QUANTILE * error, result[name] + NORMAL_QUANTILE * error


def bits_interval(result: Mapping[str, Any], name: str) -> str:
    ends = ends_of(result, name)
    return " to ".join(map(bits, ends)) if ends else "-"


def sentences(texts: Iterable[str]) -> str:
    """The texts as sentences, without the last full stop."""
    return ". ".join(text[0].upper() + text[1:] for text in texts)


def error_rows(result: Mapping[str, Any]) -> list[list[str]]:
    return [
        [
            title,
            rate(result, name),
            interval(result, name),
            f"{result[f'{unit}_errors']:,} of {result[f'{unit}s']:,}",
        ]
        for title, name, unit in _RATES
        if name in ("ser", "ber") or result.get(name) is not None
    ]


def probe_lines(probe: _native.error_probe) -> list[str]:
    """The SER and the BER of a probe that has counted a frame."""
    lines = []
    for title, unit, tally in (
        ("SER", "symbols", probe.symbol_tally()),
        ("BER", "bits", probe.bit_tally()),
    ):
        result = {"rate": tally.rate(), "rate_interval": tally.interval()}
        lines.append(
            f"{title} {rate(result, 'rate')} (95%: {interval(result, 'rate')}), "
            f"{tally.errors:,} of {tally.trials:,} {unit}"
        )
    return lines


def decibels(power: float) -> str:
    return f"{10 * math.log10(power):.2f} dB" if power > 0 else "-inf dB"


def _ofdm_description(s: Scenario) -> str:
    if not s.is_ofdm:
        return ""
    parts = [f"{s.waveform} on {s.subcarriers} of {s.fft_size} bins", f"prefix {s.prefix}"]
    if s.taps:
        parts.append(f"{s.taps} tap{'s' * (s.taps > 1)}")
    if s.delay_spread is not None:
        parts.append(f"{s.delay_profile} with a spread of {s.delay_spread:g}")
    return "; " + ", ".join(parts)


def link_title(s: Scenario) -> str:
    adc = "no quantizer" if s.adc.is_linear else f"{s.adc_bits}-bit ADCs"
    adc += f" ({s.unquantized_antennas} antennas without)" * s.is_mixed
    adc += " with AGC" * (s.agc == "frame")
    array = f" ({s.array})" if s.array else ""
    code = "" if s.code == "none" else f" with {s.code}"
    per_bit = "" if s.ebn0_db is None else f" (Eb/N0 {s.ebn0_db:g} dB)"
    return (
        f"{s.antennas} antennas{array}, {s.users} users, {s.modulation}{code}, {adc}, "
        f"SNR {s.snr_db:g} dB{per_bit}, {s.channel}{_ofdm_description(s)}"
    )


def receiver_title(s: Scenario) -> str:
    methods = " + ".join(filter(None, [s.estimator, s.detector]))
    return methods + (f", refine {s.refine}" if s.refine else "")
