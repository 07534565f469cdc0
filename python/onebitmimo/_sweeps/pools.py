# SPDX-License-Identifier: GPL-3.0-or-later
"""Where batches run: in processes here, or on a Dask cluster. Neither opens a port."""

import concurrent.futures
import contextlib
import dataclasses
import os
import queue
import warnings
from collections.abc import Callable, Iterator
from typing import Any

from .. import _native
from .._experiments import values
from .._experiments.link import Batch
from .._experiments.tally import Tally
from .worker import Worker

_CONNECT_SECONDS = 10


@dataclasses.dataclass(frozen=True)
class Pool:
    submit: Callable[[Batch], "concurrent.futures.Future[Tally]"]
    capacity: Callable[[], int]  # How many batches to keep under way.


@contextlib.contextmanager
def _processes(count: int) -> Iterator[Pool]:
    workers: list[Worker] = []
    idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()

    def run(worker: Worker, batch: Batch) -> Tally:
        try:
            return worker.run(batch)
        finally:
            idle.put(worker)

    def submit(batch: Batch) -> "concurrent.futures.Future[Tally]":
        if idle.empty():  # A short sweep never needs them all.
            workers.append(Worker())
            idle.put(workers[-1])
        return executor.submit(run, idle.get(), batch)

    executor = concurrent.futures.ThreadPoolExecutor(count)
    try:
        yield Pool(submit, lambda: count)
    finally:
        for worker in workers:
            worker.kill()
        executor.shutdown()
        for worker in workers:
            worker.close()


def _run_remotely(batch: Batch, version: str) -> Tally:
    if version != _native.version:
        raise RuntimeError(f"a worker has gr-onebitmimo {_native.version}, and you have {version}")
    return batch.run()


@contextlib.contextmanager
def _cluster(address: str) -> Iterator[Pool]:
    try:
        from distributed import Client
    except ImportError:
        raise RuntimeError("a scheduler needs Dask: pip install distributed") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except OSError:
        raise RuntimeError(f"no Dask scheduler answers at {address}") from None

    def capacity() -> int:
        if client.status != "running":
            raise RuntimeError(f"lost the Dask scheduler at {address}")
        return max(1, 2 * sum(client.nthreads().values()))

    with client:
        if not client.nthreads():
            warnings.warn(f"the scheduler at {address} has no workers; waiting", stacklevel=2)
        executor = client.get_executor(pure=False)
        yield Pool(lambda batch: executor.submit(_run_remotely, batch, _native.version), capacity)


def pool(workers: Any, scheduler: str | None) -> contextlib.AbstractContextManager[Pool]:
    if scheduler is not None and workers is not None:
        raise ValueError("workers is for this machine, and scheduler for a cluster: give one")
    if scheduler is not None:
        return _cluster(scheduler)
    count = len(os.sched_getaffinity(0)) if workers is None else workers
    return _processes(values.read("workers", count, values.count_from(1)))
