# SPDX-License-Identifier: GPL-3.0-or-later
"""What every contender reports, and the loop that times the array-based ones."""

import dataclasses
import resource
import time
from collections.abc import Callable


@dataclasses.dataclass
class Timing:
    items: float
    cpu_seconds: float
    seconds: float
    symbols: int = 0
    symbol_errors: int = 0
    stage_seconds: dict[str, float] = dataclasses.field(default_factory=dict)
    peak_megabytes: float = 0
    achievable_rate: float | None = None  # With Gaussian symbols, in place of the errors.


Contender = Callable[[float], Timing]


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6


def repeated(step: Callable[[], int | None], items: int, symbols: int = 0) -> Contender:
    """`step` handles `items` items, and returns its errors among `symbols` symbols."""
    step()  # Warms caches, and compiles what needs it.

    def measure(seconds: float) -> Timing:
        cpu, start = time.process_time(), time.perf_counter()
        steps = errors = 0
        while time.perf_counter() < start + seconds:
            errors += step() or 0
            steps += 1
        elapsed = time.perf_counter() - start
        return Timing(steps * items, time.process_time() - cpu, elapsed, steps * symbols, errors)

    return measure
