# SPDX-License-Identifier: GPL-3.0-or-later
"""Processes that end with the test, and a Dask cluster of them on loopback."""

import contextlib
import json
import subprocess
import sys

from distributed import Client

from .waiting import wait_until

_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextlib.contextmanager
def started(command, **options):
    with subprocess.Popen([str(part) for part in command], text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


class Cluster(contextlib.ExitStack):
    """`prelude` is Python code that a process runs before Dask."""

    def __init__(self, folder):
        super().__init__()
        self._folder = folder

    def _start(self, program, prelude, *flags):
        code = f"{prelude}\nfrom distributed.cli.{program} import main\nmain()"
        command = [sys.executable, "-c", code, *_LOOPBACK, *flags]
        return self.enter_context(started(command, stderr=subprocess.DEVNULL, cwd=self._folder))

    def start_scheduler(self, prelude=""):
        file = self._folder / "scheduler.json"
        process = self._start("dask_scheduler", prelude, "--port", 0, "--scheduler-file", file)
        wait_until(lambda: file.exists() and file.read_text().strip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]
        return process

    def start_worker(self, prelude="", threads=1):
        return self._start(
            "dask_worker", prelude, self.address, "--nthreads", threads, "--no-nanny"
        )

    def wait_for_workers(self, count):
        with Client(self.address) as client:
            wait_until(lambda: len(client.nthreads()) == count)
