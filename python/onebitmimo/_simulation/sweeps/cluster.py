# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs batches on a Dask cluster, whose workers may join, leave, or have another version."""

import asyncio
import contextlib
import dataclasses
import importlib.metadata
import pkgutil
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import Future
from typing import Any

from ... import _native
from ..runner.link import Batch
from .batch_result import Outcome

# In seconds. Longer timeouts tolerate a slower cluster, and report a dead one later.
_CONNECT_TIMEOUT = 10
_ANSWER_TIMEOUT = 60  # A worker's first answer includes importing GNU Radio.
_RETRIES = 3  # Of a batch whose worker died. Without a limit, one batch could kill every worker.
_BATCHES_PER_WORKER = 2  # One runs while the next is sent. More could be wasted by a stop rule.
# A function of the standard library, so that a process without this module can be asked too.
_ASK_VERSION = (pkgutil.resolve_name, "gnuradio.onebitmimo:__version__")
_NO_ANSWER = (OSError, asyncio.TimeoutError)


def _run_remotely(batch: Batch, version: str) -> Outcome:
    if version != _native.version:
        raise RuntimeError(f"a worker has gr-onebitmimo {_native.version}, and you have {version}")
    return Outcome.of(batch)


def _fault(answer: object) -> str:
    """What is wrong with a process that gave this answer to _ASK_VERSION, or ''."""
    if isinstance(answer, Exception):
        return f"cannot import gr-onebitmimo ({answer})"
    if answer != _native.version:
        return f"has gr-onebitmimo {answer}, and you have {_native.version}"
    return ""


def _named(workers: list[str]) -> str:
    others = f" (like {len(workers) - 1} more)" if len(workers) > 1 else ""
    return f"the Dask worker {workers[0]}{others}"


@dataclasses.dataclass(eq=False)
class _Job:
    batch: Batch
    outcome: "Future[Outcome]" = dataclasses.field(default_factory=Future)
    workers: frozenset[str] = frozenset()  # Those that may run the present attempt.
    attempt: "Future[Outcome] | None" = None
    retries: int = _RETRIES

    def on_attempt_done(self, attempt: "Future[Outcome]") -> None:
        if attempt is not self.attempt or self.outcome.done():
            return
        try:
            self.outcome.set_result(attempt.result())
        except Exception as error:
            # When many workers end at once, Dask blames the tasks that it passed among them.
            if type(error).__name__ == "KilledWorker" and self.retries:
                self.retries, self.workers = self.retries - 1, frozenset()
            else:
                self.outcome.set_exception(error)


class Cluster:
    """Sends batches only to workers that it has checked."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._faults: dict[str, str] = {}  # For each worker that has answered.
        self._usable: frozenset[str] = frozenset()
        self._jobs: list[_Job] = []
        self._is_waiting = False

    def check_scheduler(self, *, needs_module: bool) -> None:
        try:
            answer = self._client.run_on_scheduler(*_ASK_VERSION)
        except Exception as error:  # An import can raise anything.
            answer = error
        if not (fault := _fault(answer)):
            return
        text = (
            f"the Dask scheduler at {self._address} {fault}: "
            "start it with a Python that has your version"
        )
        if needs_module and isinstance(answer, ImportError):
            raise RuntimeError(text)
        warnings.warn(text, stacklevel=2)

    def _threads(self) -> dict[str, int]:
        with contextlib.suppress(OSError):
            if self._client.status == "running":
                return dict(self._client.nthreads())
        raise RuntimeError(f"lost the Dask scheduler at {self._address}")

    def _ask(self, workers: list[str]) -> dict[str, str]:
        """The fault, or '', of each worker that answers. The others are asked again later."""
        answers = {}
        with contextlib.suppress(*_NO_ANSWER):
            answers = self._client.run(
                *_ASK_VERSION, workers=workers, on_error="return", callback_timeout=_ANSWER_TIMEOUT
            )
        return {w: _fault(a) for w, a in answers.items() if not isinstance(a, _NO_ANSWER)}

    def _check_workers(self, threads: dict[str, int]) -> None:
        unknown = sorted(threads.keys() - self._faults.keys())
        new = self._ask(unknown) if unknown else {}
        self._faults = {w: fault for w, fault in (self._faults | new).items() if w in threads}
        self._usable = frozenset(worker for worker, fault in self._faults.items() if not fault)
        if threads and not self._usable and len(self._faults) == len(threads):
            raise RuntimeError(
                f"no worker can run the sweep: {'; '.join(_grouped(self._faults))}. "
                "Start the workers with a Python that has your version"
            )
        for text in _grouped(new):
            warnings.warn(f"{text}, so it gets no work", stacklevel=2)
        if threaded := [worker for worker in new if worker in self._usable and threads[worker] > 1]:
            warnings.warn(
                f"{_named(threaded)} has {threads[threaded[0]]} threads, but a process runs one "
                "flowgraph at a time: start more workers instead, with --nthreads 1",
                stacklevel=2,
            )

    def refresh(self) -> int:
        """Checks new workers, resends orphaned batches, and returns how many to keep in flight."""
        self._check_workers(threads := self._threads())
        if not self._usable and not self._is_waiting:
            # The time also keeps Python from hiding the warning as a repeat.
            warnings.warn(
                f"the scheduler at {self._address} has no workers{' that answer' * bool(threads)} "
                f"at {time.strftime('%H:%M:%S')}; waiting for one, until Ctrl-C",
                stacklevel=2,
            )
        self._is_waiting = not self._usable
        self._jobs = [job for job in self._jobs if not job.outcome.done()]
        for job in self._jobs:
            if not job.workers & self._usable:
                self._send(job)
        return max(1, _BATCHES_PER_WORKER * len(self._usable))

    def _send(self, job: _Job) -> None:
        if not self._usable:
            return
        executor = self._client.get_executor(pure=False, workers=sorted(self._usable))
        previous, job.workers = job.attempt, self._usable
        job.attempt = executor.submit(_run_remotely, job.batch, _native.version)
        job.attempt.add_done_callback(job.on_attempt_done)
        if previous:
            previous.cancel()

    def submit(self, batch: Batch) -> "Future[Outcome]":
        self._jobs.append(job := _Job(batch))
        self._send(job)
        return job.outcome


def _grouped(faults: dict[str, str]) -> Iterator[str]:
    for fault in filter(None, dict.fromkeys(faults.values())):
        yield f"{_named([worker for worker in faults if faults[worker] == fault])} {fault}"


@contextlib.contextmanager
def connected(address: str) -> Iterator[Cluster]:
    try:
        import distributed
    except ImportError:
        raise RuntimeError("a scheduler needs Dask: pip install distributed") from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_TIMEOUT, set_as_default=False)
    except OSError:
        raise RuntimeError(f"no Dask scheduler answers at {address}") from None
    with client:
        cluster = Cluster(client, address)
        # Since 2023, Dask's scheduler unpickles the tasks that it passes on.
        year = int(importlib.metadata.version("distributed").split(".")[0])
        cluster.check_scheduler(needs_module=year >= 2023)
        yield cluster
