# SPDX-License-Identifier: GPL-3.0-or-later
"""The core's layers hold, generated files are current, and help and types match the code."""

import inspect
import re
import sys
import typing

import pytest
from gnuradio import onebitmimo as ob
from gnuradio.onebitmimo._cli.main import onebitmimo as command
from gnuradio.onebitmimo._scenario.scenario import KEYS

from support.commands import ROOT, execute


def test_a_folder_of_the_core_uses_only_those_that_the_manual_allows():
    rows = re.findall(
        r"^\| `(\w+)/` \|.*\|(.*)\|$",
        (ROOT / "docs/architecture.md").read_text().partition("## The core")[2],
        re.M,
    )
    allowed = {}
    for folder, uses in rows:  # A row can name only earlier ones, so there is no way back up.
        allowed[folder] = {folder}.union(*(allowed[name] for name in re.findall(r"`(\w+)`", uses)))
    core = ROOT / "lib/core"
    assert {path.name for path in core.iterdir()} == set(allowed)
    for path in core.glob("*/*"):
        included = set(re.findall(r'#include "(?:core/)?(\w+)/', path.read_text()))
        assert included <= allowed[path.parent.name] | {"kernels"}, path


def test_generated_files_are_current():
    done = execute([sys.executable, "-m", "generators", "--check"], cwd=ROOT / "scripts")
    assert (done.returncode, done.stdout) == (0, ""), f"run scripts/generate\n{done.stderr}"


@pytest.mark.parametrize("function", [ob.simulate, ob.sweep])
def test_help_lists_each_key_with_its_default(function):
    for key in KEYS:
        assert re.search(rf"^ {{4}}{key}: (.|\n {{8}})*\[default:", function.__doc__, re.M), key


@pytest.mark.parametrize("function", [ob.transmit, ob.record, ob.receive])
def test_a_function_has_the_flags_of_its_command(function):
    arguments = inspect.signature(function).parameters
    for parameter in command.commands[function.__name__].params:
        entry = rf"^ {{4}}{parameter.name}: (.|\n {{8}})*\[default:"
        listed = re.search(entry, function.__doc__, re.M)
        assert listed or parameter.name in {*arguments, "as_json"}


@pytest.mark.filterwarnings("ignore:.*more frames are needed")
def test_the_results_have_the_keys_of_their_types():
    link = {"antennas": 4, "users": 1, "frames": 2, "per_frame": True}
    simulate_type, sweep_type = (
        typing.get_type_hints(f)["return"] for f in (ob.simulate, ob.sweep)
    )
    assert set(ob.simulate(**link)) == set(typing.get_type_hints(simulate_type))
    (point_type,) = typing.get_args(sweep_type)
    assert set(ob.sweep(**link, workers=1)[0]) == set(typing.get_type_hints(point_type))
