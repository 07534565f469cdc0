# SPDX-License-Identifier: GPL-3.0-or-later
"""The public API never shrinks: names are only added, and arguments only appended."""

from support.commands import ROOT
from support.surface import surface

RELEASED = set((ROOT / "tests/samples/public-surface.txt").read_text().splitlines())


def test_nothing_that_was_released_has_gone():
    now = surface()

    def is_kept(entry):
        longer = entry.removesuffix(")") + ("" if entry.endswith("()") else ", ")
        return entry in now or (entry.endswith(")") and any(n.startswith(longer) for n in now))

    assert [entry for entry in sorted(RELEASED) if not is_kept(entry)] == []


def test_nothing_becomes_public_by_accident():
    assert sorted(set(surface()) - RELEASED) == []
