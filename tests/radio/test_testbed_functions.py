# SPDX-License-Identifier: GPL-3.0-or-later
"""transmit, record and receive in Python."""

import gc
import pickle
import sys
import typing
import warnings
from pathlib import Path

import numpy as np
import pytest
from gnuradio import onebitmimo as ob

from support.commands import cli_json, execute, needs_proc
from support.mock_radio import RECEIVE_TIMEOUT_SECONDS

LINK = {"users": 2, "pilots": 64, "data": 400, "antennas": 16, "snr_db": 10}


def keys_of(function):
    return set(typing.get_type_hints(typing.get_type_hints(function)["return"]))


@pytest.mark.slow
def test_the_functions_return_what_the_commands_print_and_print_nothing(tmp_path, capfd):
    impairments = {"drops": [(9000, 30)], "user_offsets": [0.001, -0.001], "dead_antennas": []}
    recorded = ob.record(tmp_path / "a", frames=9, **LINK, **impairments)
    received = ob.receive(tmp_path / "a", detector="bmmse")
    sent = ob.transmit(tmp_path / "t", users=2, frames=3)
    assert capfd.readouterr() == ("", "")

    flags = " ".join(f"--{key.replace('_', '-')} {value}" for key, value in LINK.items())
    line = f"record --out b --frames 9 {flags} --drops 9000+30 --user-offsets 0.001,-0.001"
    assert recorded == cli_json(line, cwd=tmp_path)
    # GNU Radio's filters round differently as the scheduler cuts their streams.
    from_function, from_command = (
        np.fromfile(tmp_path / f"{name}.sigmf-data", np.complex64) for name in "ab"
    )
    assert np.allclose(from_function, from_command, atol=1e-3)
    assert received == cli_json("receive a --detector bmmse", cwd=tmp_path)
    assert received["frames_lost"] > 0
    assert sent == cli_json("transmit --out u --users 2 --frames 3", cwd=tmp_path)
    # The optional keys are a radio's settings.
    assert set(received) == typing.get_type_hints(ob.receive)["return"].__required_keys__
    assert set(recorded) < keys_of(ob.record) and set(sent) < keys_of(ob.transmit)


def test_payloads_may_be_bytes(tmp_path):
    ob.record(
        tmp_path / "a", payload=[bytearray(b"first"), np.frombuffer(b"second", np.uint8)], **LINK
    )
    ob.receive([tmp_path / "a.sigmf-meta"], out=tmp_path / "out")
    assert (tmp_path / "out/user1.bin").read_bytes() == b"second"


def test_a_problem_is_a_warning_or_an_error_with_the_result(tmp_path):
    ob.record(tmp_path / "a", frames=5, dead_antennas=[3], **LINK)
    with warnings.catch_warnings(record=True) as messages:
        warnings.simplefilter("default")
        for _ in range(2):
            ob.receive(tmp_path / "a")
    assert [(str(w.message)[:17], w.filename) for w in messages] == [
        ("Antenna 3 is dead", __file__)
    ] * 2
    with pytest.raises(ob.RunFailed, match=r"^no frame was found") as caught, pytest.warns():
        ob.receive(tmp_path / "a", sps=6)
    assert pickle.loads(pickle.dumps(caught.value)).result["frames_found"] == 0
    with pytest.raises(ValueError, match="did you mean detector"):
        ob.receive(tmp_path / "a", detecter="zf")
    with pytest.raises(ValueError, match="gain-db has no effect"):
        ob.receive(tmp_path / "a", gain_db=0)


def test_an_estimator_without_effect_has_none(tmp_path):
    ob.record(tmp_path / "a", frames=3, **LINK | {"snr_db": -3})
    with pytest.warns(UserWarning, match="estimator has no effect"):
        with_map = ob.receive(tmp_path / "a", detector="direct", estimator="map")
    assert with_map["ser"] == ob.receive(tmp_path / "a", detector="direct")["ser"] > 0


@needs_proc
def test_a_loop_of_runs_keeps_no_buffers(tmp_path):
    def buffers_after(runs):
        for _ in range(runs):
            ob.record(tmp_path / "a", frames=3, overwrite=True, dc=1, drops="9+1", **LINK)
            ob.receive(tmp_path / "a")
        gc.collect()
        maps = Path("/proc/self/maps").read_text().splitlines()
        return sum(line.split()[1].endswith("s") for line in maps)

    assert buffers_after(1) >= buffers_after(4)


@pytest.mark.slow
def test_a_radio_sends_and_receives_from_python(bench):
    radio = {bench.kind: bench.device(channels=1), "sample_rate": 1e6, "frequency": 2e9}
    code = f"""
from gnuradio import onebitmimo as ob
link = dict(users=1, pilots=64, **{radio!r})
sent = ob.transmit(frames=6, **link)
received = ob.receive(antennas=1, timeout={RECEIVE_TIMEOUT_SECONDS}, **link)
print(sent["frames"], sent["frequency"], received["frames"], received["ser"])
"""
    done = execute([*bench.prefix, sys.executable, "-c", code], bench.env)
    assert done.stdout.splitlines()[-1:] == ["6 2000000000.0 6 0.0"], done.stderr
    assert "went quiet" in done.stderr


@pytest.mark.slow
@needs_proc
def test_ctrl_c_ends_the_callers_loop_and_a_refusal_frees_the_radio(soapy_bench):
    radio = {"soapy": soapy_bench.device("fifo=10000", 1), "sample_rate": 1e6, "frequency": 2e9}
    code = f"""
import os, pathlib, signal, threading, time
from gnuradio import onebitmimo as ob
link = dict(users=1, **{radio!r})
try:
    ob.receive(antennas=1, estimator="perfect", **link)
except ValueError:
    print(repr(pathlib.Path(f"/proc/self/task/{{os.getpid()}}/children").read_text()))

def interrupt(air=pathlib.Path({str(soapy_bench.air)!r})):
    while not air.exists() or air.stat().st_size < 10**6:
        time.sleep(0.05)
    os.kill(os.getpid(), signal.SIGINT)

threading.Thread(target=interrupt).start()
try:
    ob.transmit(**link)
except KeyboardInterrupt as stop:
    print(stop.result["frames"] > 0)
"""
    soapy_bench.air.touch()
    done = execute([sys.executable, "-c", code], soapy_bench.env)
    assert done.stdout.splitlines()[-2:] == ["''", "True"], done.stderr
