# SPDX-License-Identifier: GPL-3.0-or-later
"""The counts that a simulation gives for the frames of a curve's point."""

from gnuradio.onebitmimo._scenario.resolution import resolve
from gnuradio.onebitmimo._simulation.runner.link import Batch


def assert_is_simulated(point, **settings):
    """A sweep's batch of the same frames, which has its SNR from the start, has the same errors."""
    scenario = resolve({"snr_db": float(point["snr_db"]), **settings})
    batch = Batch.of(scenario, int(point["first_frame"]), int(point["frames"]))
    expected = batch.run().error_fields()
    for key in ("symbols", "symbol_errors", "bits", "bit_errors"):
        assert int(point[key]) == expected[key], (key, point)
    assert expected["symbol_errors"] > 0
    return expected
