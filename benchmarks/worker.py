# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs one contender in a process of its own, so that cores and threads can be set.

The arguments name it. Each line of input gives seconds to measure, and is answered by a Timing.
"""

import dataclasses
import importlib
import json
import os
import sys


def main(module: str, function: str, arguments: str) -> None:
    with os.fdopen(os.dup(1), "w") as answers:
        os.dup2(2, 1)  # Libraries log to standard output.
        make = getattr(importlib.import_module(f"benchmarks.{module}"), function)
        measure = make(**json.loads(arguments))
        for line in sys.stdin:
            print(json.dumps(dataclasses.asdict(measure(float(line)))), file=answers, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
