# SPDX-License-Identifier: GPL-3.0-or-later
"""Where batches run: in processes here, or on a Dask cluster. Neither opens a port."""

import concurrent.futures
import contextlib
import dataclasses
import queue
from collections.abc import Callable, Iterator
from typing import Any

from .. import _values as values
from .._cores import usable_cores
from .._experiments.link import Batch
from .cluster import connected
from .outcome import Outcome
from .worker import Worker


@dataclasses.dataclass(frozen=True)
class Pool:
    submit: Callable[[Batch], "concurrent.futures.Future[Outcome]"]
    capacity: Callable[[], int]  # How many batches to keep under way. It is asked every second.


@contextlib.contextmanager
def _processes(count: int) -> Iterator[Pool]:
    workers: list[Worker] = []
    idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()

    def run(worker: Worker, batch: Batch) -> Outcome:
        try:
            return worker.run(batch)
        finally:
            idle.put(worker)

    def submit(batch: Batch) -> "concurrent.futures.Future[Outcome]":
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


@contextlib.contextmanager
def _cluster(address: str) -> Iterator[Pool]:
    with connected(address) as cluster:
        yield Pool(cluster.submit, cluster.review)


def pool(workers: Any, scheduler: str | None) -> contextlib.AbstractContextManager[Pool]:
    if scheduler is not None and workers is not None:
        raise ValueError("workers is for this machine, and scheduler for a cluster: give one")
    if scheduler is not None:
        return _cluster(scheduler)
    count = usable_cores() if workers is None else workers
    return _processes(values.read("workers", count, values.count_from(1)))
