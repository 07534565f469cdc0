# SPDX-License-Identifier: GPL-3.0-or-later
"""Setters during a run, many runs, long runs, and the size limits."""

import itertools
import os
import re
import resource
import sys
import threading
import time
from pathlib import Path

import pytest
from gnuradio import gr
from gnuradio import onebitmimo as ob

from support.commands import cli_json, execute, needs_proc, refusal


def resident_megabytes():
    return int(re.search(r"VmRSS:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1000


def busy_graph(frames=None):
    format = ob.frame_format(4, 80, 130, modulation="8psk")
    graph, channel = gr.top_block(), ob.channel(format, 16, 0)
    graph.connect(ob.user_source(format, frames=frames), channel)
    receivers = [
        ob.receiver(format, 16, snr_db=0, **options) for options in ({"adc_bits": 3}, {"refine": 1})
    ]
    probes = [
        ob.error_probe(format, window=3),
        ob.information_probe(format),
        ob.estimate_probe(format),
    ]
    graph.connect(channel, receivers[0], probes[0])
    graph.connect(receivers[0], probes[2])
    graph.connect(channel, receivers[1], probes[1])
    return graph, channel, receivers, probes


def test_setters_and_getters_can_be_called_from_two_threads_during_a_run():
    graph, channel, (linear, iterative), (errors, information, estimate) = busy_graph(frames=1000)
    actions = [
        lambda n: channel.set_snr_db(n % 40 - 20),
        lambda n: (linear.set_snr_db(n % 30), iterative.set_snr_db(None if n % 2 else 3)),
        lambda n: linear.set_detector(["mrc", "zf", "bzf", "bmmse"][n % 4]),
        lambda n: iterative.set_detector(["ep", "direct", "zf"][n % 3]),
        lambda n: (
            errors.ser_interval(n % 4),
            information.mi_soft(),
            information.reset(),
            estimate.nmse(),
        ),
    ]
    done, rounds = threading.Event(), []

    def call_repeatedly():
        for n in itertools.takewhile(lambda _: not done.is_set(), itertools.count()):
            rounds.append([action(n) for action in actions] and n)

    threads = [threading.Thread(target=call_repeatedly) for _ in range(2)]
    for thread in threads:
        thread.start()
    try:
        rounds_in_runs = 0
        while rounds_in_runs <= 20:  # One run is enough, unless the threads are starved.
            assert all(thread.is_alive() for thread in threads)
            rounds.clear()
            graph.run()
            rounds_in_runs += len(rounds)
            assert (errors.frames(), linear.fault(), iterative.fault()) == (1000, "", "")
    finally:
        done.set()
        for thread in threads:
            thread.join()


@needs_proc
@pytest.mark.slow
@pytest.mark.parametrize("rebuilt", [False, True])
def test_a_hundred_starts_and_stops_leak_nothing(rebuilt):
    reused = busy_graph()

    def cycles(count):
        for _ in range(count):
            graph, _, _, probes = busy_graph() if rebuilt else reused
            graph.start()
            while not probes[0].frames():
                time.sleep(0.001)
            graph.stop()
            graph.wait()
        mappings = Path("/proc/self/maps").read_text()
        return resident_megabytes(), len(os.listdir("/proc/self/fd")), mappings.count("(deleted)")

    (memory, *handles), (later_memory, *later_handles) = cycles(20), cycles(100)
    assert all(after <= before for before, after in zip(handles, later_handles, strict=True))
    assert later_memory < memory + 15


@needs_proc
@pytest.mark.slow
def test_a_long_run_has_constant_memory_and_its_counters_pass_2_to_the_32():
    format, frames = ob.frame_format(16, 32, 10_000), 30_000
    graph, probe = gr.top_block(), ob.error_probe(format)
    receiver = ob.receiver(format, 32, packed=True)
    graph.connect(
        ob.user_source(format, frames=frames),
        ob.channel(format, 32, -60, packed=True),
        receiver,
        probe,
    )
    graph.start()
    readings = []
    while probe.frames() < frames:
        time.sleep(1)
        readings.append(resident_megabytes())
    graph.wait()
    assert probe.symbol_tally().trials == 16 * 3 * 10**8 > 2**32
    assert probe.bit_tally().errors > 2**32
    assert probe.ber() == pytest.approx(0.5, abs=1e-4)
    assert readings[-1] < readings[1] + 5


def memory_limit(gigabytes):
    limit = gigabytes * 2**30
    return {
        "preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_DATA, (limit, limit)),
        "env": {"OPENBLAS_NUM_THREADS": "1"},
    }


@pytest.mark.slow
@pytest.mark.parametrize(
    "flags", ["--antennas 8192 --users 256 --data 100", "--pilots 1e6 --snr-db=-5"]
)
def test_the_largest_links_run_within_a_memory_limit(flags):
    assert cli_json(f"simulate --frames 1 {flags}", **memory_limit(2))["ser"] < 1e-2


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        ("--antennas 1e9", "1 to 16384"),
        ("--users 1e9", "1 to 512"),
        ("--pilots 1e12", "0 to 10000000"),
        ("--data 1e12", "1 to 100000000"),
        ("--antennas 1e30", "below 2^63"),
        ("--pilots 1e7 --users 500 --antennas 500 --pilot-kind dft", "GiB of memory"),
        ("--antennas 16384 --detector direct", "GiB of memory"),
        ("--antennas 16384 --users 512 --estimator perfect --data 1", "GiB of memory"),
        ("--antennas 16384 --users 8 --detector ml", "GiB of memory"),
        ("--pilots 1e7 --estimator ep", "GiB of memory"),
        ("--data 1e8 --refine 1", "GiB of memory"),
        ("--data 1e7 --doppler 0.1", "GiB of memory"),
    ],
)
def test_oversized_links_are_refused_before_allocation(flags, reason):
    assert reason in refusal(f"simulate {flags}", **memory_limit(1))


def test_a_python_block_without_a_reference_does_not_crash():
    code = """
import gc
from gnuradio import blocks, gr, onebitmimo as ob
format, graph = ob.frame_format(1, 0, 100), gr.top_block()
graph.connect(ob.payload_source(format, [b"x"]), blocks.null_sink(1))
gc.collect()
graph.run()
"""
    assert execute([sys.executable, "-c", code]).returncode == 0
