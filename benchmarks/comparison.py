# SPDX-License-Identifier: GPL-3.0-or-later
"""Interleaved timing: each round measures every contender, so that a ratio is of adjacent runs.

Drift in the machine's speed then affects both sides of a ratio alike.
"""

import contextlib
import dataclasses
import json
import os
import statistics
import subprocess
import sys
from pathlib import Path
from typing import Any

from .timing import Timing

_WARM_UP_DIVISOR = 5  # The discarded first measurement is this much shorter than a round.


@dataclasses.dataclass(frozen=True)
class Entry:
    """`processes` copies of module.function(**arguments), which share `cores` cores."""

    label: str
    module: str
    function: str
    arguments: dict[str, Any]
    cores: int = 1
    processes: int = 1
    python: str = sys.executable
    environment: dict[str, str] = dataclasses.field(default_factory=dict)

    def is_another_program(self) -> bool:
        return self.module.endswith("_peer")

    def start(self, copy: int) -> "subprocess.Popen[str]":
        each = self.cores // self.processes
        cores = sorted(os.sched_getaffinity(0))[copy * each :][:each]
        if len(cores) < each:
            raise SystemExit(f"this benchmark needs {self.cores} cores")
        # A forced core type would slow OpenBLAS down, and the peers get their best case.
        env = {key: value for key, value in os.environ.items() if not key.startswith("OPENBLAS_")}
        is_peer = self.is_another_program()
        threads = str(each) if is_peer else "1"
        if is_peer:  # Their large temporaries then cause no page faults.
            env |= {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**30)}
        return subprocess.Popen(
            [
                self.python,
                "-m",
                "benchmarks.worker",
                self.module,
                self.function,
                json.dumps(self.arguments),
            ],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            cwd=Path(__file__).parents[1],
            env=env
            | {"OPENBLAS_NUM_THREADS": threads, "OMP_NUM_THREADS": threads}
            | self.environment,
            preexec_fn=lambda: os.sched_setaffinity(0, cores),
        )


@dataclasses.dataclass
class Record:
    """`rounds` holds, for each round, the timings of the entry's processes."""

    entry: Entry
    rounds: list[list[Timing]]

    def rates(self, by_clock: bool) -> list[float]:
        return [
            sum(t.items / (t.seconds if by_clock else t.cpu_seconds) for t in timings)
            for timings in self.rounds
        ]

    def rate(self, by_clock: bool) -> float:
        return statistics.median(self.rates(by_clock))

    def achievable_rate(self) -> float | None:
        return self.rounds[-1][0].achievable_rate

    def ser(self) -> float | None:
        symbols = sum(t.symbols for timings in self.rounds for t in timings)
        errors = sum(t.symbol_errors for timings in self.rounds for t in timings)
        return errors / symbols if symbols else None


def _ask(label: str, workers: list[Any], seconds: float) -> list[Timing]:
    for worker in workers:
        print(seconds, file=worker.stdin, flush=True)
    answers = [worker.stdout.readline() for worker in workers]
    if not all(answers):
        raise SystemExit(f"{label} failed; its error is above")
    return [Timing(**json.loads(answer)) for answer in answers]


def compare(entries: list[Entry], rounds: int, seconds: float) -> list[Record]:
    records = [Record(entry, []) for entry in entries]
    with contextlib.ExitStack() as stack:
        groups = []
        for entry in entries:
            groups.append([stack.enter_context(entry.start(n)) for n in range(entry.processes)])
            _ask(
                entry.label, groups[-1], seconds / _WARM_UP_DIVISOR
            )  # Also waits until it is set up.
        for _ in range(rounds):
            for record, group in zip(records, groups, strict=True):
                record.rounds.append(_ask(record.entry.label, group, seconds))
    return records
