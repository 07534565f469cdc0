# SPDX-License-Identifier: GPL-3.0-or-later
"""The air interface: the settings that the two ends of a radio link must agree on."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from ... import _native
from ..._scenario.ofdm import GRID_KEYS
from ..._scenario.resolution import resolve
from ..._scenario.scenario import read_value
from ..._util import values

# The frame's format version: for a single carrier, for OFDM, and for OFDM with an empty DC bin.
AIR_VERSIONS = (1, 2, 3)
_VERSION_1_KEYS = ("users", "pilots", "data", "pilot_kind", "modulation", "seed")
FRAME_KEYS = (*_VERSION_1_KEYS, "waveform", *GRID_KEYS)  # Those that a scenario has too.
FORMAT_KEYS = (*FRAME_KEYS, "null_dc")
# The default number of OFDM pilot symbols is at least this. Fewer save overhead, but random pilots
# then fail to separate the users on some subcarriers.
_MIN_OFDM_PILOTS = 8
_PULSE_READERS = {"sps": values.count_from(2), "roll_off": values.number}


def _grid(parsed: Mapping[str, Any]) -> dict[str, Any]:
    """The OFDM grid, with the defaults for a radio.

    25/32 of the bins are used, which leaves guard bands for the radio's filters. The cyclic prefix
    is frame_format's default, since the channel's delay spread is unknown.
    """
    if parsed.get("waveform", "single") == "single":
        unused = [key for key in GRID_KEYS if key in parsed]
        unused += ["null_dc"] * parsed.get("null_dc", False)
        if unused:
            raise ValueError(f"{unused[0]} has no effect here: it needs waveform=ofdm or dft-ofdm")
        return {}
    if parsed.keys() & _PULSE_READERS:
        raise ValueError("sps and roll_off have no effect with OFDM, which has no pulse")
    sizes: dict[str, Any] = {key: parsed.get(key) for key in GRID_KEYS}
    grid = _native.frame_format(waveform="ofdm", null_dc=parsed.get("null_dc", False), **sizes)
    subcarriers = parsed.get("subcarriers", grid.fft_size() * 25 // 32 or 1)
    return {
        "fft_size": grid.fft_size(),
        "subcarriers": subcarriers,
        "prefix": grid.prefix(),
        "sps": 1,
    }


@dataclasses.dataclass(frozen=True)
class AirSettings:
    """The frame format, the pulse and the code. Make one with `of`.

    `pilots` and `data` count a frame's vectors, or OFDM symbols. `sps` is the samples a symbol, and
    1 with OFDM. `fft_size`, `subcarriers` and `prefix` are None for a single carrier.
    """

    users: int
    pilots: int
    data: int
    pilot_kind: str
    modulation: str
    seed: int
    sps: int = 4
    roll_off: float = 0.35
    waveform: str = "single"
    fft_size: int | None = None
    subcarriers: int | None = None
    prefix: int | None = None
    code: str = "none"
    null_dc: bool = False

    @staticmethod
    def read(given: Mapping[str, Any]) -> dict[str, Any]:
        """Those of the given values that are settings of the link."""
        frame = {key: read_value(key, given[key]) for key in (*FRAME_KEYS, "code") if key in given}
        pulse = {k: values.read(k, given[k], r) for k, r in _PULSE_READERS.items() if k in given}
        if "null_dc" in given:
            frame["null_dc"] = values.read("null_dc", given["null_dc"], values.switch)
        return frame | pulse

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "AirSettings":
        parsed: dict[str, Any] = {"pilot_kind": "fixed"} | cls.read(given)
        parsed |= _grid(parsed)
        scenario = resolve({key: parsed[key] for key in FRAME_KEYS if key in parsed})
        _native.frame_format(modulation=scenario.modulation)._require_points(
            "a radio's phase tracking"
        )
        settings = parsed | {key: getattr(scenario, key) for key in FRAME_KEYS}
        if scenario.is_ofdm and "pilots" not in parsed:
            settings["pilots"] = max(scenario.pilots, _MIN_OFDM_PILOTS)
        return cls(**settings)

    @property
    def is_ofdm(self) -> bool:
        return self.waveform != "single"

    @property
    def pulse(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in _PULSE_READERS}

    @property
    def lag_tolerance(self) -> float:
        """The largest antenna lag, in samples, that is not reported.

        It is a quarter of a symbol. With OFDM it is the cyclic prefix, within which a lag cannot be
        distinguished from multipath, and 4 samples for the error of the estimate.
        """
        return (self.prefix or 0) + 4 if self.is_ofdm else self.sps / 4

    def format(self) -> _native.frame_format:
        return _native.frame_format(**{key: getattr(self, key) for key in FORMAT_KEYS})

    def frame_samples(self) -> int:
        return int(self.sps * _native.air_framer.frame_symbols(self.format()))

    def stored(self) -> dict[str, Any]:
        """The settings as a recording's field onebitmimo:frame holds them."""
        keys = [*(FRAME_KEYS if self.is_ofdm else (*_VERSION_1_KEYS, *_PULSE_READERS))]
        keys += ["code"] * (self.code != "none")
        keys += ["null_dc"] * self.null_dc
        version = AIR_VERSIONS[self.is_ofdm + self.null_dc]
        return {"version": version} | {key: getattr(self, key) for key in keys}
