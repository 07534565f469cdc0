# SPDX-License-Identifier: GPL-3.0-or-later
"""CMake refuses, before it builds, what could not work."""

import pytest

from support.commands import ROOT, execute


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
