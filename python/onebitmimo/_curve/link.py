# SPDX-License-Identifier: GPL-3.0-or-later
"""What the curve knows of the link before each input, in the keys of a scenario."""

import collections
import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .. import _native
from .._methods import DETECTORS, ESTIMATORS
from .._scenario.ofdm import GRID_KEYS
from .._scenario.scenario import KEYS, SNR_KEYS, Scenario, check_key, read_value
from .._simulation.charts import labels
from .._simulation.theory import average

_PILOT_KEYS = ("pilots", "pilot_kind", "pilot_boost_db")
_FORMAT_KEYS = ("users", "data", *_PILOT_KEYS, "modulation", "waveform", "seed")
_DATA_KEYS = ("users", "data", "modulation", "seed", "subcarriers")  # They decide the test data.
_SIMULATOR_KEYS = ("code", "frames", "coherence", "pilot_symbols")
_RECEIVER_KEYS = ("estimator", "detector", "refine")
_FREE_TEXT_KEYS = ("estimator", "detector", "channel")  # They may name a user's method or file.


@dataclasses.dataclass(frozen=True)
class Link:
    """`settings` has only the keys whose values are known."""

    settings: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    name: str = ""  # A label for a link whose detector is not known.
    has_unknown_blocks: bool = False
    warnings: Sequence[str] = ()
    format: _native.frame_format | None = None  # None stands for that of the curve.

    def with_given(self, format: _native.frame_format, given: Mapping[str, Any]) -> "Link":
        """A user who names both methods has described the link, whatever blocks it holds."""
        is_described = {"estimator", "detector"} <= given.keys()
        return dataclasses.replace(
            self,
            settings={**_format_settings(self.format or format), **self.settings, **given},
            has_unknown_blocks=self.has_unknown_blocks and not is_described,
        )

    def scenario(self, **fields: Any) -> Scenario:
        """For the stop rule. Unknown settings and custom methods are replaced by the defaults."""
        known: dict[str, Any] = {"k_factor_db": None, "angular_spread_deg": None}
        known |= {**self.settings, **fields}
        for key, table in (("estimator", ESTIMATORS), ("detector", DETECTORS)):
            if known.get(key) not in table:
                known.pop(key, None)
        return Scenario(**known)

    @property
    def has_closed_form(self) -> bool:
        return not self.has_unknown_blocks and average.applies_to(self.scenario())


def _format_settings(format: _native.frame_format) -> dict[str, Any]:
    keys = [*_FORMAT_KEYS, *GRID_KEYS * (format.waveform() != "single")]
    return {key: getattr(format, key)() for key in keys}


def check_test_data(link: Link, format: _native.frame_format, port: int) -> None:
    """Refuses a link whose test data are not those of the curve's format."""
    sent = link.format or format
    same_labels = np.array_equal(sent.data_labels(0), format.data_labels(0))
    if same_labels and sent.modulation() == format.modulation():
        return
    pairs = ((key, getattr(sent, key)(), getattr(format, key)()) for key in _DATA_KEYS)
    listed = ", ".join(f"{key}={its} (here {own})" for key, its, own in pairs if its != own)
    raise ValueError(
        f"the frames on input {port} are sent with {listed or 'other test data'}, so their errors "
        "cannot be counted: give that link an Error Rate Curve of its own, with its frame format"
    )


def _read_name(key: str, value: Any) -> str:
    """A built-in name may have any letter case. Any other text stays as it is."""
    try:
        known = read_value(key, name := str(value).lower())
    except (ValueError, OSError):
        return str(value)
    return name if known == name and name.isidentifier() else str(value)


def _read_settings(given: Any) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        raise ValueError(f"links has {given!r:.40}: give a dictionary like {{'detector': 'zf'}}")
    for key in given:
        check_key(key)
        if key in {*_FORMAT_KEYS, *GRID_KEYS, *SNR_KEYS, *_SIMULATOR_KEYS} - {*_PILOT_KEYS}:
            raise ValueError(f"links cannot set {key}: the curve or its format decides that")
    settings = {
        key: _read_name(key, value) if key in _FREE_TEXT_KEYS else read_value(key, value)
        for key, value in given.items()
        if value is not None or key == "adc_bits"
    }
    if settings.get("channel") in ("rician", "local_scattering"):  # The stop rule reads these.
        key = "k_factor_db" if settings["channel"] == "rician" else "angular_spread_deg"
        settings.setdefault(key, KEYS[key].default)
    return settings


def _one_each(name: str, given: Any, count: int) -> list[Any]:
    items = list(given) if hasattr(given, "__iter__") else []
    if len(items) != count:
        raise ValueError(f"{name}={given!r:.60} must be a list with {count}, one for each receiver")
    return items


def read_links(links: Any, count: int) -> list[dict[str, Any]]:
    if links is None or isinstance(links, Mapping):
        links = [links or {}] * count
    return [_read_settings(given or {}) for given in _one_each("links", links, count)]


def read_labels(given: Any, count: int) -> list[str]:
    """One line of text for each input. An empty one is to be chosen by `distinct_labels`."""
    if given is None:
        return [""] * count
    items = _one_each("labels", [given] if isinstance(given, str) else given, count)
    return ["" if item is None else " ".join(str(item).split()) for item in items]


def _default_label(link: Link, varied: Sequence[str], number: int) -> str:
    s = link.settings
    if "detector" in s or ("estimator" in s and not link.name):
        name = labels.receiver_label({key: s.get(key) for key in _RECEIVER_KEYS})
    else:
        name = link.name or f"Receiver {number}"
    return ", ".join([name, *(labels.label(key, s[key]) for key in varied if key in s)])


def distinct_labels(given: Sequence[str], links: Sequence[Link]) -> list[str]:
    """The given labels, or else the receivers and the settings in which the links differ."""
    varied = [
        key
        for key in KEYS
        if key not in (*_RECEIVER_KEYS, "receiver_snr_db")
        and len({link.settings.get(key, KEYS[key].default) for link in links}) > 1
    ]
    names = [
        name or _default_label(link, varied, number)
        for number, (name, link) in enumerate(zip(given, links, strict=True), 1)
    ]
    while repeated := {name for name, count in collections.Counter(names).items() if count > 1}:
        names = [
            f"{name} (input {i})" if name in repeated else name for i, name in enumerate(names)
        ]
    return names
