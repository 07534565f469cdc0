# SPDX-License-Identifier: GPL-3.0-or-later
"""The peak memory of a simulation."""

import re
import sys

import pytest

from support.commands import execute, needs_proc

pytestmark = needs_proc


def peak_megabytes(code):
    report = "print(open('/proc/self/status').read())"
    done = execute(
        [sys.executable, "-c", f"from gnuradio import onebitmimo as ob\n{code}\n{report}"]
    )
    assert done.returncode == 0, done.stderr
    return int(re.search(r"VmHWM:\s*(\d+)", done.stdout)[1]) * 1024 / 1e6


@pytest.mark.slow
def test_the_default_link_is_small_and_does_not_grow_with_the_run():
    short, long = (peak_megabytes(f"ob.simulate(frames={frames})") for frames in (1500, 15000))
    assert long < 200
    assert long < short + 10


@pytest.mark.slow
def test_the_rate_needs_no_memory_for_each_frame():
    link = "antennas=16, users=16, data=16, detector='mrc', modulation='gaussian'"
    short, long = (peak_megabytes(f"ob.simulate({link}, frames={n})") for n in (20_000, 150_000))
    assert long < short + 10


@pytest.mark.slow
def test_ofdm_with_4096_bins_at_256_by_32_stays_within_its_stated_memory():
    link = "waveform='ofdm', fft_size=4096, subcarriers=3300, taps=64, antennas=256, users=32"
    assert peak_megabytes(f"ob.simulate({link}, data=2, frames=1)") < 3000
