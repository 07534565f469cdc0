# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio Companion's compiler, run by this Python."""

import shutil
import sys

from .commands import execute


def compile_flowgraphs(paths, folder, python=sys.executable, env=None, throttled=True):
    env = {"HOME": str(folder)} | (env or {})  # GRC keeps a cache there.
    done = execute([python, shutil.which("grcc"), "-o", folder, *paths], env)
    assert done.returncode == 0, done.stdout + done.stderr
    warnings = [line for line in done.stdout.splitlines() if "warning" in line.lower()]
    assert [line for line in warnings if throttled or "flow control" not in line] == []
