# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the manual. Blocks marked `sh` or `python` run, page by page in one folder.

Those marked `bash` need root, a desktop, a cluster or a radio; their flags are still checked.
"""

import re
import shlex
import sys

import pytest
from gnuradio.onebitmimo._cli.main import onebitmimo as command

from support.commands import COMMAND, ROOT, execute

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda path: str(path.relative_to(ROOT)))


def code_blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(), re.M | re.S)


@pytest.mark.slow
@pytest.mark.parametrize(
    "page",
    [p for p in PAGES if {"sh", "python"} & dict(code_blocks(p)).keys()],
    ids=lambda p: p.name,
)
def test_commands_and_snippets_run(page, tmp_path):
    for name in ("examples", "scripts"):
        (tmp_path / name).symlink_to(ROOT / name)
    programs = {"onebitmimo": COMMAND, "python3": [sys.executable]}
    functions = (f'{name}() {{ {shlex.join(line)} "$@"; }}\n' for name, line in programs.items())
    prelude = "set -e\n" + "".join(functions)
    for kind, code in code_blocks(page):
        if kind in ("sh", "python"):
            line = ["bash", "-c", prelude + code] if kind == "sh" else [sys.executable, "-c", code]
            done = execute(line, cwd=tmp_path)
            assert done.returncode == 0, code + done.stderr


@each_page
def test_links_lead_somewhere_and_flags_exist(page):
    text = page.read_text()
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists(), target
    known = {flag for c in command.commands.values() for p in c.params for flag in p.opts}
    lines = re.findall(r"(?:onebitmimo|scripts/run) \w+ .*", text.replace("\\\n", ""))
    used = {*re.findall(r"--[a-z0-9-]+", " ".join(lines)), *re.findall(r"`(--[a-z0-9-]+)", text)}
    assert used - known <= {"--help", "--system-site-packages", "--with-sionna", "--fix", "--all"}


def test_every_flag_is_in_the_manual():
    manual = "".join(page.read_text() for page in PAGES)
    flags = {p.opts[0] for c in command.commands.values() for p in c.params if p.opts[0][0] == "-"}
    assert sorted(flag for flag in flags if not re.search(rf"{flag}(?![a-z-])", manual)) == []
