# SPDX-License-Identifier: GPL-3.0-or-later
"""Massive MIMO uplinks with 1-bit ADCs: GNU Radio blocks, array functions and experiments."""

from . import theory
from ._arrays import detect, estimate_channel, sign
from ._blocks.detector_block import detector_block
from ._blocks.receiver import receiver
from ._blocks.transmitter import transmitter
from ._experiments.simulation import simulate
from ._native import (
    antenna_merge,
    channel,
    channel_estimator,
    combiner,
    demapper,
    error_probe,
    error_tally,
    estimate_probe,
    frame_format,
    framer,
    information_probe,
    iterative_receiver,
    ls_filter,
    sign_quantizer,
    sign_unpacker,
    simd_target,
    simd_targets,
    uniform_quantizer,
    user_source,
)
from ._native import version as __version__
from ._sweeps.sweep import sweep

__all__ = [
    "__version__",
    "antenna_merge",
    "channel",
    "channel_estimator",
    "combiner",
    "demapper",
    "detect",
    "detector_block",
    "error_probe",
    "error_tally",
    "estimate_channel",
    "estimate_probe",
    "frame_format",
    "framer",
    "information_probe",
    "iterative_receiver",
    "ls_filter",
    "receiver",
    "sign",
    "sign_quantizer",
    "sign_unpacker",
    "simd_target",
    "simd_targets",
    "simulate",
    "sweep",
    "theory",
    "transmitter",
    "uniform_quantizer",
    "user_source",
]
