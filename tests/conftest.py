# SPDX-License-Identifier: GPL-3.0-or-later
"""Fixtures and hooks for all tests: a timeout for hangs, the test radio, and the quick suite."""

import collections
import faulthandler
import os
import signal
import subprocess
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from support.mock_radio import Bench
from support.waiting import HANG_SECONDS

# Tests run side by side, and BLAS threads would only get in each other's way.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
LONG_TEST_FACTOR = 6  # Slow tests, which include whole builds, get so many times HANG_SECONDS.


def is_long(item):
    return any(map(item.get_closest_marker, ("slow", "exhaustive")))


@pytest.fixture(autouse=True)
def hang_timeout(request):
    """A hung flowgraph cannot be interrupted, so it ends the test run, with all stacks."""
    limit = HANG_SECONDS * (LONG_TEST_FACTOR if is_long(request.node) else 1)
    faulthandler.dump_traceback_later(limit, exit=True, file=request.config.real_stderr)
    yield
    faulthandler.cancel_dump_traceback_later()


@pytest.fixture(scope="session")
def soapy_env(tmp_path_factory):
    """The environment in which SoapySDR finds the test driver."""
    folder = tmp_path_factory.mktemp("soapy")
    source = Path(__file__).with_name("soapy_driver.cc")
    command = [os.environ.get("CXX", "c++"), "-std=c++17", "-shared", "-fPIC", source, "-lSoapySDR"]
    subprocess.run([*command, "-o", folder / "libtest.so"], check=True)
    return {"SOAPY_SDR_PLUGIN_PATH": str(folder)}


@pytest.fixture(params=["soapy", pytest.param("uhd", marks=pytest.mark.slow)])
def bench(request, tmp_path, soapy_env):
    """The test driver, behind gr-soapy and then behind gr-uhd."""
    return Bench(request.param, tmp_path, soapy_env)


@pytest.fixture
def soapy_bench(tmp_path, soapy_env):
    return Bench("soapy", tmp_path, soapy_env)


@pytest.fixture
def uhd_bench(tmp_path, soapy_env):
    return Bench("uhd", tmp_path, soapy_env)


@pytest.hookimpl(tryfirst=True)  # Before -m selects by the marks.
def pytest_collection_modifyitems(items):
    sampled = collections.defaultdict(list)
    for item in items:
        if "uhd_bench" in item.fixturenames:
            item.add_marker(pytest.mark.slow)
        if (mark := item.get_closest_marker("quick_cases")) and not is_long(item):
            sampled[item.function, mark.args[0]].append(item)
    for (_, count), cases in sampled.items():
        quick = {len(cases) * number // count for number in range(count)}
        for number in set(range(len(cases))) - quick:
            cases[number].add_marker(pytest.mark.slow)


def pytest_configure(config):
    config.real_stderr = os.dup(2)
    # A shell's background job ignores Ctrl-C, and so would the commands that tests interrupt.
    if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)
