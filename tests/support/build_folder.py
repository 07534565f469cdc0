# SPDX-License-Identifier: GPL-3.0-or-later
"""Builds a target in the build folder that the tests run on."""

import fcntl
import os
import subprocess

from support.commands import BUILD, ROOT, execute


def build_target(name: str) -> subprocess.CompletedProcess[str]:
    """Holds the lock of scripts/setup.sh, since two builds in one folder corrupt its logs."""
    (ROOT / "build").mkdir(exist_ok=True)
    with (ROOT / "build/lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        env = {"CCACHE_BASEDIR": os.environ.get("CCACHE_BASEDIR", str(ROOT)), "LC_ALL": "C"}
        return execute(["cmake", "--build", BUILD, "--target", name], env)
