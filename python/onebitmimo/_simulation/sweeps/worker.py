# SPDX-License-Identifier: GPL-3.0-or-later
"""A worker process on this machine. It runs batches of frames that come through a pipe.

Threads will not do, since the flowgraphs of one process run one at a time. multiprocessing would
run the user's script again in each worker.
"""

import os
import pickle
import subprocess
import sys

from ..runner.link import Batch
from .batch_result import Outcome


class Worker:
    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [
                sys.executable,
                "-u",  # What a user's function prints must not be lost when the worker ends.
                "-c",
                f"import sys; sys.path = sys.argv[1:]; import {__name__} as w; w.serve()",
                *sys.path,
            ],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            start_new_session=True,  # Ctrl-C is for the parent.
        )

    def run(self, batch: Batch) -> Outcome:
        process = self._process
        assert process.stdin and process.stdout
        try:
            pickle.dump(batch, process.stdin)
            process.stdin.flush()
            outcome: Outcome = pickle.load(process.stdout)
        except (EOFError, OSError):
            raise RuntimeError(f"its process ended with status {process.wait()}") from None
        return outcome

    def kill(self) -> None:
        self._process.kill()

    def close(self) -> None:
        self._process.communicate()


def serve() -> None:
    parent = os.getppid()

    def exit_if_orphaned(_frames: int) -> None:
        if os.getppid() != parent:
            os._exit(1)

    answers = os.fdopen(os.dup(1), "wb", buffering=0)
    os.dup2(2, 1)  # GNU Radio logs to standard output.
    while True:
        try:
            batch = pickle.load(sys.stdin.buffer)
        except (EOFError, pickle.UnpicklingError):
            return
        try:
            answers.write(pickle.dumps(Outcome.of(batch, exit_if_orphaned)))
        except BrokenPipeError:
            return
