# SPDX-License-Identifier: GPL-3.0-or-later
"""Each way to install, tried from another folder. The slow ones build from a copy of the
checkout, which is deleted before the installation is used."""

import json
import os
import shutil
from importlib import metadata

import pytest
from packaging.requirements import Requirement

from support.build_folder import build_target
from support.commands import BUILD, IN_CONDA, ROOT, execute
from support.grc import compile_flowgraphs

SYSTEM_PYTHON = json.loads((BUILD / "python/build.json").read_text())["python"]
WITHOUT_CHECKOUT = {"PYTHONPATH": "", "GRC_BLOCKS_PATH": ""}


def run_checked(*command, env=None, **options):
    done = execute(command, WITHOUT_CHECKOUT | (env or {}), **options)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout


def check_installation(prefix, folder, python=SYSTEM_PYTHON):
    """Runs simulate, doctor, and an installed example that grcc compiled."""
    command = prefix / "bin/onebitmimo"
    result = json.loads(run_checked(command, "simulate", "--json", cwd=folder))
    assert result["ser"] == pytest.approx(4.4e-3, abs=2.5e-4)
    assert "FAULT" not in run_checked(command, "doctor", cwd=folder)

    (example,), (block,) = (
        prefix.rglob("playback.grc"),
        prefix.rglob("onebitmimo_combiner.block.yml"),
    )
    (launcher,) = prefix.rglob("_onebitmimo_launcher")
    env = {"GRC_BLOCKS_PATH": str(block.parent), "PYTHONPATH": str(launcher.parent)}
    compile_flowgraphs([example], folder, python, env)
    flags = "--antennas 8 --users 2 --pilots 128 --snr-db 10 --frames 30 --overwrite --out capture"
    run_checked(command, "record", *flags.split(), cwd=folder)
    assert "error_probe: 30 frames" in run_checked(python, "playback.py", env=env, cwd=folder)
    return example.parent


def check_cpp_program(prefix, examples, folder):
    run_checked(
        "cmake", "-S", examples / "cpp", "-B", folder / "cpp", f"-DCMAKE_PREFIX_PATH={prefix}"
    )
    run_checked("cmake", "--build", folder / "cpp")
    assert float(run_checked(folder / "cpp/link").split()[1]) == pytest.approx(4.4e-3, abs=2.5e-4)


@pytest.mark.slow
def test_this_build_installs_serves_cpp_and_uninstalls(tmp_path):
    prefix = tmp_path / "a prefix"
    run_checked("cmake", "--install", BUILD, "--prefix", prefix)
    check_cpp_program(prefix, check_installation(prefix, tmp_path), tmp_path)
    uninstalled = build_target("uninstall")
    assert uninstalled.returncode == 0, uninstalled.stdout + uninstalled.stderr
    assert [path for path in prefix.rglob("*") if path.is_file() or "onebitmimo" in path.name] == []


@pytest.fixture
def copy(tmp_path, monkeypatch):
    """Built in build/checkout, as by the scripts, it finds their objects in ccache."""
    for name in ("CCACHE_BASEDIR", "TMPDIR"):  # pip clones into a temporary folder.
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.setenv("SKBUILD_BUILD_DIR", "build/checkout")
    monkeypatch.setenv("CXX", os.environ.get("CXX", "c++"))  # pip would call it by another name.
    monkeypatch.setenv("CMAKE_BUILD_PARALLEL_LEVEL", "2")
    ignored = shutil.ignore_patterns("build", ".git", ".*_cache")
    return shutil.copytree(ROOT, tmp_path / "copy", ignore=ignored)


@pytest.mark.parametrize(
    "generator",
    [
        pytest.param("Ninja", marks=pytest.mark.slow),
        pytest.param("Unix Makefiles", marks=pytest.mark.exhaustive),  # ccache has nothing for it.
    ],
)
@pytest.mark.skipif(IN_CONDA or not shutil.which("dpkg-deb"), reason="needs apt's GNU Radio")
def test_a_system_installation_and_the_debian_package(copy, tmp_path, generator):
    build = copy / "build/checkout"
    run_checked("cmake", "-B", build, "-G", generator, "-DCMAKE_INSTALL_PREFIX=/usr", cwd=copy)
    run_checked("cmake", "--build", build, "--target", "package")
    run_checked("cmake", "--install", build, env={"DESTDIR": f"{tmp_path}/staged"})
    (package,) = build.glob("gr-onebitmimo_*.deb")
    assert "libgnuradio-runtime" in run_checked("dpkg-deb", "--field", package, "Depends")
    run_checked("dpkg-deb", "--extract", package, tmp_path / "unpacked")
    shutil.rmtree(copy)
    for root in ("staged", "unpacked"):
        check_installation(tmp_path / root / "usr", tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_pip(copy, tmp_path, origin):
    venv = tmp_path / "venv"
    run_checked(SYSTEM_PYTHON, "-m", "venv", "--system-site-packages", venv)
    if origin == "wheel":
        run_checked(venv / "bin/pip", "wheel", "--no-deps", "-w", tmp_path, copy)
        (source,) = tmp_path.glob("*.whl")
    else:
        identity = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
        for step in (["init"], ["add", "."], [*identity, "commit", "-m", "Copy"]):
            run_checked("git", *step, cwd=copy)
        source = f"git+file://{copy}"
    run_checked(venv / "bin/pip", "install", source)
    shutil.rmtree(copy)
    assert not [
        *venv.glob("lib/*/site-packages/numpy"),
        *venv.glob("lib/*/site-packages/gnuradio/*.py"),
    ]
    check_installation(venv, tmp_path, venv / "bin/python")


def test_pip_is_asked_for_nothing_that_depends_on_numpy():
    tomllib = pytest.importorskip("tomllib")
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    pending = [*map(Requirement, project["dependencies"])]
    while pending:
        name = pending.pop().name
        assert name.lower() != "numpy"
        needs = map(Requirement, metadata.requires(name) or [])
        pending += [
            need for need in needs if not need.marker or need.marker.evaluate({"extra": ""})
        ]
