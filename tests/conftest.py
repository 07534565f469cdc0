# SPDX-License-Identifier: GPL-3.0-or-later
import faulthandler
import os

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def no_hang(request):
    """A hung flowgraph cannot be interrupted, so it ends the test run, with all stacks."""
    limit = 3600 if request.node.get_closest_marker("slow") else 120
    faulthandler.dump_traceback_later(limit, exit=True, file=request.config.real_stderr)
    yield
    faulthandler.cancel_dump_traceback_later()


def pytest_configure(config):
    config.real_stderr = os.dup(2)
