# SPDX-License-Identifier: GPL-3.0-or-later
"""Sorts results into curves, by every setting in which they differ.

A Row is one result, and `x` is the scenario key on the x axis. Each other key that varies gets a
role, which is color, line style or panel. Two further keys are derived: `receiver` joins estimator,
detector and refine, and `sweep` names the result's origin.
"""

import collections
import copy
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..._methods import DETECTORS, ESTIMATORS
from ..._scenario.ofdm import DEFAULT_DATA, default_prefix
from ..._scenario.resolution import bit_gain_db, default_pilots, with_newer_keys
from ..._scenario.scenario import ARRAY_KEYS, KEYS, SNR_KEYS
from ..._util import values
from . import labels
from .curves import Curve, Mark

_RECEIVER_KEYS = ("estimator", "detector", "refine")
_KEY_PRIORITY = ("receiver", "detector", "estimator", "refine")
# The numbers of colors and of dash patterns in drawing.py, and the panels that fit a page.
_MAX_COLORS, _MAX_STYLES, _MAX_PANELS = 8, 6, 9
GROUPS = ("receiver", "sweep", *KEYS)


def _keys_at_default(s: Mapping[str, Any]) -> set[str]:
    """Among the keys whose default depends on other keys, those that have their default."""
    defaults = {"data": KEYS["data"].default, "pilot_kind": "random", "prefix": None}
    if s["waveform"] != "single":
        defaults = {"data": DEFAULT_DATA, "pilot_kind": "dft", "prefix": default_prefix(s)}
    if s["coherence"]:
        defaults["data"] = s["coherence"] - s["pilots"]
    return {
        key for key, value in (defaults | {"subcarriers": s["fft_size"]}).items() if s[key] == value
    }


def _words_for_none(s: Mapping[str, Any]) -> dict[str, str]:
    """A label for None, for each key that applies to this link and whose default is None."""
    words = {"gains_db": "equal", "coherence": "none", "pilot_symbols": "built-in"}
    if s["waveform"] != "single":
        words["timing_offsets"] = "none"
    if s["delay_profile"] == "exponential":
        words["taps"] = "default"
    if s["antenna_spacing"]:
        words["array"] = "linear"
    if s["estimator"] == "ep-spatial":
        words["covariance"] = "learned"
    if s["channel_normalize"]:
        words |= {"channel_users": "all", "channel_axes": "default", "channel_variable": "default"}
    return words


class Row:
    """A result, with settings that can be compared. None is one that does not apply."""

    def __init__(self, result: Mapping[str, Any], sweep: str = "") -> None:
        self.result = result
        given = with_newer_keys(result["scenario"])
        s: dict[str, Any] = {k: tuple(v) if isinstance(v, list) else v for k, v in given.items()}
        self.settings = s
        self.keys_at_default = _keys_at_default(s)
        self.is_by_ebn0 = s["ebn0_db"] is not None
        if not self.is_by_ebn0 and s["modulation"] != "gaussian":
            s["ebn0_db"] = round(s["snr_db"] - bit_gain_db(s["modulation"], s["code"]), 9)
        for key, word in _words_for_none(s).items():
            s[key] = s[key] or word
        s |= {"sweep": sweep, "receiver": labels.receiver_label(s)}
        known = {  # A function of the user's has the pilots of any other method.
            "estimator": s["estimator"] if s["estimator"] in ESTIMATORS else "ls",
            "detector": s["detector"] if s["detector"] in DETECTORS else "zf",
        }
        self.has_default_pilots = s["pilots"] == default_pilots(s | known)


def _distinct(rows: Sequence[Row], key: str) -> list[Any]:
    found = list(dict.fromkeys(row.settings[key] for row in rows if row.settings[key] is not None))
    numbers = sorted(value for value in found if isinstance(value, int | float))
    return numbers + [value for value in found if not isinstance(value, int | float)]


def _snr_key(rows: Sequence[Row]) -> str:
    return "ebn0_db" if all(row.is_by_ebn0 for row in rows) else "snr_db"


def _varied(rows: Sequence[Row], x: str = "") -> list[str]:
    """The keys in which rows differ, without those that follow from others or a stop rule."""
    excluded = {x, "frames", *SNR_KEYS} - ({_snr_key(rows)} if x not in SNR_KEYS else set())
    perfect = [row for row in rows if row.settings["estimator"] == "perfect"]
    with_pilots = [row for row in rows if row.settings["pilots"]]
    counts = (len(_distinct(some, "pilots")) for some in (perfect, with_pilots))
    if all(row.has_default_pilots for row in rows) or max(counts) < 2:
        excluded.add("pilots")
    excluded |= set.intersection(*(row.keys_at_default for row in rows))
    return [key for key in KEYS if key not in excluded and len(_distinct(rows, key)) > 1]


def default_x(rows: Sequence[Row]) -> str:
    varied = _varied(rows)
    if not varied or _snr_key(rows) in varied:
        return _snr_key(rows)
    numeric = [k for k in varied if all(isinstance(r.settings[k], int | float) for r in rows)]
    return max(numeric or varied, key=lambda key: (key != "seed", len(_distinct(rows, key))))


def default_y(rows: Sequence[Row]) -> str:
    is_gaussian = rows and all(row.settings["modulation"] == "gaussian" for row in rows)
    return "rate" if is_gaussian else "ser"


def common_settings(rows: Sequence[Row], x: str) -> str:
    """A chart's title: the main settings that all rows share."""
    keys = (
        "receiver",
        "antennas",
        "users",
        _snr_key(rows),
        "pilots",
        "modulation",
        "adc_bits",
        "channel",
    )
    shared = {key: found[0] for key in keys if len(found := _distinct(rows, key)) == 1 and key != x}
    if (waveforms := _distinct(rows, "waveform")) in (["ofdm"], ["dft-ofdm"]):
        shared["waveform"] = waveforms[0]
    if (counts := _distinct(rows, "unquantized_antennas")) != [0] and len(counts) == 1:
        shared["unquantized_antennas"] = counts[0]
    if "channel" in shared:
        shared["channel"] = labels.short_names([shared["channel"]])[shared["channel"]]
    return ", ".join(labels.label(key, value) for key, value in shared.items())


def _combinations(rows: Sequence[Row], keys: Sequence[str]) -> int:
    return len({tuple(row.settings[key] for key in keys) for row in rows})


def _groups(rows: Sequence[Row], x: str, named: Sequence[str]) -> list[str]:
    """The keys that tell curves apart."""
    keys = _varied(rows, x)
    receivers = len(_distinct(rows, "receiver"))
    parts = {key for key in _RECEIVER_KEYS if key in keys}
    is_large = receivers > _MAX_COLORS and {"estimator", "detector"} <= parts
    is_split = x in _RECEIVER_KEYS or (len(parts) > 1 and (is_large or bool(parts & {*named})))
    if receivers > 1 and not is_split:
        keys = ["receiver", *(key for key in keys if key not in parts)]
    for key in ("sweep", "frames"):
        has_ties = _combinations(rows, [x, *keys]) < len(rows)
        if has_ties and key != x and len(_distinct(rows, key)) > 1:
            keys.append(key)
    return sorted(
        keys,
        key=lambda key: _KEY_PRIORITY.index(key) if key in _KEY_PRIORITY else len(_KEY_PRIORITY),
    )


def _roles(
    rows: Sequence[Row], x: str, wanted: Mapping[str, str | None], with_panels: bool
) -> dict[str, list[str]]:
    """The keys for color, style and panel.

    A key that follows from those of a role joins them, since it splits no curve there. Any other
    takes a free role, or else shares one. A color that the user named is shared last.
    """
    named = {r: values.read(r, key, values.one_of(GROUPS)) for r, key in wanted.items() if key}
    if len({x, *named.values()}) <= len(named):
        raise ValueError("x, color, style and panel must each name another key")
    keys = _groups(rows, x, list(named.values()))
    roles: dict[str, list[str]] = {"color": [], "style": [], "panel": []}
    for role, key in named.items():
        varies = key in _RECEIVER_KEYS and len(_distinct(rows, key)) > 1
        roles[role].append(
            "receiver" if varies and key not in keys and x not in _RECEIVER_KEYS else key
        )
    rest = [key for key in keys if [key] not in roles.values()]
    limits = {"color": len(rows), "style": _MAX_STYLES, "panel": _MAX_PANELS * with_panels}
    if not named and len(rest) > 1 and len(_distinct(rows, rest[0])) <= _MAX_STYLES:
        rest.sort(key=lambda key: len(_distinct(rows, key)) <= _MAX_STYLES)
    for key in rest:
        split = {role: _combinations(rows, [*roles[role], key]) for role in roles}
        places = [
            r for r in reversed(roles) if roles[r] and split[r] == _combinations(rows, roles[r])
        ]
        places += [r for r in roles if not roles[r] and len(_distinct(rows, key)) <= limits[r]]
        places += ["style"] * ("color" in named and split["style"] <= _MAX_STYLES)
        roles[[*places, "color"][0]].append(key)
    if roles["style"] and len(_distinct(rows, roles["style"][0])) > _MAX_STYLES:
        raise ValueError(f"style={named['style']} has more than {_MAX_STYLES} values: use color")
    return roles


def _split_default_pilots(rows: list[Row]) -> list[Row]:
    """With users on the x axis, the default pilot length varies, and gets a curve of its own.

    A point is on both curves if its default length is also one of the fixed lengths.
    """
    fixed = {row.settings["pilots"] for row in rows if not row.has_default_pilots}
    by_rule = [r for r in rows if r.has_default_pilots and r.settings["pilots"]]
    only_by_rule = {r for r in by_rule if r.settings["pilots"] not in fixed}
    kept = [r for r in rows if r not in only_by_rule]
    following = [copy.copy(r) for r in by_rule] if only_by_rule else []
    for row in following:
        row.settings, row.has_default_pilots = row.settings | {"pilots": "default"}, False
    return kept + following


def _unique(rows: Sequence[Row], fields: Iterable[str]) -> list[Row]:
    """Sweeps that overlap have the same results where they do."""
    unique = {
        repr([r.settings | {"sweep": 0}, *map(r.result.get, fields)]): r for r in reversed(rows)
    }
    return list(reversed(unique.values()))


def _in_order(rows: Sequence[Row], keys: Sequence[str]) -> list[Row]:
    ranks = {key: {value: i for i, value in enumerate(_distinct(rows, key))} for key in keys}
    return sorted(rows, key=lambda r: [ranks[key].get(r.settings[key], -1) for key in keys])


def rows_by_curve(rows: Sequence[Row], x: str) -> tuple[list[str], list[list[Row]]]:
    """The scenario's keys that tell the curves apart, and each curve's rows in the order of x."""
    rows = _unique(rows, labels.FIELDS)
    rows = _split_default_pilots(rows) if x == "users" else rows
    keys = _groups(rows, x, named=[])
    if keys[:1] == ["receiver"]:
        keys[:1] = [key for key in _RECEIVER_KEYS if len({row.settings[key] for row in rows}) > 1]
    curves = collections.defaultdict(list)
    for row in _in_order(rows, [*keys, x]):
        curves[tuple(row.settings[key] for key in keys)].append(row)
    return keys, list(curves.values())


def curves_of(
    rows: Sequence[Row], x: str, y: str, wanted: Mapping[str, str | None], with_panels: bool = True
) -> list[Curve]:
    """`wanted` may name a key for each of color, style and panel."""
    rows = [
        row
        for row in _unique(rows, [y])
        if row.result.get(y) is not None and row.settings[x] is not None
    ]
    if not rows:
        return []
    rows = _split_default_pilots(rows) if x == "users" else rows
    roles = _roles(rows, x, wanted, with_panels)
    keys = [*roles["color"], *roles["style"], *roles["panel"], x]
    file_names = {key: labels.short_names(_distinct(rows, key)) for key in ARRAY_KEYS}
    perfect_has_pilots = any(
        r.settings["estimator"] == "perfect" and r.settings["pilots"] for r in rows
    )

    def shown(row: Row, key: str) -> Any:
        if key == "pilots" and not row.settings[key] and not perfect_has_pilots:
            return None
        return file_names.get(key, {}).get(row.settings[key], row.settings[key])

    def text(row: Row, role: str) -> str:
        found = ((key, shown(row, key)) for key in roles[role])
        return ", ".join(
            labels.label(key, value) + " estimate" * (key == "estimator" and value != "perfect")
            for key, value in found
            if value is not None
        )

    places = {value: place for place, value in enumerate(_distinct(rows, x))}
    is_numeric = all(isinstance(value, int | float) for value in places)
    members = collections.defaultdict(list)
    for row in _in_order(rows, keys):
        members[text(row, "color"), text(row, "style"), text(row, "panel")].append(row)
    curves = []
    for looks, group in members.items():
        group.sort(key=lambda row: places[row.settings[x]])
        xs = [r.settings[x] if is_numeric else labels.bare(x, shown(r, x)) for r in group]
        marks = [Mark.of(at, row.result, y) for at, row in zip(xs, group, strict=True)]
        curves.append(Curve(marks, *looks))
    if len(curves) == 1 and not curves[0].label and x not in _RECEIVER_KEYS:
        return [Curve(curves[0].marks, rows[0].settings["receiver"])]
    return curves
