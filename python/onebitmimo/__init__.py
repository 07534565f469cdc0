# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulation and reception of massive MIMO uplinks whose antennas have 1-bit ADCs.

K users with one antenna each transmit at the same time to a base station with M antennas. In one
channel use, the base station observes

    y = Q(H x + n)

where x holds the users' symbols, H is the M x K channel, and n is complex Gaussian noise with the
variance sigma^2 = 10^(-snr_db/10). Symbols have unit mean energy and entries of H unit mean power,
so `snr_db` is the signal-to-noise ratio (SNR) per user and antenna. Q stands for the
analog-to-digital converters (ADCs). A 1-bit ADC keeps only the signs of the real and imaginary
parts, which are also called I and Q. A frame consists of N pilot vectors, from which the receiver
estimates H, and then D data vectors.

To measure error rates, start with `simulate()`, `sweep()` and `plot()`. To run a receiver on NumPy
arrays, use `estimate_channel()` and `detect()`. For radios and recordings, use `transmit()`,
`record()` and `receive()`. The GNU Radio blocks are described in docs/reference/blocks.md.

"The paper" is Risi, Persson and Larsson, "Massive MIMO with 1-bit ADC", arXiv:1404.7736.

Example:
    Measure the symbol error rate of 4 users at 32 antennas and an SNR of 0 dB.

    >>> from gnuradio import onebitmimo
    >>> result = onebitmimo.simulate(antennas=32, users=4, snr_db=0)
    >>> print(f"{result['ser']:.2f}")
    0.02
"""

from . import _old_pickles, grc, theory
from ._arrays import detect, estimate_channel, quantize, sign
from ._blocks.detector_block import detector_block
from ._blocks.estimator_block import estimator_block
from ._blocks.receiver import receiver
from ._blocks.transmitter import transmitter
from ._curve.block import error_rate_curve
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
    rate_probe,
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
from ._radio.link.packet_receiver import packet_receiver
from ._radio.link.packet_transmitter import packet_transmitter
from ._radio.link.payload_sink import payload_sink
from ._radio.link.payload_source import payload_source
from ._radio.link.transmitter import radio_transmitter
from ._radio.reception.receiver import radio_receiver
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
    "error_rate_curve",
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
    "packet_receiver",
    "packet_transmitter",
    "payload_sink",
    "payload_source",
    "plot",
    "quantize",
    "radio_channel",
    "radio_receiver",
    "radio_transmitter",
    "rate_probe",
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
