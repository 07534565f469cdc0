# SPDX-License-Identifier: GPL-3.0-or-later
"""A transmission starts when it should, ends after its last sample, and reports true counts."""

import json
import signal
import time

import numpy as np
import pytest
from gnuradio import onebitmimo as ob
from gnuradio.onebitmimo._radio.devices.backlog import Backlog
from gnuradio.onebitmimo._radio.devices.feeder import tail_samples

from support.mock_radio import FRAME_SAMPLES, TAIL_SAMPLES
from support.waiting import wait_until


@pytest.mark.slow
@pytest.mark.parametrize("fifo", [4194304, 3000])
def test_all_frames_leave_the_buffer_before_the_stream_closes(bench, fifo):
    assert "233 frames" in bench.run("transmit --frames 233", f"fifo={fifo}").stdout
    assert bench.frames_on_air() == 233


@pytest.mark.parametrize(
    ("rate", "driver_args"),
    [
        pytest.param(1e6, "block=131072 mtu=1024 fifo=1966080", id="understated"),
        pytest.param(2e6, "block=1360 cancels=0", id="lime", marks=pytest.mark.slow),
    ],
)
def test_all_frames_leave_a_driver_that_sends_whole_blocks(bench, rate, driver_args):
    ob.transmit(bench.folder / "r", users=2, pilots=64, data=400, frames=50)
    done = bench.run(f"transmit --frames 50 --sample-rate {rate} --json", driver_args)
    assert json.loads(done.stdout)["frames"] == 50
    assert np.allclose(bench.sent(50 * FRAME_SAMPLES + TAIL_SAMPLES), bench.recorded(), atol=1e-6)


@pytest.mark.slow
def test_the_tail_grows_with_the_blocks_that_the_driver_reports(soapy_bench):
    soapy_bench.run("transmit --frames 5 --sample-rate 4e6", "block=500000")
    assert soapy_bench.frames_on_air() == 5


@pytest.mark.parametrize(
    ("block", "rate", "seconds"), [(0, 1e4, 1), (1024, 1e3, 6.144), (131072, 1e4, 10)]
)
def test_the_tail_takes_a_bounded_time_at_low_sample_rates(block, rate, seconds):
    assert tail_samples(block, rate) / rate == pytest.approx(seconds)


def test_ctrl_c_ends_a_transmission_with_the_true_count(bench):
    with bench.running("transmit --json", "fifo=4194304 block=131072") as process:
        assert any("Transmitting" in line for line in process.stderr)
        wait_until(lambda: "first_sample" in bench.events())
        process.send_signal(signal.SIGINT)
        time.sleep(0.05)
        process.send_signal(signal.SIGTERM)
        frames = json.loads(process.stdout.read())["frames"]
    assert frames == bench.frames_on_air()


def test_a_killed_command_leaves_no_transmitter_running(soapy_bench):
    with soapy_bench.running("transmit", "fifo=50000"):
        wait_until(lambda: "first_sample" in soapy_bench.events())
        assert "closed" not in soapy_bench.events()
    wait_until(lambda: "closed" in soapy_bench.events())


def timed_start(bench, driver_args):
    """Returns the messages, and how long after the time asked for the first sample left."""
    for ahead in (6, 30, 150):  # A loaded machine may not be ready for the first.
        start = round(time.time()) + ahead
        line = f"transmit --frames 50 --time-source external --start-at {start}"
        with bench.running(line, f"fifo=262144 {driver_args}") as process:
            messages = process.communicate()[1]
        if "passed" not in messages:
            break
    assert process.returncode == 0, messages
    assert bench.frames_on_air() == 50
    return messages, float(bench.events()["first_sample"]) - start


def test_a_timed_start_is_waited_for_though_the_stream_changes_the_clock(uhd_bench):
    messages, late = timed_start(uhd_bench, "pps_phase=0.9 halves_clock=1")
    assert late == pytest.approx(-0.1, abs=1e-4)
    assert "half second" not in messages


def test_a_pulse_near_the_half_second_is_warned_of(uhd_bench):
    messages, late = timed_start(uhd_bench, "pps_phase=0.45")
    assert abs(late) == pytest.approx(0.5, abs=0.051)
    assert "near the half second" in messages


def test_a_start_that_passes_while_the_radio_starts_sends_nothing(uhd_bench):
    line = f"transmit --time-source external --start-at {time.time() + 3}"
    with uhd_bench.running(line, "slow_start=3") as process:
        assert "passed" in process.communicate()[1]
    assert process.returncode != 0
    assert not len(uhd_bench.on_air())


def test_a_missing_pulse_is_a_failure(uhd_bench):
    done = uhd_bench.run("transmit --time-source external", "no_pps=1", status=1)
    assert "no pulse per second" in done.stderr


def test_the_backlog_empties_at_the_sample_rate_from_a_timed_start():
    backlog = Backlog(1000, start_time=130)
    assert backlog.free_samples(100) == 0
    assert backlog.free_samples(129.75) == 250
    backlog.record_offered(250, 129.75)
    backlog.record_accepted(250, 129.76, 129.76)
    assert not backlog.is_empty(130.25)
    assert backlog.is_empty(130.4)


def test_the_backlog_measures_the_underrun():
    backlog = Backlog(1000, start_time=None)
    backlog.record_offered(500, 10)
    backlog.record_accepted(500, 10, 10)
    backlog.record_offered(500, 12)
    backlog.record_accepted(1000, 12, 12)
    assert backlog.progress().underrun_seconds == pytest.approx(1.5, abs=1e-3)
    assert not backlog.is_empty(12.5)


@pytest.mark.parametrize("seed", range(20))
def test_the_backlog_confirms_only_sent_samples_however_late_it_is_polled(seed):
    """A radio accepts 10 samples every 10 ms, with 200 buffered, until it fails at 3 s."""
    rng, backlog, now = np.random.default_rng(seed), Backlog(1000, start_time=None), 0
    backlog.record_offered(10**6, 0)
    counted_at = np.arange(1, 301) / 100
    counted_at[-1] += rng.uniform(0, 1)  # The radio's thread is held up after its last call.
    while now < 5:
        pauses = rng.exponential(0.001 * 3 ** (seed % 5), 3)
        polled_at, read_at, now = now + np.cumsum(pauses)
        backlog.record_accepted(200 + 10 * int(np.sum(counted_at < read_at)), polled_at, now)
    assert backlog.progress().accepted == 3200
    assert 1000 < backlog.progress().confirmed <= 3000


def poll(backlog, total, start, end):
    for now in np.arange(start, end, 0.01):
        backlog.record_accepted(total, now, now)


def test_a_stall_is_timed_from_the_offer_that_the_radio_does_not_take():
    backlog = Backlog(1000, start_time=None)
    backlog.record_offered(500, 100)
    poll(backlog, 0, 100, 104.9)
    with pytest.raises(TimeoutError, match="no samples for 5 s"):
        poll(backlog, 0, 104.9, 105.1)


def test_time_in_which_the_process_was_stopped_is_no_stall():
    backlog = Backlog(1000, start_time=None)
    backlog.record_offered(500, 100)
    poll(backlog, 0, 100, 101)
    poll(backlog, 0, 160, 163)
    with pytest.raises(TimeoutError):
        poll(backlog, 0, 163, 164.1)


def test_a_count_that_is_polled_late_confirms_nothing_more():
    backlog = Backlog(1000, start_time=None)
    backlog.record_offered(2000, 0)
    for total, now in [(500, 0), (500, 0.4), (900, 0.402), (1000, 3)]:
        backlog.record_accepted(total, now, now)
    # The radio worked at 0.4 s. Of the 400 samples due by then, 100 may still have been buffered.
    assert backlog.progress().confirmed == pytest.approx(300, abs=1)
