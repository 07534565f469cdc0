# SPDX-License-Identifier: GPL-3.0-or-later
"""The commands end to end: with payloads, and through the real gr-soapy and gr-uhd."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest

from support.commands import cli, cli_json, refusal
from support.mock_radio import RECEIVE_TIMEOUT_SECONDS

FRAME = "--users 2 --pilots 64 --data 400"
TUNING = "--sample-rate 1e6 --frequency 2.4e9 --gain-db 10"


@pytest.fixture
def payloads(tmp_path):
    contents = [np.random.default_rng(0).bytes(1000), b""]
    for user, content in enumerate(contents):
        (tmp_path / f"file {user}").write_bytes(content)
    return contents, ["--payload", tmp_path / "file 0", "--payload", tmp_path / "file 1"]


def test_each_users_file_arrives_byte_for_byte(tmp_path, payloads):
    contents, flags = payloads
    link = f"{FRAME} --antennas 24 --snr-db 5 --frequency-offset 0.01 --clock-drift-ppm 20 --dc 1"
    cli_json(f"record {link} --out", tmp_path / "r", *flags)
    result = cli_json("receive --out", tmp_path / "got", tmp_path / "r")
    assert [(tmp_path / f"got/user{user}.bin").read_bytes() for user in (0, 1)] == contents
    assert (result["frames"], result["ber"]) == (12, None)
    assert "exists" in refusal("receive --out", tmp_path / "got", tmp_path / "r")


@pytest.mark.slow
@pytest.mark.parametrize(("frames", "complete"), [(12, False), (24, True)])
def test_a_damaged_frame_is_reported_and_a_repeat_fills_it_in(tmp_path, payloads, frames, complete):
    contents, flags = payloads
    cli_json(
        f"record {FRAME} --antennas 24 --snr-db 10 --frames {frames} --out", tmp_path / "r", *flags
    )
    samples = np.memmap(tmp_path / "r.sigmf-data", np.complex64, "r+").reshape(-1, 24)
    samples[4 * (3 * 688 + 400) :][:40] *= -1
    del samples
    done = cli("receive --json --out", tmp_path / "got", tmp_path / "r")
    report = json.loads(done.stdout)["payloads"][0]
    assert (done.returncode, report["frames_damaged"], report["complete"]) == (
        not complete,
        1,
        complete,
    )
    if complete:
        assert (tmp_path / "got/user0.bin").read_bytes() == contents[0]
    else:
        assert sorted(path.name for path in (tmp_path / "got").iterdir()) == [
            "user0.incomplete",
            "user1.bin",
        ]
        assert "bytes are missing for user 0" in done.stderr


def device(path, channels, more=""):
    return f"driver=onebitmimo_test,path={path}.sigmf-data,channels={channels}{more}"


@pytest.fixture
def eight_channels(tmp_path):
    cli_json(
        f"record {FRAME} --antennas 8 --snr-db 10 --frames 50 --delay 500.3 --out", tmp_path / "air"
    )
    return device(tmp_path / "air", 8, ",overflow_at=40000,overflow_size=5000")


@pytest.mark.slow
def test_eight_channels_are_decoded_across_an_overflow_until_the_radio_goes_quiet(
    eight_channels, bench
):
    (bench.folder / "air.sigmf-data").rename(bench.air)
    overflow = "overflow_at=40000 overflow_size=5000"
    done = bench.run(
        f"receive --antennas 8 --timeout {RECEIVE_TIMEOUT_SECONDS} --json", overflow, channels=8
    )
    result = json.loads(done.stdout)
    assert (done.returncode, result["frames"], result["frames_lost"]) == (0, 47, 3)
    assert result["ser"] < 0.01
    assert "went quiet" in done.stderr


@pytest.mark.slow
def test_recording_from_a_radio_marks_the_overflow(tmp_path, eight_channels, soapy_env):
    line = f"record {FRAME} {TUNING} --antennas 8 --duration 0.1 --out"
    assert (
        cli_json(line, tmp_path / "r", "--soapy", eight_channels, env=soapy_env)["samples"]
        == 100_000
    )
    captures = json.loads((tmp_path / "r.sigmf-meta").read_text())["captures"]
    assert [(c["core:sample_start"], c["core:global_index"]) for c in captures] == [
        (0, 0),
        (40_000, 45_000),
    ]
    assert cli_json("receive", tmp_path / "r")["frames_lost"] == 3


@pytest.mark.slow
def test_the_transmitter_sends_a_radio_what_it_records(tmp_path, soapy_env):
    line = f"transmit {FRAME} --frames 5"
    cli_json(f"{line} --out", tmp_path / "file")
    for name, channels, flags in (("all", 2, ""), ("one", 1, "--user 1")):
        result = cli_json(
            f"{line} {TUNING} {flags} --soapy", device(tmp_path / name, channels), env=soapy_env
        )
        assert (result["frames"], result["channels"]) == (5, channels)
    file, all_users, one = (
        np.fromfile(tmp_path / f"{n}.sigmf-data", np.complex64) for n in ("file", "all", "one")
    )
    for sent, expected in ((all_users, file), (one, file[1::2])):
        assert np.allclose(sent, np.pad(expected, (0, len(sent) - len(expected))), atol=1e-6)
    assert cli_json("receive --sign-rate none", tmp_path / "file")["ber"] == 0


@pytest.mark.slow
def test_a_radio_that_gives_nothing_ends_the_run(tmp_path, soapy_env):
    line = f"receive {FRAME} {TUNING} --antennas 2 --timeout 0.3 --soapy"
    message = refusal(line, device(tmp_path / "none", 2), status=1, env=soapy_env)
    assert "no samples came" in message and "flags" not in message
    assert "channels" in refusal(line, device(tmp_path / "none", 1), env=soapy_env)


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("transmit", "give one of --out"),
        ("receive", "give a recording"),
        ("transmit --out x --sps 1", "sps='1'"),
        ("transmit --out x --user 20", "user=20"),
        ("transmit --out x --payload nothing", "a payload for each"),
        ("transmit --out x --users 1 --payload nothing", "cannot be read"),
        ("transmit --out x --gain-db 3", "without a radio"),
        (f"transmit {TUNING} --soapy serial=1", "names no driver"),
        ("transmit --soapy driver=onebitmimo_test", "needs sample_rate"),
        ("record --out x --users 2 --user-offsets 0.1", "for each of the 2 users"),
        ("record --out x --drops 5", "FIRST+COUNT"),
        ("record --out x --dead-antennas 400", "0 to 399"),
    ],
)
def test_bad_flags_are_refused_before_anything_is_written(tmp_path, line, reason):
    assert reason in refusal(line, cwd=tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_channel_that_lags_is_waited_for(tmp_path, soapy_env):
    program = f"""
from gnuradio import blocks, gr, onebitmimo
graph, ramp = gr.top_block(), blocks.vector_source_c(list(range(50_000)))
radio = onebitmimo.soapy_sink({device(tmp_path / "r", 2)!r}, 2, 1e6, 1e9)
graph.connect(ramp, (radio, 0))
graph.connect(blocks.vector_source_c(list(range(50_000))), blocks.throttle(8, 2e5), (radio, 1))
graph.run()
"""
    subprocess.run([sys.executable, "-c", program], env=os.environ | soapy_env, check=True)
    sent = np.fromfile(tmp_path / "r.sigmf-data", np.complex64)
    assert np.array_equal(np.trim_zeros(sent, "b"), np.repeat(np.arange(50_000), 2))
