# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks before a run whether a scenario's channels fit what its ADCs and its receiver assume."""

import dataclasses

import numpy as np

from ... import _native
from ..._scenario.scenario import Scenario
from . import link

# The most frames and channel entries to look at, each of which takes a fraction of a second. The
# frames of a model are alike, and those of a file need not be.
_MODEL_LIMITS = 100, 2**18
_FILE_LIMITS = 10_000, 2**25
# A wrong covariance is wrong in every frame.
_COVARIANCE_FRAMES = 2


def step_warning(s: Scenario) -> str:
    """A warning if the frames' powers differ too much for one quantizer step, or else ''."""
    if s.agc != "fixed":
        return ""
    frames, values = _FILE_LIMITS if s.measured else _MODEL_LIMITS
    frames = min(s.frames, frames, values // (s.antennas * s.users * s.subcarrier_count))
    if s.measured and not s.measured.random_users:
        frames = min(frames, s.measured.count)
    if frames < 2 or s.unquantized_antennas == s.antennas:
        return ""
    check, noise = _native.step_check(), 10 ** (-s.snr_db / 10)
    for batch in link.batches(dataclasses.replace(s, frames=frames)):
        channel = batch.channel(link.format_of(s))
        for frame in range(batch.first, batch.first + batch.count):
            h = channel.matrix(frame)[..., s.unquantized_antennas :, :].astype(complex)
            power = link.adc_input_power(s, float(np.mean(abs(h) ** 2)))
            check.add(s.adc, link.adc_input_power(s, batch.channel_power), power, noise)
    return check.warning()


def covariance_warning(s: Scenario) -> str:
    """The estimator's warning if the first channels contradict the given covariances, or ''."""
    if not s.covariances:
        return ""
    linear = dataclasses.replace(s, detector="mrc", refine=0)
    trial = link.Link(link.Batch.of(linear, 0, min(s.frames, _COVARIANCE_FRAMES)))
    trial.run()
    return trial.receiver._active_warning()
