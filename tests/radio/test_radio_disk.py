# SPDX-License-Identifier: GPL-3.0-or-later
"""`record` says how much it will write, and never leaves a broken recording on a full disk."""

import resource

import numpy as np
import pytest

from support.commands import cli, cli_json, execute, refusal
from support.mock_radio import FRAME, namespace_prefix


@pytest.mark.slow
@pytest.mark.parametrize(("flags", "size"), [("", "3.52 MB"), ("--signs", "110 kB")])
def test_the_simulator_says_what_it_will_write(tmp_path, flags, size):
    done = cli(f"record {FRAME} --antennas 16 --frames 10 {flags} --out r", cwd=tmp_path)
    assert f"will take about {size}" in done.stderr


@pytest.mark.parametrize("line", ["record --antennas 400", "transmit"])
def test_a_simulation_that_no_disk_holds_is_refused(tmp_path, line):
    flags = "--users 16 --pilots 64 --data 1e6 --frames 1e8 --out r"
    assert "its disk has room for" in refusal(f"{line} {flags}", cwd=tmp_path)
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_a_duration_that_no_disk_holds_is_refused(soapy_bench):
    done = soapy_bench.run("record --antennas 2 --duration 1e9 --out r", status=2)
    assert "would take 16,000.0 TB" in done.stderr
    assert "starting" not in soapy_bench.events()


@pytest.mark.slow
def test_an_endless_recording_ends_before_the_disk_is_full(soapy_bench):
    air, folder = soapy_bench.put_on_air(200_000), soapy_bench.folder
    (folder / "small").mkdir()
    mount = "mount -t tmpfs -o size=2000k none small"
    shell = [*namespace_prefix("m", "mount"), "sh", "-c"]
    if execute([*shell, mount], cwd=folder).returncode:
        pytest.skip("a small disk cannot be mounted here")
    record = soapy_bench.command("record --antennas 2 --out small/r")
    script = f'{mount} && "$@" && cp small/* .'
    done = execute([*shell, script, "sh", *record], soapy_bench.env, cwd=folder)
    assert done.returncode == 0, done.stderr
    assert "16 MB a second; the disk has 2.05 MB free, which lasts 0.122 s" in done.stderr
    assert "the disk is nearly full" in done.stderr
    assert np.array_equal(soapy_bench.recorded(), air[:121_600])


@pytest.mark.slow
def test_a_write_that_fails_leaves_whole_samples(tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (3_000_001, 3_000_001))

    line = f"record {FRAME} --antennas 7 --snr-db 10 --frames 40 --out r"
    assert "ends after 53,571 samples" in refusal(line, status=1, cwd=tmp_path, preexec_fn=limit)
    assert (tmp_path / "r.sigmf-data").stat().st_size == 53_571 * 56
    assert cli_json("receive r", cwd=tmp_path)["frames"] == 19
