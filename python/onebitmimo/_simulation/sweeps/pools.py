# SPDX-License-Identifier: GPL-3.0-or-later
"""Where batches of frames run: in local processes, or on a Dask cluster. Neither opens a port."""

import contextlib
import dataclasses
import functools
import queue
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from typing import Any

from ..._util import values
from ..._util.cores import usable_cores
from ..runner.link import Batch
from .batch_result import Outcome
from .cluster import connected
from .worker import Worker

_JOIN_TIMEOUT = 2  # Seconds. A thread ends at once when its worker is killed.


@dataclasses.dataclass(frozen=True)
class Pool:
    submit: Callable[[Batch], "Future[Outcome]"]
    capacity: Callable[[], int]  # How many batches to keep in flight. It is polled every second.


@contextlib.contextmanager
def _processes(count: int) -> Iterator[Pool]:
    # Ctrl-C can land where it leaves a lock of the threading module held. So these threads are
    # daemons, and nothing waits for them without a time limit, as a ThreadPoolExecutor would.
    threads: dict[Worker, threading.Thread] = {}
    idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()

    def run(worker: Worker, batch: Batch, future: "Future[Outcome]") -> None:
        try:
            finish = functools.partial(future.set_result, worker.run(batch))
        except Exception as error:
            finish = functools.partial(future.set_exception, error)
        idle.put(worker)
        finish()

    def submit(batch: Batch) -> "Future[Outcome]":
        future: Future[Outcome] = Future()
        worker = Worker() if idle.empty() else idle.get()  # A short sweep never needs them all.
        threads[worker] = threading.Thread(target=run, args=(worker, batch, future), daemon=True)
        threads[worker].start()
        return future

    try:
        yield Pool(submit, lambda: count)
    finally:
        for worker in threads:
            worker.kill()
        for worker, thread in threads.items():
            if thread.is_alive():
                thread.join(_JOIN_TIMEOUT)
            worker.close()


@contextlib.contextmanager
def _cluster(address: str) -> Iterator[Pool]:
    with connected(address) as cluster:
        yield Pool(cluster.submit, cluster.refresh)


def pool(workers: Any, scheduler: str | None) -> contextlib.AbstractContextManager[Pool]:
    if scheduler is not None and workers is not None:
        raise ValueError("workers is for this machine, and scheduler for a cluster: give one")
    if scheduler is not None:
        return _cluster(scheduler)
    count = usable_cores() if workers is None else workers
    return _processes(values.read("workers", count, values.count_from(1)))
