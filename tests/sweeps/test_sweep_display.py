# SPDX-License-Identifier: GPL-3.0-or-later
"""What a sweep shows while it runs."""

import re
import signal
import subprocess

import pytest
from gnuradio.onebitmimo._scenario.resolution import resolve
from gnuradio.onebitmimo._simulation.runner.link import Batch
from gnuradio.onebitmimo._simulation.sweeps import pools
from gnuradio.onebitmimo._simulation.sweeps.plan import make_plan
from gnuradio.onebitmimo._simulation.sweeps.report import Report
from gnuradio.onebitmimo._simulation.sweeps.sweep import run_plan

from support.cluster import started
from support.commands import COMMAND, cli, cli_json


def test_rows_come_as_they_finish_and_ctrl_c_says_how_to_resume(tmp_path):
    line = "sweep --antennas 64 --users 2 --snr-db=30,-20 --min-errors 100 --frames 1e9"
    line += " --adc-bits none"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with started([*COMMAND, *line.split(), "--out", tmp_path], **pipes) as process:
        assert any(row.startswith("-20 ") for row in process.stdout)
        process.send_signal(signal.SIGINT)
        stderr = process.communicate()[1]
    assert process.returncode == 130
    assert f"1 of 2 points are done.\nAll work is saved in {tmp_path}. To go on" in stderr


@pytest.mark.slow
def test_a_lock_that_ctrl_c_left_held_does_not_hang_the_end_of_a_sweep():
    batch = Batch.of(resolve({"antennas": 4, "users": 1}), 0, 1)
    with pools.pool(1, None) as pool:
        future = pool.submit(batch)
        future._condition.acquire()
    assert not future.done()
    future._condition.release()


@pytest.mark.slow
def test_tables_fit_80_columns_and_split_no_number():
    line = "sweep --antennas 8,16 --users 2 --snr-db=-5,0 --frames 2 --data 40 --estimator ls,ep"
    line += " --detector zf,bmmse --channel rayleigh,local_scattering"
    text = cli(line).stdout
    assert max(map(len, text.splitlines())) <= 80
    for point in cli_json(line)["points"]:
        assert not point["ser"] or re.search(rf"(?<!\S){point['ser']:.3e}(?!\S)", text)


@pytest.mark.slow
def test_progress_under_a_stop_rule_does_not_count_on_the_cap():
    fractions = []

    class RecordingReport(Report):
        def advanced(self, point):
            super().advanced(point)
            frames[point.number] = point.tally.frames

        def progress(self, done, total):
            fractions.append((done / total, sum(frames.values())))

    frames = {}
    link = {"antennas": 64, "users": 8, "snr_db": "-6:6:2", "min_errors": 100_000}
    run_plan(plan := make_plan(link), None, 1, report=RecordingReport(plan, None))
    halfway = next(fraction for fraction, done in fractions if done > sum(frames.values()) / 2)
    assert halfway > 0.2
