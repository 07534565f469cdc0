# SPDX-License-Identifier: GPL-3.0-or-later
"""CMake refuses, before it builds, what could not work."""

import json
import os
import re
import shutil
import sys
from pathlib import Path

import pytest
import yaml
from gnuradio import onebitmimo as ob

from support.commands import BUILD, IN_CONDA, ROOT, execute

not_with_apples_headers = pytest.mark.skipif(
    IN_CONDA and sys.platform == "darwin", reason="conda uses the system's headers on macOS"
)


def configure(folder, *flags, env=None):
    done = execute(["cmake", "-G", "Ninja", "-S", ROOT, "-B", folder / "build", *flags], env)
    done.message = " ".join(done.stderr.split())
    return done


def add_package(prefix, package, version):
    folder = prefix / "lib/cmake" / package
    folder.mkdir(parents=True)
    (folder / f"{package}Config.cmake").touch()
    (folder / f"{package}ConfigVersion.cmake").write_text(
        f"set(PACKAGE_VERSION {version})\n"
        "if(PACKAGE_VERSION VERSION_GREATER_EQUAL PACKAGE_FIND_VERSION)\n"
        "  set(PACKAGE_VERSION_COMPATIBLE TRUE)\n"
        "endif()\n"
    )


def only_packages_in(folder):
    return [f"-DCMAKE_FIND_ROOT_PATH={folder}", "-DCMAKE_FIND_ROOT_PATH_MODE_PACKAGE=ONLY"]


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize(
    ("versions", "needed", "found"),
    [
        ({}, "GNU Radio 3.10.5", "none"),
        ({"Gnuradio": "3.10.4.0"}, "GNU Radio 3.10.5", "3.10.4.0"),
        ({"Gnuradio": "3.10.5.0", "hwy": "1.0.2"}, "Highway 1.0.3", "1.0.2"),
        ({"Gnuradio": "3.10.5.0", "hwy": "1.0.3", "Eigen3": "3.3.9"}, "Eigen 3.4", "3.3.9"),
    ],
)
def test_cmake_refuses_what_is_too_old(tmp_path, versions, needed, found):
    if IN_CONDA:  # As the compiler is.
        (tmp_path / "conda-meta").mkdir()
    for package, version in versions.items():
        add_package(tmp_path / "usr", package, version)
    done = configure(tmp_path, *only_packages_in(tmp_path))
    assert done.returncode != 0
    assert f"needs {needed} or later, with its development files. Found: {found}." in done.message
    assert needed in (ROOT / "docs/installation.md").read_text()


def test_windows_is_sent_to_wsl2(tmp_path):
    assert "Use WSL2" in configure(tmp_path, "-DCMAKE_SYSTEM_NAME=Windows").message


@not_with_apples_headers
def test_mixing_conda_and_system_toolchains_is_refused(tmp_path):
    if not IN_CONDA:
        (tmp_path / "conda-meta").mkdir()
    add_package(tmp_path / "usr", "Gnuradio", "3.10.12.0")
    done = configure(tmp_path, *only_packages_in(tmp_path))
    assert re.search("of the compiler or its flags is from .* must not be mixed", done.message)


@pytest.fixture
def other_environment(tmp_path):
    """A conda environment with Eigen, and without GNU Radio."""
    for folder in ("conda-meta", "bin"):
        (tmp_path / "other" / folder).mkdir(parents=True)
    add_package(tmp_path / "other", "Eigen3", "3.4.0")
    return tmp_path / "other"


def test_a_conda_compiler_is_named_when_gnu_radio_is_not_found(tmp_path, other_environment):
    compiler = other_environment / "bin/c++"
    compiler.write_text(f'#!/bin/sh\nexec {os.environ.get("CXX", "c++")} "$@"\n')
    compiler.chmod(0o755)
    done = configure(tmp_path, f"-DCMAKE_CXX_COMPILER={compiler}", *only_packages_in(tmp_path))
    assert f"The compiler is from the conda environment {other_environment}," in done.message


def test_headers_from_another_environment_are_refused(tmp_path, other_environment):
    done = configure(tmp_path, f"-DCMAKE_PREFIX_PATH={other_environment}")
    assert done.returncode != 0
    assert re.search("but Eigen is from .*other.* must not be mixed", done.message)


@not_with_apples_headers
@pytest.mark.parametrize("variable", ["CPATH", "CXXFLAGS"])
def test_headers_that_come_through_a_variable_are_refused(tmp_path, other_environment, variable):
    folder = "/usr/share" if IN_CONDA else other_environment / "bin"
    flag = "-isystem " * (variable == "CXXFLAGS")
    done = configure(tmp_path, env={variable: f"{flag}{folder}"})
    assert f"is from {folder}, and the two must not be mixed" in done.message


@pytest.mark.slow
def test_another_environment_on_the_path_is_ignored(tmp_path, other_environment):
    done = configure(tmp_path, env={"PATH": f"{other_environment}/bin:{os.environ['PATH']}"})
    assert done.returncode == 0, done.message
    assert str(other_environment) not in (tmp_path / "build/compile_commands.json").read_text()


@pytest.mark.skipif(not shutil.which("ccache"), reason="ccache is not installed")
@pytest.mark.slow
@pytest.mark.parametrize("can_write", [True, False])
def test_ccache_is_used_where_it_works(tmp_path, can_write):
    (tmp_path / "file").touch()  # Permissions would not stop root.
    cache = str(tmp_path / ("cache" if can_write else "file/cache"))
    assert configure(tmp_path, env={"CCACHE_DIR": cache, "CCACHE_TEMPDIR": cache}).returncode == 0
    commands = execute(["ninja", "-C", tmp_path / "build", "-t", "commands", "kernels"]).stdout
    programs = {Path(line.split()[0]).name for line in commands.splitlines() if " -c " in line}
    assert (programs == {"ccache"}) == can_write


@pytest.mark.slow
def test_a_pybind11_abi_mismatch_is_found_before_the_build(tmp_path):
    done = configure(tmp_path, "-DCMAKE_CXX_FLAGS=-DPYBIND11_INTERNALS_VERSION=99")
    assert done.returncode != 0
    assert re.search("would not import: .* gives __pybind11_internals_v99", done.message)


def test_ctest_runs_the_quick_suite_on_its_own_build():
    (test,) = json.loads(execute(["ctest", "--show-only=json-v1"], cwd=BUILD).stdout)["tests"]
    properties = {entry["name"]: entry["value"] for entry in test["properties"]}
    assert test["command"] == [str(ROOT / "scripts/test")]
    assert f"ONEBITMIMO_BUILD={BUILD}" in properties["ENVIRONMENT"]


def test_the_conda_recipe_has_this_version_and_the_environments_packages():
    recipe = yaml.safe_load((ROOT / "conda/recipe.yaml").read_text())
    environment = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    listed = {
        re.sub("[ =]", "", spec) for specs in recipe["requirements"].values() for spec in specs
    }
    assert recipe["package"]["version"] == ob.__version__
    assert {spec.replace("=", "") for spec in environment if "compiler" not in spec} <= listed
