# SPDX-License-Identifier: GPL-3.0-or-later
"""Massive MIMO uplinks with 1-bit ADCs: GNU Radio blocks, array functions and experiments."""

from . import _old_pickles, grc, theory
from ._arrays import detect, estimate_channel, sign
from ._blocks.detector_block import detector_block
from ._blocks.estimator_block import estimator_block
from ._blocks.receiver import receiver
from ._blocks.transmitter import transmitter
from ._custom.calling import FrameInfo
from ._dashboard.block import dashboard
from ._native import (
    air_framer,
    antenna_merge,
    channel,
    channel_estimator,
    combiner,
    decoder,
    demapper,
    encoder,
    error_probe,
    error_tally,
    estimate_probe,
    frame_format,
    frame_sync,
    framer,
    front_end,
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
from ._ofdm import ofdm_demodulate, ofdm_modulate
from ._radio.devices.soapy import soapy_sink, soapy_source
from ._radio.link.channel import radio_channel
from ._radio.link.payload_sink import payload_sink
from ._radio.link.payload_source import payload_source
from ._radio.link.receiver import radio_receiver
from ._radio.link.transmitter import radio_transmitter
from ._radio.recordings.sink import recording_sink
from ._radio.recordings.source import recording_source
from ._radio.testbed.receive import receive
from ._radio.testbed.record import record
from ._radio.testbed.results import RunFailed
from ._radio.testbed.transmit import transmit
from ._simulation.plot import plot
from ._simulation.runner.frames import Frame, frames
from ._simulation.runner.simulate import simulate
from ._simulation.sweeps.stored import load
from ._simulation.sweeps.sweep import sweep

_old_pickles.register_former_modules()

__all__ = [
    "Frame",
    "FrameInfo",
    "RunFailed",
    "__version__",
    "air_framer",
    "antenna_merge",
    "channel",
    "channel_estimator",
    "combiner",
    "dashboard",
    "decoder",
    "demapper",
    "detect",
    "detector_block",
    "encoder",
    "error_probe",
    "error_tally",
    "estimate_channel",
    "estimate_probe",
    "estimator_block",
    "frame_format",
    "frame_sync",
    "framer",
    "frames",
    "front_end",
    "grc",
    "information_probe",
    "iterative_receiver",
    "load",
    "ls_filter",
    "ofdm_demodulate",
    "ofdm_modulate",
    "payload_sink",
    "payload_source",
    "plot",
    "radio_channel",
    "radio_receiver",
    "radio_transmitter",
    "receive",
    "receiver",
    "record",
    "recording_sink",
    "recording_source",
    "sign",
    "sign_quantizer",
    "sign_unpacker",
    "simd_target",
    "simd_targets",
    "simulate",
    "soapy_sink",
    "soapy_source",
    "sweep",
    "theory",
    "transmit",
    "transmitter",
    "uniform_quantizer",
    "user_source",
]
