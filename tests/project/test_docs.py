# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the manual. Blocks marked `sh` or `python` run, page by page in one folder.

A `text` block right after one of those shows its output. Blocks marked `bash` need root, a desktop,
a cluster or a radio; their flags are still checked.
"""

import re
import shlex
import sys
from decimal import Decimal

import pytest
from gnuradio.onebitmimo._cli.main import onebitmimo as command

from support.commands import COMMAND, ROOT, execute

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
NUMBER = r"[-+]?\d[\d,]*(?:\.\d+)?(?:e[-+]\d+)?"


def name_of(page):
    return str(page.relative_to(ROOT))


def code_blocks(page):
    """Each block's kind and code, and the output that is shown right after it."""
    pattern = r"^```(\w+)\n(.*?)^```\n(?:\n```text\n(.*?)^```)?"
    return re.findall(pattern, page.read_text(), re.M | re.S)


def examples_of(page):
    return [block for block in code_blocks(page) if block[0] in ("sh", "python")]


def words_of(line):
    return re.sub(NUMBER, "#", line).strip("-").split()


def numbers_of(line):
    return [Decimal(number.replace(",", "")) for number in re.findall(NUMBER, line)]


def is_close(shown, printed):
    """Rounding differs between CPU types, which can change a few errors but no small count."""
    exponent = shown.as_tuple().exponent
    if exponent == 0 and abs(shown) < 100:
        return shown == printed
    return abs(shown - printed) <= max(abs(shown) / 50, Decimal(1).scaleb(exponent))


def assert_printed(shown, done):
    output = done.stdout + done.stderr
    for line in shown.splitlines():
        alike = [other for other in output.split("\n") if words_of(other) == words_of(line)]
        assert any(all(map(is_close, numbers_of(line), numbers_of(o))) for o in alike), output


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if examples_of(page)], ids=name_of)
def test_commands_and_snippets_run(page, tmp_path):
    for name in ("examples", "scripts"):
        (tmp_path / name).symlink_to(ROOT / name)
    programs = {"onebitmimo": COMMAND, "python3": [sys.executable]}
    functions = (f'{name}() {{ {shlex.join(line)} "$@"; }}\n' for name, line in programs.items())
    prelude = "set -e\n" + "".join(functions)
    for kind, code, shown in examples_of(page):
        line = ["bash", "-c", prelude + code] if kind == "sh" else [sys.executable, "-c", code]
        done = execute(line, cwd=tmp_path)
        assert done.returncode == 0, code + done.stderr
        assert_printed(shown, done)


@pytest.mark.slow
def test_the_readme_shows_what_the_first_command_prints():
    shown = next(code for kind, code, _ in code_blocks(ROOT / "README.md") if kind == "text")
    assert_printed(shown, execute(COMMAND))


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere_and_flags_exist(page):
    text = page.read_text()
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists(), target
    known = {flag for c in command.commands.values() for p in c.params for flag in p.opts}
    lines = re.findall(r"(?:onebitmimo|scripts/run) \w+ .*", text.replace("\\\n", ""))
    used = {*re.findall(r"--[a-z0-9-]+", " ".join(lines)), *re.findall(r"`(--[a-z0-9-]+)", text)}
    assert used - known <= {"--help", "--system-site-packages", "--with-sionna", "--fix", "--all"}
