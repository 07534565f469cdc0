# SPDX-License-Identifier: GPL-3.0-or-later
"""The commands `doctor` and `companion`."""

import json
import os
import re
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from gnuradio.gr import gr_python

from support.commands import BUILD, ROOT, cli, execute, refusal
from support.grc import in_editor


def doctor(env=None, python=sys.executable, *options):
    return execute([python, *options, "-m", "_onebitmimo_launcher", "doctor"], env)


def test_doctor_finds_nothing_wrong_with_the_checkout():
    done = cli("doctor")
    assert (done.returncode, [line[:2] for line in done.stdout.splitlines()]) == (0, ["ok"] * 9)


def test_doctor_names_each_fault_and_its_fix(tmp_path):
    (tmp_path / "gnuradio/onebitmimo").mkdir(parents=True)
    (tmp_path / "gnuradio/onebitmimo/__init__.py").touch()
    cases = [
        (doctor({"ONEBITMIMO_SIMD": "mmx"}), 1, "Fix: unset ONEBITMIMO_SIMD"),
        (doctor({"GRC_BLOCKS_PATH": ""}), 0, "export GRC_BLOCKS_PATH="),
        (
            doctor({"PYTHONPATH": f"{os.environ['PYTHONPATH']}:{tmp_path}"}),
            1,
            f"Other copies: {tmp_path}",
        ),
        (doctor(None, sys.executable, "-S"), 1, "--system-site-packages"),
    ]
    for done, status, advice in cases:
        assert (done.returncode, advice in done.stdout, "Traceback" in done.stderr) == (
            status,
            True,
            False,
        )


def test_doctor_says_how_to_add_a_package_and_keep_numpy():
    code = "import sys, _onebitmimo_launcher as it; sys.modules['h5py'] = None; it.main()"
    done = execute([sys.executable, "-c", code, "doctor"])
    assert done.returncode == 1
    assert f"pip install h5py numpy=={np.__version__}\n" in done.stdout


def test_doctor_sees_a_build_for_another_gnu_radio(tmp_path):
    launcher = shutil.copytree(
        BUILD / "site/_onebitmimo_launcher", tmp_path / "_onebitmimo_launcher"
    )
    record = json.loads((launcher / "build.json").read_text()) | {"gnuradio": "3.10.0.0"}
    (launcher / "build.json").write_text(json.dumps(record))
    assert (
        "FAULT GNU Radio" in doctor({"PYTHONPATH": f"{tmp_path}:{os.environ['PYTHONPATH']}"}).stdout
    )


@pytest.mark.parametrize(
    ("change", "cause"),
    [((r"_v\d+", "_v99"), "pybind11 version"), ((r"__$", "_libcpp__"), "compiler, C++ library")],
)
def test_doctor_names_the_cause_of_an_abi_mismatch(tmp_path, change, cause):
    gnuradio_key = re.search(rb"__pybind11_internals_v\w+", Path(gr_python.__file__).read_bytes())[
        0
    ]
    module_key = re.sub(*change, gnuradio_key.decode())
    shutil.copytree(BUILD / "site/_onebitmimo_launcher", tmp_path / "_onebitmimo_launcher")
    (tmp_path / "gnuradio/onebitmimo").mkdir(parents=True)
    (tmp_path / "gnuradio/onebitmimo/_native.abi3.so").write_text(f"\0{module_key}\0")
    done = doctor({"PYTHONPATH": str(tmp_path)})
    (fault,) = (line for line in done.stdout.splitlines() if line.startswith("FAULT pybind11"))
    assert done.returncode == 1
    assert f"{module_key}, but GNU Radio has {gnuradio_key.decode()}" in fault and cause in fault


def test_doctor_knows_the_folders_that_grc_searches(tmp_path):
    code = """
    from _onebitmimo_launcher import checks
    result = [platform.config.block_paths, list(map(str, checks._grc_folders()))]
    """
    searched, known = in_editor(tmp_path, code)
    assert len(searched) > 1
    assert {str(Path(folder).resolve()) for folder in searched} <= set(known)


def test_companion_starts_grc_with_this_python_and_our_blocks(tmp_path):
    stub = tmp_path / "gnuradio-companion"
    stub.write_text(
        "import os, sys; print(sys.executable, sys.argv[1], os.environ['GRC_BLOCKS_PATH'])"
    )
    stub.chmod(0o755)
    env = {"PATH": f"{tmp_path}:{os.environ['PATH']}", "DISPLAY": ":0", "GRC_BLOCKS_PATH": ""}
    example = ROOT / "examples/live_link.grc"
    assert (
        cli("companion", example, env=env).stderr.strip()
        == f"{sys.executable} {example} {ROOT}/grc"
    )
    if sys.platform != "darwin":  # It has neither variable.
        no_display = env | {"DISPLAY": "", "WAYLAND_DISPLAY": ""}
        assert "no display" in refusal("companion", status=1, env=no_display)
