# SPDX-License-Identifier: GPL-3.0-or-later
"""How far a receiver falls behind its radio, and what `receive` says of it."""

import json
import sys

import pytest
from gnuradio import onebitmimo as ob
from gnuradio.onebitmimo._radio.devices.lag import Lag

from support.commands import execute


def lag_after(*steps):
    """A step waits for 0.1 s of samples, and then works on them: both times are given."""
    lag, now = Lag(sample_rate=1000), 0.0
    for waiting, work in steps:
        lag.start_of_work(100, now := now + waiting)
        lag.end_of_work(now := now + work)
    return lag


def test_work_beyond_the_samples_duration_adds_up():
    lag = lag_after(*[(0, 0.135)] * 20)
    assert lag.largest == pytest.approx(0.7) and lag.is_behind()
    assert lag.description() == "0.7 s behind the radio, and took 1.35 s for each second of samples"


def test_a_radio_that_pauses_is_no_lag():
    assert lag_after((0.05, 0.05), (30, 0.05), (0.05, 0.05)).largest == 0


def test_spare_time_works_a_lag_off_but_is_not_saved_up():
    fast, slow = [(0, 0.01)] * 50, [(0, 0.3)]
    lag = lag_after(*fast, *slow, *fast, *slow)
    assert lag.largest == pytest.approx(0.2) and not lag.is_behind()
    assert lag_after(*fast, *slow, fast[0], *slow).largest == pytest.approx(0.31)


def test_receive_says_that_it_falls_behind_a_radio_that_no_computer_keeps_up_with(bench):
    link = {"users": 2, "pilots": 64, "data": 400}
    ob.record(bench.folder / "r", antennas=8, snr_db=20, frames=100, **link)
    bench.recorded(8).tofile(bench.air)
    link |= {bench.kind: bench.device(channels=8), "antennas": 8, "frames": 90}
    link |= {"sample_rate": 1e8, "bandwidth": 5e7, "frequency": 1e9, "timeout": 100}
    code = f"""
import json, gnuradio.onebitmimo as ob
from gnuradio.onebitmimo._radio.devices import lag
lag._MIN_REPORTED_SECONDS = 0
print(json.dumps(ob.receive(**{link!r})))
"""
    done = execute([*bench.prefix, sys.executable, "-c", code], bench.env)
    assert done.returncode == 0, done.stderr
    behind = json.loads(done.stdout.splitlines()[-1])["seconds_behind"]
    assert behind > 0 and f"the receiver fell {behind:.1f} s behind the radio" in done.stderr
