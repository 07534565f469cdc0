# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio Companion's compiler, run by this Python."""

import shutil
import sys

from .commands import execute


def compile_flowgraphs(paths, folder, python=sys.executable, env=None):
    env = {"HOME": str(folder)} | (env or {})  # GRC keeps a cache there.
    done = execute([python, shutil.which("grcc"), "-o", folder, *paths], env)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "warning" not in done.stdout.lower(), done.stdout
