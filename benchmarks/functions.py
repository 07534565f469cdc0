# SPDX-License-Identifier: GPL-3.0-or-later
"""Our functions, each timed from its call to its result."""

import math
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

from gnuradio import onebitmimo as ob

from .timing import Contender, Timing, peak_megabytes

_LIVE_FRAMES = 1000  # 2.5 s of samples.


def simulate(**link: Any) -> Contender:
    """With mutual information and NMSE. With a code, the errors are those of the message bits.

    A call has as many frames as should fill its time, at the speed of the call before.
    """
    warnings.simplefilter("ignore")
    frames_a_second = 0.0

    def measure(seconds: float) -> Timing:
        nonlocal frames_a_second
        elapsed = 0.0
        while elapsed < seconds / 2:
            frames = max(1, math.ceil(frames_a_second * seconds))
            cpu, start = time.process_time(), time.perf_counter()
            result = ob.simulate(**link, frames=frames)
            used, elapsed = time.process_time() - cpu, time.perf_counter() - start
            frames_a_second = frames / elapsed
        uses = frames * (result["pilots"] + result["data"]) * (result["subcarriers"] or 1)
        counts = result["symbols"], result["symbol_errors"]
        if "code" in link:
            counts = result["coded_bits"], result["coded_bit_errors"]
        return Timing(uses, used, elapsed, counts[0] or 0, counts[1] or 0, {}, peak_megabytes())

    return measure


def receive() -> Contender:
    """The testbed guide's live command, with its diagnostics. Its items are samples."""
    folder = tempfile.TemporaryDirectory()
    samples = ob.record(
        Path(folder.name, "air"),
        waveform="ofdm",
        null_dc=True,
        users=1,
        antennas=2,
        snr_db=10,
        frames=_LIVE_FRAMES,
    )["samples"]

    def measure(seconds: float) -> Timing:
        cpu, start = time.process_time(), time.perf_counter()
        ob.receive(Path(folder.name, "air"), estimator="ep", detector="ep")
        used, elapsed = time.process_time() - cpu, time.perf_counter() - start
        return Timing(samples, used, elapsed, peak_megabytes=peak_megabytes())

    return measure
