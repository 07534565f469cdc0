# SPDX-License-Identifier: GPL-3.0-or-later
"""Experiments from several threads of one process."""

import multiprocessing
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from gnuradio import onebitmimo as ob
from gnuradio.onebitmimo._simulation.runner.simulate import checked_scenario, measure

from support.waiting import HANG_SECONDS


def simulate(seed):
    return ob.simulate(antennas=400, users=20, frames=4, data=200, seed=seed % 8)


@pytest.mark.slow
def test_simulate_gives_the_same_results_and_logs_nothing(capfd):
    expected = [simulate(seed) for seed in range(8)]
    capfd.readouterr()
    with ThreadPoolExecutor(8) as threads:
        assert list(threads.map(simulate, range(240))) == expected * 30
    assert capfd.readouterr() == ("", "")


@pytest.mark.slow
def test_sweeps_that_plot(tmp_path):
    def sweep(name):
        return ob.sweep(
            antennas=8, users=2, frames=2, snr_db=[-5, 0], workers=1, out=tmp_path / name
        )

    with ThreadPoolExecutor(2) as threads:
        first, second = threads.map(sweep, "ab")
    assert first == second
    assert (tmp_path / "a/ser.png").read_bytes() == (tmp_path / "b/ser.png").read_bytes()


def test_a_process_forked_during_another_threads_run_can_simulate():
    running, forked = threading.Event(), threading.Event()

    def hold(_frames):
        running.set()
        forked.wait()
        raise InterruptedError

    with ThreadPoolExecutor(1) as threads:
        threads.submit(
            measure, checked_scenario({"antennas": 8, "users": 2, "frames": 10**9}), hold
        )
        running.wait()
        try:
            with multiprocessing.get_context("fork").Pool(1) as processes:
                result = processes.apply_async(simulate, [0]).get(HANG_SECONDS / 2)
        finally:
            forked.set()
    assert result == simulate(0)
