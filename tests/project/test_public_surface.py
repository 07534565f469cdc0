# SPDX-License-Identifier: GPL-3.0-or-later
"""The public API never shrinks: names are only added, and arguments only appended."""

import sys

import pytest

from support.commands import ROOT, execute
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


@pytest.mark.parametrize(
    ("module", "name"),
    [
        ("_experiments.frames", "Frame"),
        ("_own.calling", "FrameInfo"),
        ("_testbed.results", "RunFailed"),
    ],
)
def test_a_class_is_found_where_a_pickle_of_version_0_3_names_it(module, name):
    reference = f"cgnuradio.onebitmimo.{module}\n{name}\n.".encode()
    script = (
        f"import pickle; found = pickle.loads({reference!r}); "
        f"from gnuradio import onebitmimo; assert found is onebitmimo.{name}"
    )
    done = execute([sys.executable, "-c", script])
    assert done.returncode == 0, done.stderr
