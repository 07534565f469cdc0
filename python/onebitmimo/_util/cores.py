# SPDX-License-Identifier: GPL-3.0-or-later
"""How many CPU cores a run may use."""

import os


def usable_cores() -> int:
    """The cores that this process may run on. A batch system often allows only some of them."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1  # macOS cannot confine a process to some cores.
