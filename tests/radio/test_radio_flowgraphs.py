# SPDX-License-Identifier: GPL-3.0-or-later
"""The Soapy blocks and the USRP examples, on the test driver."""

import os
import subprocess
import sys

import numpy as np
import pytest

from support.commands import ROOT, execute
from support.grc import compile_flowgraphs, home_environment
from support.waiting import wait_until


def printed_by(bench, program):
    start = "import time\nfrom gnuradio import blocks, gr, onebitmimo as ob\ngraph = gr.top_block()"
    done = execute([sys.executable, "-c", f"{start}\n{program}"], bench.env)
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


def test_the_sink_ends_after_its_last_sample(soapy_bench):
    device = soapy_bench.device("fifo=4194304 block=131072 baseband=1e7")
    printed_by(
        soapy_bench,
        f"""
radio = ob.soapy_sink({device!r}, 1, 1e6, 1e9, channel_list=[1], lo_offset=1e6)
assert (radio.bandwidth(), radio.lo_offset()) == (3e6, 1e6)
radio.set_frequency(2e9)
graph.connect(blocks.vector_source_c(range(70_000)), radio)
graph.run()
assert radio.frames_broken() == radio.frames_singular() == radio.frames_unsettled() == 0
""",
    )
    assert np.array_equal(soapy_bench.sent(70_000).T, [np.zeros(70_000), np.arange(70_000)])
    assert soapy_bench.settings("frequency1", "lo1", "bandwidth1") == (2e9, 2.001e9, 3e6)


def test_the_blocks_refuse_what_the_radio_cannot_do_and_keep_their_setting(soapy_bench):
    output = printed_by(
        soapy_bench,
        f"""
radio = ob.soapy_sink({soapy_bench.device("master=100e6 gain_step=5")!r}, 2, 1.92e6, 1e9, 10)
for attempt in (
    lambda: radio.set_frequency(2450),
    lambda: radio.set_gain_db(23),
    lambda: ob.soapy_source({soapy_bench.device("fail_start=1")!r}, 2, 1e6, 1e9),
):
    try:
        attempt()
    except (ValueError, RuntimeError) as error:
        print(error)
print("now", radio.frequency(), radio.gain_db(), round(radio.sample_rate()))
for port in range(2):
    graph.connect(blocks.vector_source_c([1]), (radio, port))
graph.run()
""",
    )
    for expected in ("+1603 ppm", "to 6000 MHz", "gain of 25 dB", "cannot carry this stream"):
        assert expected in output
    assert "now 1000000000.0 10.0 1923077" in output
    events = soapy_bench.events()
    assert (events["frequency1"], events["gain1"]) == ("1000000000", "10")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("samples", "driver_args"), [(5000, ""), (4000, "as_code=1")], ids=["unplugged", "quiet"]
)
def test_a_dead_radio_gives_the_blocks_a_fault(soapy_bench, samples, driver_args):
    soapy_bench.put_on_air(samples)
    device = soapy_bench.device(f"fail_after=5000 {driver_args}")
    output = printed_by(
        soapy_bench,
        f"""
ob._radio.devices.receive_timeout._RECEIVE_TIMEOUT_SECONDS = 5
ob._radio.devices.backlog._STALL_TIMEOUT_SECONDS = 0.5
source, samples = ob.soapy_source({device!r}, 1, 1e6, 1e9), blocks.vector_sink_c()
graph.connect(source, samples)
graph.run()
print("source:", len(samples.data()), source.fault())

graph, sink = gr.top_block(), ob.soapy_sink({device!r}, 1, 1e6, 1e9)
graph.connect(blocks.null_source(8), sink)
graph.start()
if {not driver_args}:  # A block that threw keeps its input locked until the flowgraph is stopped.
    while not sink.fault():
        time.sleep(0.05)
    graph.stop()
graph.wait()
print("sink:", sink.fault())
""",
    )
    assert f"source: {samples} the radio gave no samples" in output
    assert "sink: the radio took no samples" in output


@pytest.fixture(scope="module")
def examples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("usrp")
    compile_flowgraphs(sorted((ROOT / "examples").glob("usrp_*.grc")), folder)
    return folder


def test_the_usrp_receiver_decodes_what_the_usrp_transmitter_sends(uhd_bench, examples):
    python, device = [*uhd_bench.prefix, sys.executable], uhd_bench.device("fifo=20000")
    with subprocess.Popen(
        [*python, examples / "usrp_transmitter.py", "--device", device],
        env=os.environ | uhd_bench.env,
        stdin=subprocess.PIPE,
    ) as transmitter:
        try:
            wait_until(lambda: uhd_bench.air.exists() and uhd_bench.air.stat().st_size > 8e6)
        finally:
            transmitter.communicate(b"\n")
    assert transmitter.returncode == 0
    assert (uhd_bench.events()["frequency1"], uhd_bench.events()["gain1"]) == ("2450000000", "20")

    code = "probe = graph.dashboard.probe(); wait_for(probe.frames); assert probe.ser() == 0"
    driver = [*python, ROOT / "tests/support/drive_qt.py", code, examples / "usrp_receiver.py"]
    done = execute(
        [*driver, "--device", device], uhd_bench.env | home_environment(uhd_bench.folder)
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    ("name", "driver_args", "reason"),
    [
        ("usrp_transmitter", "highest=1e9", "not as asked"),
        ("usrp_transmitter", "fail_start=1", "cannot carry this stream"),
        ("usrp_receiver", "fail_start=1", "Error: usrp did not start: the bus cannot carry"),
        ("usrp_receiver", "gain_step=6", "18 dB, not as asked"),
    ],
)
def test_the_usrp_examples_do_not_run_on_a_radio_that_fails_them(
    uhd_bench, examples, name, driver_args, reason
):
    command = [sys.executable, examples / f"{name}.py", "--device", uhd_bench.device(driver_args)]
    done = execute(
        [*uhd_bench.prefix, *command], uhd_bench.env | home_environment(uhd_bench.folder)
    )
    assert done.returncode == 1
    assert reason in done.stderr
    assert not len(uhd_bench.on_air())
