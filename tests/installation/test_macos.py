# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs without the Python features that macOS lacks. scripts/lint does so for the C++ types."""

import sys

from support.commands import execute

AS_ON_MACOS = """
import os, platform, socket
for module, name in [(os, "sched_getaffinity"), (socket, "SOCK_SEQPACKET")]:
    vars(module).pop(name, None)
platform.system = lambda: "Darwin"
"""


def printed_by(code, env=None):
    done = execute([sys.executable, "-c", AS_ON_MACOS + code], env)
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


def test_runs_that_use_all_cores_and_the_connection_to_a_radio():
    code = """
from gnuradio import onebitmimo as ob
from gnuradio.onebitmimo._radio.devices.pipe import pipe_ends
print(ob.simulate(frames=1500)["frames"], len(ob.sweep(antennas=8, users=2, snr_db=[-5, 0])))
print(pipe_ends()[0].type.name)
"""
    assert printed_by(code).split()[:3] == ["1500", "2", "SOCK_STREAM"]


def test_companion_needs_no_x_display(tmp_path):
    (stub := tmp_path / "gnuradio-companion").write_text("print('GRC started')")
    stub.chmod(0o755)
    code = "import sys, _onebitmimo_launcher as it; sys.argv[1:] = ['companion']; it.main()"
    env = {"PATH": str(tmp_path), "DISPLAY": "", "WAYLAND_DISPLAY": ""}
    assert "GRC started" in printed_by(code, env)
