# SPDX-License-Identifier: GPL-3.0-or-later
"""Each command's --help shows an example, and then every flag in a group, within 80 columns.

The examples that need no radio or desktop are run by test_docs.py, from the command reference.
"""

import re
import shlex

import click
import pytest
from click.testing import CliRunner
from gnuradio import onebitmimo as ob
from gnuradio.onebitmimo._cli.main import onebitmimo
from gnuradio.onebitmimo._scenario.help_entry import Group

from support.commands import ROOT

each_command = pytest.mark.parametrize("name", onebitmimo.commands)


def printed_help(*names):
    done = CliRunner().invoke(onebitmimo, [*names, "--help"], terminal_width=78)
    assert done.exit_code == 0, done.output
    return done.output


def sections(text):
    return dict(re.findall(r"^(\S.*):\n((?:  .*\n)+)", text, re.M))


@each_command
def test_every_flag_is_listed_once_under_a_group(name):
    found = sections(printed_help(name))
    grouped = "".join(found.get(group.value, "") for group in Group)
    terms = re.findall(r"^  (--.*?)(?:  |$)", grouped, re.M)
    options = [p for p in onebitmimo.commands[name].params if isinstance(p, click.Option)]
    assert sorted(re.findall(r"--[\w-]+", " ".join(terms))) == sorted(p.opts[0] for p in options)


@each_command
def test_an_example_of_the_command_is_on_the_first_screen(name):
    first_screen = "\n".join(printed_help(name).splitlines()[:24]) + "\n"
    assert f"    onebitmimo {name}" in sections(first_screen)["Examples"]


@each_command
def test_the_examples_parse(name):
    """This covers those that cannot be run here."""
    for example in onebitmimo.commands[name].examples:
        for line in "\n".join(example.lines).replace("\\\n", "").splitlines():
            _, command, *arguments = shlex.split(line)
            onebitmimo.commands[command].make_context(command, arguments)
            assert example.caveat or not {"--soapy", "--uhd"} & set(arguments)


@pytest.mark.parametrize("names", [[], *([name] for name in onebitmimo.commands)], ids=str)
def test_help_fits_80_columns_and_names_only_flags_that_exist(names):
    text = printed_help(*names)
    assert max(map(len, text.splitlines())) <= 80
    flags = {flag for c in onebitmimo.commands.values() for p in c.params for flag in p.opts}
    assert set(re.findall(r"--[\w-]+", text)) <= flags | {"--help", "--version"}


def test_the_main_help_lists_the_commands_and_exit_statuses():
    found = sections(printed_help())
    assert re.findall(r"^  (\w+)", found["Commands"], re.M) == list(onebitmimo.commands)
    assert re.findall(r"^  (\d+)", found["Exit status"], re.M) == ["0", "1", "2", "130"]


def test_the_reference_explains_every_kind_of_value():
    page = (ROOT / "docs/reference/commands.md").read_text()
    explained = re.findall(r"`([A-Z]+)`", page.partition("## Flags and values")[2].split("\n#")[0])
    rows = [r for c in onebitmimo.commands.values() for g in c.flag_groups().values() for r in g]
    assert {kind for row in rows for kind in re.findall(r"\w+", row.entry.metavar)} == {*explained}


@pytest.mark.parametrize(("subcarriers", "fft_size"), [(128, 128), (129, 256), (257, 512)])
def test_the_default_fft_size_is_doubled_until_it_holds_the_subcarriers(subcarriers, fft_size):
    assert ob.frame_format(waveform="ofdm", subcarriers=subcarriers).fft_size() == fft_size
