# SPDX-License-Identifier: GPL-3.0-or-later
"""Clusters whose processes lack the module, or have another version or several threads."""

import pytest
from gnuradio import onebitmimo as ob

from support.cluster import Cluster
from support.commands import refusal

SWEEP = {"antennas": 16, "users": 2, "frames": 5, "snr_db": "-10:0:1"}
NO_MODULE = "import sys; sys.modules['gnuradio'] = None"
OTHER_VERSION = "from gnuradio import onebitmimo as m; m.__version__ = m._native.version = '0.0.1'"


@pytest.mark.slow
def test_incompatible_workers_are_named_and_get_no_work(tmp_path):
    with Cluster(tmp_path) as cluster:
        cluster.start_scheduler(OTHER_VERSION)
        cluster.start_worker(NO_MODULE)
        cluster.start_worker(OTHER_VERSION)
        cluster.wait_for_workers(2)
        message = refusal("sweep --frames 1 --scheduler", cluster.address, status=1)
        error = message[message.index("Error: no worker can run the sweep") :]
        assert "cannot import gr-onebitmimo" in error
        assert "has gr-onebitmimo 0.0.1" in error

        cluster.start_worker(threads=4)
        cluster.wait_for_workers(3)
        with pytest.warns(UserWarning) as caught:
            results = ob.sweep(scheduler=cluster.address, **SWEEP)
    assert results == ob.sweep(workers=1, **SWEEP)
    messages = [str(warning.message) for warning in caught if warning.category is UserWarning]
    for who, what in (
        ("scheduler", "has gr-onebitmimo 0.0.1"),
        ("worker", "has gr-onebitmimo 0.0.1"),
        ("worker", "cannot import gr-onebitmimo"),
        ("worker", "has 4 threads"),
    ):
        assert sum(text.startswith(f"the Dask {who}") and what in text for text in messages) == 1


def test_a_scheduler_without_the_module(tmp_path):
    with Cluster(tmp_path) as cluster:
        cluster.start_scheduler(NO_MODULE)
        with pytest.raises(RuntimeError, match=r"scheduler at .* cannot import gr-onebitmimo"):
            ob.sweep(scheduler=cluster.address, **SWEEP)


@pytest.mark.slow
def test_a_batch_that_dask_blames_for_a_workers_end_runs_again(tmp_path):
    dying = "from gnuradio.onebitmimo._simulation.runner import link; import os\n"
    dying += "link.Batch.run = lambda batch: os._exit(1)"
    with Cluster(tmp_path) as cluster:
        cluster.start_scheduler(
            "import dask; dask.config.set({'distributed.scheduler.allowed-failures': 0})"
        )
        cluster.start_worker(dying)
        cluster.start_worker()
        cluster.wait_for_workers(2)
        assert ob.sweep(scheduler=cluster.address, **SWEEP) == ob.sweep(workers=1, **SWEEP)
