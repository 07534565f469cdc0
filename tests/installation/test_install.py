# SPDX-License-Identifier: GPL-3.0-or-later
"""Each way to install, tried from another folder. The slow ones build from a copy of the
checkout, which is deleted before the installation is used."""

import json
import os
import shutil
import sys
from importlib import metadata
from pathlib import Path

import _onebitmimo_launcher
import numpy as np
import pytest
from packaging.requirements import Requirement

from support.commands import ROOT, cli, execute, refusal
from support.grc import compile_flowgraphs

BUILD = Path(_onebitmimo_launcher.__file__).parents[2]
SYSTEM_PYTHON = json.loads((BUILD / "python/build.json").read_text())["python"]
AWAY = {"PYTHONPATH": "", "GRC_BLOCKS_PATH": ""}
JOBS = str(len(os.sched_getaffinity(0)))


def must(*command, env=None, **options):
    done = execute(command, AWAY | (env or {}), **options)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout


def check_installation(prefix, folder, python=SYSTEM_PYTHON):
    """Runs simulate, doctor, and an installed example that grcc compiled."""
    command = prefix / "bin/onebitmimo"
    result = json.loads(must(command, "simulate", "--json", cwd=folder))
    assert result["ser"] == pytest.approx(4.4e-3, abs=2.5e-4)
    assert "FAULT" not in must(command, "doctor", cwd=folder)

    (example,), (block,) = (
        prefix.rglob("playback.grc"),
        prefix.rglob("onebitmimo_combiner.block.yml"),
    )
    (launcher,) = prefix.rglob("_onebitmimo_launcher")
    env = {"GRC_BLOCKS_PATH": str(block.parent), "PYTHONPATH": str(launcher.parent)}
    compile_flowgraphs([example], folder, python, env)
    flags = "--antennas 8 --users 2 --pilots 128 --snr-db 10 --frames 30 --overwrite --out capture"
    must(command, "record", *flags.split(), cwd=folder)
    assert "error_probe: 30 frames" in must(python, "playback.py", env=env, cwd=folder)
    return example.parent


def check_cpp_program(prefix, examples, folder):
    must("cmake", "-S", examples / "cpp", "-B", folder / "cpp", f"-DCMAKE_PREFIX_PATH={prefix}")
    must("cmake", "--build", folder / "cpp")
    assert float(must(folder / "cpp/link").split()[1]) == pytest.approx(4.4e-3, abs=2.5e-4)


def test_this_build_installs_serves_cpp_and_uninstalls(tmp_path):
    prefix = tmp_path / "a prefix"
    must("cmake", "--install", BUILD, "--prefix", prefix)
    check_cpp_program(prefix, check_installation(prefix, tmp_path), tmp_path)
    must("cmake", "--build", BUILD, "--target", "uninstall")
    assert [path for path in prefix.rglob("*") if path.is_file() or "onebitmimo" in path.name] == []


@pytest.mark.parametrize(
    ("versions", "needed", "found"),
    [
        ({}, "GNU Radio 3.10.5", "none"),
        ({"Gnuradio": "3.10.4.0"}, "GNU Radio 3.10.5", "3.10.4.0"),
        ({"Gnuradio": "3.10.5.0", "hwy": "1.0.2"}, "Highway 1.0.3", "1.0.2"),
    ],
)
def test_cmake_refuses_what_is_too_old(tmp_path, versions, needed, found):
    for package, version in versions.items():
        folder = tmp_path / "usr/lib/cmake" / package
        folder.mkdir(parents=True)
        (folder / f"{package}Config.cmake").touch()
        (folder / f"{package}ConfigVersion.cmake").write_text(
            f"set(PACKAGE_VERSION {version})\n"
            "if(PACKAGE_VERSION VERSION_GREATER_EQUAL PACKAGE_FIND_VERSION)\n"
            "  set(PACKAGE_VERSION_COMPATIBLE TRUE)\n"
            "endif()\n"
        )
    only_these = [f"-DCMAKE_FIND_ROOT_PATH={tmp_path}", "-DCMAKE_FIND_ROOT_PATH_MODE_PACKAGE=ONLY"]
    done = execute(["cmake", "-S", ROOT, "-B", tmp_path / "build", *only_these])
    message = " ".join(done.stderr.split())
    assert done.returncode != 0
    assert f"needs {needed} or later, with its development files. Found: {found}." in message
    assert needed in (ROOT / "docs/installation.md").read_text()


@pytest.fixture
def copy(tmp_path):
    ignored = shutil.ignore_patterns("build", ".git", ".*_cache")
    return shutil.copytree(ROOT, tmp_path / "copy", ignore=ignored)


@pytest.mark.slow
def test_make_install_and_the_debian_package(copy, tmp_path):
    must("cmake", "-B", "build", "-DCMAKE_INSTALL_PREFIX=/usr", cwd=copy)
    must("make", "-j", JOBS, "install", "package", f"DESTDIR={tmp_path}/staged", cwd=copy / "build")
    (package,) = (copy / "build").glob("gr-onebitmimo_*.deb")
    assert "libgnuradio-runtime" in must("dpkg-deb", "--field", package, "Depends")
    must("dpkg-deb", "--extract", package, tmp_path / "unpacked")
    shutil.rmtree(copy)
    for root in ("staged", "unpacked"):
        check_installation(tmp_path / root / "usr", tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_pip(copy, tmp_path, origin):
    venv = tmp_path / "venv"
    must(SYSTEM_PYTHON, "-m", "venv", "--system-site-packages", venv)
    if origin == "wheel":
        must(venv / "bin/pip", "wheel", "--no-deps", "-w", tmp_path, copy)
        (source,) = tmp_path.glob("*.whl")
    else:
        identity = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
        for step in (["init"], ["add", "."], [*identity, "commit", "-m", "Copy"]):
            must("git", *step, cwd=copy)
        source = f"git+file://{copy}"
    must(venv / "bin/pip", "install", source)
    shutil.rmtree(copy)
    assert not [
        *venv.glob("lib/*/site-packages/numpy"),
        *venv.glob("lib/*/site-packages/gnuradio/*.py"),
    ]
    check_installation(venv, tmp_path, venv / "bin/python")


def test_pip_is_asked_for_nothing_that_depends_on_numpy():
    tomllib = pytest.importorskip("tomllib")
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    wanted = [*map(Requirement, project["dependencies"])]
    while wanted:
        name = wanted.pop().name
        assert name.lower() != "numpy"
        needs = map(Requirement, metadata.requires(name) or [])
        wanted += [need for need in needs if not need.marker or need.marker.evaluate({"extra": ""})]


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


def test_companion_starts_grc_with_this_python_and_our_blocks(tmp_path):
    stand_in = tmp_path / "gnuradio-companion"
    stand_in.write_text(
        "import os, sys; print(sys.executable, sys.argv[1], os.environ['GRC_BLOCKS_PATH'])"
    )
    stand_in.chmod(0o755)
    env = {"PATH": f"{tmp_path}:{os.environ['PATH']}", "DISPLAY": ":0", "GRC_BLOCKS_PATH": ""}
    example = ROOT / "examples/live_link.grc"
    assert (
        cli("companion", example, env=env).stderr.strip()
        == f"{sys.executable} {example} {ROOT}/grc"
    )
    assert "no display" in refusal(
        "companion", status=1, env=env | {"DISPLAY": "", "WAYLAND_DISPLAY": ""}
    )
