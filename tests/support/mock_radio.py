# SPDX-License-Identifier: GPL-3.0-or-later
"""Commands on the test driver. UHD probes the network, so it runs only where there is none."""

import contextlib
import functools
import glob
import os
import shutil
import subprocess

import numpy as np
import pytest
from gnuradio import gr

from .commands import COMMAND, execute

FRAME = "--users 2 --pilots 64 --data 400"
FRAME_SAMPLES = 4 * (224 + 64 + 400)
TAIL_SAMPLES = 4 * 256
OVERHANG_SAMPLES = 4 * 12 + 1 - 4  # Of a frame's last pulse, which spans 12 symbols.
# The test driver gives its whole file at once, so a run that ends by this timeout has all samples.
# A shorter one is faster, but may expire on a loaded machine.
RECEIVE_TIMEOUT_SECONDS = 5
TUNING = "--sample-rate 1e6 --frequency 2.4e9 --gain-db 10"


@functools.cache
def _unshare(kind):
    candidates = (
        [["unshare", f"-{kind}"], ["unshare", f"-r{kind}"]] if shutil.which("unshare") else []
    )
    return next((words for words in candidates if execute([*words, "true"]).returncode == 0), None)


def namespace_prefix(kind, name):
    """The command prefix that runs a program in a new namespace, or skips the test."""
    return _unshare(kind) or pytest.skip(f"unshare cannot make a {name} namespace here")


class Bench:
    """Runs commands on the test driver, through gr-soapy or gr-uhd.

    `driver_args` are those of soapy_driver.cc. The file `air` holds the radio's samples.
    """

    def __init__(self, kind, folder, env):
        self.kind, self.folder, self.env, self.prefix = kind, folder, env, []
        self.air, self._log = folder / "air", folder / "log"
        if kind == "uhd":
            modules = (f"{gr.prefix()}/{lib}/uhd/modules/*[sS]oapy*" for lib in ("lib*", "lib*/*"))
            if not any(map(glob.glob, modules)):
                pytest.skip("UHD cannot open the test driver without uhd-soapysdr")
            self.prefix = namespace_prefix("n", "network")

    def device(self, driver_args="", channels=2):
        parts = ["type=soapy"] if self.kind == "uhd" else []
        parts += ["driver=onebitmimo_test", f"path={self.air}", f"log={self._log}"]
        return ",".join([*parts, f"channels={channels}", *driver_args.split()])

    def command(self, line, driver_args="", channels=2):
        name, *flags = line.split()
        radio = [f"--{self.kind}", self.device(driver_args, channels)]
        return [*self.prefix, *COMMAND, name, *f"{FRAME} {TUNING}".split(), *flags, *radio]

    def run(self, line, driver_args="", channels=2, status=0):
        done = execute(self.command(line, driver_args, channels), self.env, cwd=self.folder)
        assert done.returncode == status, done.stderr
        assert "Traceback" not in done.stderr
        return done

    @contextlib.contextmanager
    def running(self, line, driver_args=""):
        with subprocess.Popen(
            self.command(line, driver_args),
            env=os.environ | self.env,
            cwd=self.folder,
            text=True,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
        ) as process:
            try:
                yield process
            finally:
                process.kill()

    def settings(self, *names):
        """The numbers that the driver logged when its stream began."""
        events = self.events()
        return tuple(float(events[name]) for name in names)

    def events(self):
        """The events that the driver has logged, by name."""
        text = self._log.read_text() if self._log.exists() else ""
        return dict(line.split() for line in text.splitlines())

    def on_air(self, channels=2):
        """The samples that left the radio."""
        samples = np.fromfile(self.air, np.complex64) if self.air.exists() else np.empty(0)
        return samples.reshape(-1, channels)

    def sent(self, samples, channels=2):
        """The first samples that left the radio, which only zeros may follow."""
        air = self.on_air(channels)
        assert len(air) >= samples and not air[samples:].any()
        return air[:samples]

    def frames_on_air(self):
        """The whole frames that left the radio before the zeros at the end."""
        return (np.flatnonzero(self.on_air()[:, 0])[-1] + 1 - OVERHANG_SAMPLES) // FRAME_SAMPLES

    def put_on_air(self, samples, channels=2):
        """Gives the radio samples that all differ."""
        ramp = np.arange(samples * channels, dtype=np.complex64).reshape(-1, channels)
        ramp.tofile(self.air)
        return ramp

    def recorded(self, channels=2):
        return np.fromfile(self.folder / "r.sigmf-data", np.complex64).reshape(-1, channels)
