# SPDX-License-Identifier: GPL-3.0-or-later
"""A radio that fails or is slow never hangs a command, and the message names the true cause."""

import io
import json
import math
import os
import signal
import time
from pathlib import Path

import numpy as np
import pytest
from gnuradio.onebitmimo._radio.devices import radio_process
from gnuradio.onebitmimo._radio.devices.driver_log import DriverLog
from gnuradio.onebitmimo._radio.devices.settings import Radio

from support.commands import needs_proc
from support.mock_radio import FRAME_SAMPLES, RECEIVE_TIMEOUT_SECONDS, Bench
from support.waiting import wait_until

RECORD = "record --antennas 2 --out r"


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("line", ["transmit", "receive --antennas 2"])
def test_a_failure_to_start_is_named(bench, line):
    done = bench.run(line, "fail_start=1", status=1)
    assert "did not start: the bus cannot carry this stream" in done.stderr
    assert "Transmitting" not in done.stderr and "flags" not in done.stderr
    assert done.stdout == ""


@pytest.mark.slow
@pytest.mark.parametrize("driver_args", ["", "as_code=1"])
def test_an_unplugged_transmitter_gives_the_true_count(bench, driver_args):
    samples = 20 * FRAME_SAMPLES + 10  # The pulses of the 20th frame have not yet ended.
    done = bench.run("transmit --json", f"fail_after={samples} {driver_args}", status=1)
    assert json.loads(done.stdout)["frames"] == bench.frames_on_air() == 19
    assert "the radio failed after it had taken 19 frames" in done.stderr


def test_frames_that_an_unplugged_radio_still_held_are_unconfirmed(soapy_bench):
    done = soapy_bench.run("transmit --json", "fifo=100000 fail_after=400000", status=1)
    result, sent = json.loads(done.stdout), len(soapy_bench.on_air()) // FRAME_SAMPLES
    assert result["frames"] - result["frames_unconfirmed"] <= sent <= result["frames"] == 145
    assert "the cable is out" in done.stderr


@pytest.mark.slow
def test_frames_in_the_blocks_of_an_unplugged_radio_are_unconfirmed(soapy_bench):
    driver_args = "block=131072 fifo=300000 fail_after=1800000"
    result = json.loads(soapy_bench.run("transmit --json", driver_args, status=1).stdout)
    assert result["frames"] - result["frames_unconfirmed"] <= soapy_bench.frames_on_air()


@pytest.mark.slow
def test_frames_that_only_filled_the_queue_of_a_dead_radio_are_unconfirmed(soapy_bench):
    driver_args = "fifo=1000000 fail_after_seconds=0.2 queues=1"
    result = json.loads(soapy_bench.run("transmit --json", driver_args, status=1).stdout)
    sent = len(soapy_bench.on_air()) // FRAME_SAMPLES
    assert result["frames"] - result["frames_unconfirmed"] <= sent < result["frames"]


def test_a_radio_that_is_unplugged_after_it_took_all_frames_is_noticed(bench):
    driver_args = "fifo=4194304 fail_after_seconds=0.2"
    result = json.loads(bench.run("transmit --frames 100 --json", driver_args, status=1).stdout)
    sent = min(len(bench.on_air()), 200_000) // FRAME_SAMPLES
    assert result["frames"] - result["frames_unconfirmed"] <= sent < 100


@pytest.mark.slow
@pytest.mark.parametrize(
    ("driver_args", "cause"), [("", "the cable is out"), ("as_code=1", "reports")]
)
def test_an_unplugged_receiver_keeps_what_it_recorded(bench, driver_args, cause):
    air = bench.put_on_air(80_000)
    done = bench.run(
        f"{RECORD} --timeout {RECEIVE_TIMEOUT_SECONDS}", f"fail_after=50000 {driver_args}", status=1
    )
    assert "the radio failed after 50,000 samples" in done.stderr and cause in done.stderr
    assert "50,000 samples" in done.stdout
    assert np.array_equal(bench.recorded(), air[:50_000])


@pytest.mark.slow
def test_a_driver_that_crashes_is_named(soapy_bench):
    soapy_bench.put_on_air(9000)
    done = soapy_bench.run("receive --antennas 2", "fail_after=5000 crashes=1", status=1)
    assert "its driver crashed" in done.stderr and "flags" not in done.stderr


@pytest.mark.slow
def test_starting_does_not_count_against_the_timeout(bench):
    air = bench.put_on_air(1000)
    done = bench.run(
        f"{RECORD} --timeout {RECEIVE_TIMEOUT_SECONDS} --duration 1e-3", "slow_start=6"
    )
    assert "quiet" not in done.stderr
    assert np.array_equal(bench.recorded(), air)


def test_ctrl_c_ends_a_start_that_never_ends(bench):
    with bench.running("receive --antennas 2", "slow_start=1000") as process:
        wait_until(lambda: "starting" in bench.events())
        process.send_signal(signal.SIGINT)
        assert "interrupted" in process.communicate()[1]
    assert process.returncode == 130


def test_ctrl_c_ends_a_recording_cleanly(bench):
    air, data = bench.put_on_air(1000), bench.folder / "r.sigmf-data"
    with bench.running(f"{RECORD} --timeout 1000") as process:
        wait_until(lambda: data.exists() and data.stat().st_size == air.nbytes)
        process.send_signal(signal.SIGINT)
        assert "1,000 samples" in process.communicate()[0]
    assert process.returncode == 0


def test_a_start_that_never_ends_times_out(soapy_bench, monkeypatch):
    monkeypatch.setenv("SOAPY_SDR_PLUGIN_PATH", soapy_bench.env["SOAPY_SDR_PLUGIN_PATH"])
    monkeypatch.setattr(radio_process, "_SLOW_START_SECONDS", math.inf)
    radio = Radio(soapy=soapy_bench.device("slow_start=1000"), sample_rate=1e6, frequency=1e9)
    process = radio_process.RadioProcess(radio, 2, receives=True)
    monkeypatch.setattr(radio_process, "_START_TIMEOUT_SECONDS", 0.2)
    with pytest.raises(RuntimeError, match=r"did not start in 0\.2 s"):
        process.start()


def test_a_drivers_messages_are_shown_without_repeats_or_the_timeouts_of_a_full_buffer(capsys):
    error = "sink :warning: Soapy sink error: "
    log = DriverLog(io.BytesIO(f"hello\n{error}TIMEOUT\n{error}LOST\n{error}LOST\nsUsU".encode()))
    wait_until(lambda: log.last_error_code)
    log.finish()
    assert capsys.readouterr().err == f"hello\n{error}LOST\nsUsU\n"
    assert (log.last_error_code, log.fatal) == ("LOST", "")


def driver_of(process):
    return int(Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()[0])


@needs_proc
@pytest.mark.slow
@pytest.mark.parametrize("resumes", [True, False])
def test_a_driver_that_freezes_is_reported(tmp_path, soapy_env, resumes):
    bench = Bench("soapy", tmp_path, soapy_env)
    with bench.running("transmit --sample-rate 3e4 --json", "fifo=500") as process:
        wait_until(lambda: bench.air.exists() and bench.air.stat().st_size > 160_000)
        os.kill(driver := driver_of(process), signal.SIGSTOP)
        if resumes:
            time.sleep(0.8)  # A longer pause only makes it later.
            os.kill(driver, signal.SIGCONT)
            size = bench.air.stat().st_size
            wait_until(lambda: bench.air.stat().st_size > size + 300_000)
            process.send_signal(signal.SIGINT)
        out, messages = process.communicate()
    assert process.returncode == (0 if resumes else 1)
    assert ("late in all" if resumes else "has not answered") in messages
    assert json.loads(out)["seconds_late"] > 0.1 or not resumes


@needs_proc
@pytest.mark.slow
def test_a_healthy_radio_does_not_time_out_when_the_whole_command_was_suspended(soapy_bench):
    air = soapy_bench.air
    with soapy_bench.running("transmit --sample-rate 3e4", "fifo=500") as process:
        wait_until(lambda: air.exists() and air.stat().st_size > 160_000)
        for pid in (both := (process.pid, driver_of(process))):
            os.kill(pid, signal.SIGSTOP)
        for pid, seconds in zip(both, (9, 0.3), strict=True):  # Longer than any of the time limits.
            time.sleep(seconds)
            os.kill(pid, signal.SIGCONT)
        size = air.stat().st_size
        wait_until(lambda: air.stat().st_size > size + 300_000 or process.poll() is not None)
        process.send_signal(signal.SIGINT)
        messages = process.communicate()[1]
    assert (process.returncode, "late in all" in messages) == (0, True), messages
