# SPDX-License-Identifier: GPL-3.0-or-later
"""Detects whether custom methods have changed since they made a folder's points.

A custom method is a user's function, and the folder is a sweep's. Each distinct behavior of a
function is a version, which the folder stores as `estimator_form` or `detector_form`. Versions are
distinguished by fingerprints of the function's results, which the code calls `samples` (see
_custom/fingerprint.py).
"""

from collections.abc import Iterator
from typing import Any

from ..._custom.fingerprint import Samples, agree
from ..._custom.method import CustomMethod
from ..._scenario.scenario import Scenario
from .point import Point
from .revisions import changed_figures
from .stored import Stored


def _functions(scenarios: list[Scenario]) -> dict[str, CustomMethod]:
    return {
        f"{role} {method}": method for s in scenarios for role, method in s.custom_methods.items()
    }


def _file(settings: dict[str, Any], digest: str | None) -> str:
    """A key that identifies measured channels, wherever their file has moved."""
    return repr([digest, *(settings[key] for key in settings if key.startswith("channel_"))])


def stored_scenarios(stored: Stored, planned: list[Scenario]) -> dict[int, Scenario]:
    """By number, the stored points with fingerprints that can run again with the plan's inputs."""
    functions = _functions(planned)
    files = {_file(s.as_dict(), s.measured.digest): s.measured for s in planned if s.measured}
    scenarios = {}
    for entry in stored.entries:
        methods = {role: functions.get(name) for role, name in entry.functions.items()}
        digest = entry.described.get("channel_sha256")
        measured = files.get(_file(entry.settings, digest))
        if entry.samples and (measured or not digest) and all(methods.values()):
            fields: Any = {k: tuple(v) if type(v) is list else v for k, v in entry.settings.items()}
            s = Scenario(**fields | methods, measured=measured)
            # After a revision of a built-in method, the function may be given other values.
            if not changed_figures(Point(s, entry.rule, tally=entry.tally), entry.revision):
                scenarios[entry.number] = s
    return scenarios


def update_versions(
    stored: Stored, planned: list[Scenario], tried: dict[int, Samples]
) -> Iterator[str]:
    """Sets the version of each planned function, and yields the names of those that changed.

    `tried` has the current fingerprints by the point's number. A stored version fits if the
    fingerprints of all its points agree with those.
    """
    fits: dict[str, dict[str, bool]] = {name: {} for name in _functions(planned)}
    for number, samples in tried.items():
        entry = stored.entries[number]
        for role, name in entry.functions.items():
            same = agree(entry.samples.get(role, []), samples.get(role, []))
            version = entry.described[f"{role}_form"]
            fits[name][version] = fits[name].get(version, True) and same
            if not same:
                break  # With another estimate, an unchanged detector returns other values too.
    for name, versions in fits.items():
        new = f"from point {len(stored.entries)}"
        last = stored.functions.setdefault(name, new)
        fitting = (version for version in (last, *versions) if versions.get(version))
        stored.functions[name] = next(fitting, new if last in versions else last)
        if stored.functions[name] != last:
            yield name
