# SPDX-License-Identifier: GPL-3.0-or-later
"""Builds the C++ unit tests of this folder, in the build folder in use, and runs them."""

import re

import pytest

from support.build_folder import build_target
from support.commands import BUILD, execute


@pytest.mark.slow
def test_the_unit_tests_of_the_core():
    built = build_target("core_tests")
    log = built.stdout + built.stderr
    if re.search(r"doctest/doctest\.h'?:? (No such file|file not found)", log):
        pytest.skip("not installed: doctest")
    assert built.returncode == 0, log[-5000:]
    done = execute([BUILD / "tests/core/core_tests"])
    assert done.returncode == 0, done.stdout + done.stderr
    assert re.search(r"test cases: +([1-9]\d*) \| +\1 passed", done.stdout), done.stdout
