# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the `onebitmimo` command, or any other, in a subprocess."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import _onebitmimo_launcher
import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(_onebitmimo_launcher.__file__).parents[2]
IN_CONDA = Path(sys.base_prefix, "conda-meta").is_dir()
COMMAND = [sys.executable, "-m", "gnuradio.onebitmimo"]
needs_proc = pytest.mark.skipif(sys.platform != "linux", reason="it reads Linux's /proc")
# A command prints such lines only if it runs for long, which depends on the machine.
_PROGRESS = re.compile(r"^(\d+ of \d+ points([,;].*)?|.*: \d+%, about \d+ s left.*)\n", re.M)


def execute(command, env=None, **options):
    return subprocess.run(
        [str(part) for part in command],
        capture_output=True,
        text=True,
        env=os.environ | (env or {}),
        stdin=subprocess.DEVNULL,
        **options,
    )


def cli(line, *more, **options):
    done = execute([*COMMAND, *line.split(), *more], **options)
    done.stderr = _PROGRESS.sub("", done.stderr)
    return done


def cli_json(line, *more, **options):
    done = cli(line, *more, "--json", **options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def refusal(line, *more, status=2, **options):
    """The message of a command that must fail cleanly."""
    done = cli(line, *more, **options)
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    assert done.stdout == ""
    return done.stderr


def shared(name):
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"../shared/{name} is not here")
    return path
