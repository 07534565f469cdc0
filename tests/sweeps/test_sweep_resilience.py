# SPDX-License-Identifier: GPL-3.0-or-later
"""One seed gives one result, however the work is shared out or interrupted."""

import contextlib
import json
import os
import resource
import signal
import subprocess
import sys

import pytest

from support.cluster import Cluster, started
from support.commands import COMMAND, cli_json, needs_proc, refusal
from support.waiting import wait_until

SWEEP = "sweep --antennas 128 --users 8 --snr-db=-12:-2:2 --min-errors 20000 --frames 2500 --seed 7"


@pytest.fixture(scope="module")
def expected():
    points = cli_json(f"{SWEEP} --workers 1")["points"]
    assert points[0]["frames"] < points[-1]["frames"] == 2500  # Both ways to end occur.
    return points


PAUSING = """
import os, signal, _onebitmimo_launcher
from gnuradio.onebitmimo._simulation.sweeps.report import Report
def advanced(self, point, original=Report.advanced):
    original(self, point)
    if point.finished and point.number == 0:
        os.kill(os.getpid(), signal.SIGSTOP)
Report.advanced = advanced
_onebitmimo_launcher.main()
"""


@contextlib.contextmanager
def half_done(folder, *more):
    """The command, stopped once it has saved its first point. `finish` lets it go on."""
    command = [sys.executable, "-c", PAUSING, *SWEEP.split(), "--json", "--out", folder, *more]
    with started(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert os.WIFSTOPPED(os.waitpid(process.pid, os.WUNTRACED)[1])
        assert json.loads((folder / "points/0000.json").read_text())["finished"]
        yield process


def finish(process):
    process.send_signal(signal.SIGCONT)
    return process.communicate()


@pytest.mark.slow
def test_two_workers(expected):
    assert cli_json(f"{SWEEP} --workers 2")["points"] == expected


@pytest.mark.slow
@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT], ids=["kill-9", "ctrl-c"])
def test_resume_after_an_interruption(expected, tmp_path, how):
    with half_done(tmp_path) as process:
        process.send_signal(how)
        assert "Traceback" not in finish(process)[1]
        assert process.returncode != 0
    kept = (tmp_path / "points/0000.json").stat().st_mtime_ns
    assert len((tmp_path / "results.csv").read_text().splitlines()) in range(2, 7)
    assert cli_json(f"{SWEEP} --out", tmp_path)["points"] == expected
    assert (tmp_path / "points/0000.json").stat().st_mtime_ns == kept


@pytest.mark.slow
def test_resume_after_writes_fail_as_on_a_full_disk(expected, tmp_path):
    with half_done(tmp_path) as process:
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (100, 100))
        message = finish(process)[1]
    assert process.returncode == 1
    assert "could not be written" in message
    assert "Traceback" not in message
    assert cli_json(f"{SWEEP} --out", tmp_path)["points"] == expected


@pytest.mark.slow
def test_a_second_run_is_kept_out_of_a_busy_folder(tmp_path):
    with half_done(tmp_path):
        assert "another run is using" in refusal(f"{SWEEP} --out", tmp_path)


@contextlib.contextmanager
def dask_cluster(folder):
    with Cluster(folder) as cluster:
        scheduler = cluster.start_scheduler()
        workers = [cluster.start_worker() for _ in range(2)]
        cluster.wait_for_workers(2)
        yield cluster.address, scheduler, workers


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker(expected, tmp_path):
    with (
        dask_cluster(tmp_path) as (address, _, workers),
        half_done(tmp_path / "out", "--scheduler", address) as process,
    ):
        workers[0].kill()
        output, errors = finish(process)
    assert process.returncode == 0, errors
    assert json.loads(output)["points"] == expected


@pytest.mark.slow
def test_a_sweep_warns_whenever_no_worker_is_left_and_resumes_with_new_ones(expected, tmp_path):
    def saved():
        return {path: path.read_text() for path in tmp_path.glob("out/points/0*.json")}

    with Cluster(tmp_path) as cluster:
        cluster.start_scheduler()
        command = [*COMMAND, *SWEEP.split(), "--json", "--out", tmp_path / "out"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        with started([*command, "--scheduler", cluster.address], **pipes) as process:
            for _ in range(2):
                assert any("has no workers" in line for line in process.stderr)
                before, worker = saved(), cluster.start_worker()
                wait_until(lambda before=before: saved() != before)
                worker.kill()
            assert any("has no workers" in line for line in process.stderr)
            cluster.start_worker()
            assert json.loads(process.communicate()[0])["points"] == expected


@pytest.mark.slow
def test_a_lost_scheduler_ends_the_run_with_its_work_saved(expected, tmp_path):
    with (
        dask_cluster(tmp_path) as (address, scheduler, _),
        half_done(tmp_path / "out", "--scheduler", address) as process,
    ):
        scheduler.kill()
        errors = finish(process)[1]
    assert process.returncode == 1
    assert "Traceback" not in errors
    assert cli_json(f"{SWEEP} --out", tmp_path / "out")["points"] == expected


@needs_proc
def test_a_local_sweep_opens_no_socket(tmp_path):
    with half_done(tmp_path, "--workers", 2) as process:
        folder = f"/proc/{process.pid}/fd"
        targets = [os.readlink(f"{folder}/{name}") for name in os.listdir(folder) if int(name) > 2]
    assert not [target for target in targets if target.startswith("socket:")]
