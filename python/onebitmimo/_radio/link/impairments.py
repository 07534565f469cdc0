# SPDX-License-Identifier: GPL-3.0-or-later
"""Chains of blocks for radio_channel's impairments.

They give a timing offset and a sampling frequency offset (SFO) by resampling, Wiener phase noise, a
DC offset, dead antennas and lost samples. Delays are in samples.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from gnuradio import analog, blocks, filter, gr

from ..._blocks.buffers import whole_pages
from ..._blocks.python_block import python_block
from ..._util.types import Buffers

_RESAMPLER_LOOKAHEAD = 3  # Samples by which GNU Radio's MMSE resampler looks ahead.
# Of the OFDM resampler. More branches interpolate more exactly between samples. A longer sinc, in
# samples to either side, passes more of the band, but is slower.
_POLYPHASE_BRANCHES, _SINC_HALF_LENGTH = 32, 20
_PHASE_NOISE_STREAM, _DC_PHASE_STREAM = 14, 10  # Keys of the counter-based random streams.
_BUFFER_VALUES = 2**17  # In each output buffer. Larger buffers need fewer calls, and more memory.


class _dropper(python_block, gr.basic_block):
    """Removes the samples in the given (first, count) ranges, without marking the gap by a tag."""

    def __init__(self, antennas: int, drops: Sequence[tuple[int, int]]) -> None:
        item = [(np.complex64, (antennas,))]
        gr.basic_block.__init__(self, "dropper", item, item)
        self._drops = drops

    def _restart(self) -> None:
        self._position = 0

    def general_work(self, input_items: Buffers, output_items: Buffers) -> int:
        items = input_items[0][: len(output_items[0])]
        keep = np.ones(len(items), bool)
        for first, count in self._drops:
            start = first - self._position
            keep[max(start, 0) : max(start + count, 0)] = False
        output_items[0][: keep.sum()] = items[keep]
        self.consume(0, len(items))
        self._position += len(items)
        return int(keep.sum())


def timing(delay: float, sfo_ppm: float) -> list[Any]:
    """y[n] = x(n / (1 + 1e-6 sfo_ppm) - delay), by GNU Radio's MMSE interpolator.

    The interpolator is accurate for a signal that fills up to a quarter of the band.
    """
    if sfo_ppm == 0 and delay == int(delay):
        return [blocks.delay(gr.sizeof_gr_complex, int(delay))]
    whole = math.ceil(delay)
    return [
        blocks.delay(gr.sizeof_gr_complex, whole + _RESAMPLER_LOOKAHEAD),
        filter.mmse_resampler_cc(whole - delay, 1 / (1 + sfo_ppm * 1e-6)),
    ]


def ofdm_timing(delay: float, sfo_ppm: float) -> tuple[list[Any], int]:
    """As `timing`, for a signal that fills up to nine tenths of the band.

    It uses a polyphase resampler with a Hann-windowed sinc. The second result is the filter's
    delay, by which tags come too early.
    """
    times = (
        np.arange(-_SINC_HALF_LENGTH * _POLYPHASE_BRANCHES, _SINC_HALF_LENGTH * _POLYPHASE_BRANCHES)
        / _POLYPHASE_BRANCHES
        - delay % 1
    )
    taps = (
        np.sinc(times)
        * np.cos(np.pi / 2 * np.minimum(abs(times) / (_SINC_HALF_LENGTH - 1), 1)) ** 2
    )
    resampler = filter.pfb_arb_resampler_ccf(1 + sfo_ppm * 1e-6, taps.tolist(), _POLYPHASE_BRANCHES)
    return [blocks.delay(gr.sizeof_gr_complex, int(delay)), resampler], _SINC_HALF_LENGTH


def wiener_phase_noise(step: float, seed: int, user: int) -> list[Any]:
    """A source of exp(j phi[n]), where phi[n] = phi[n - 1] + v[n] and v ~ N(0, step^2)."""
    user_seed = 1 + int(
        np.random.Philox(key=[seed, _PHASE_NOISE_STREAM], counter=user).random_raw() % 2**30
    )
    steps = analog.noise_source_f(analog.GR_GAUSSIAN, step, user_seed)
    return [steps, analog.frequency_modulator_fc(1)]


def receiver_faults(
    antennas: int, dc: float, dead: Sequence[int], drops: Sequence[tuple[int, int]], seed: int
) -> list[Any]:
    """y_m[n] = g_m x_m[n] + dc exp(j theta_m), without the samples in `drops`.

    g_m is 0 for the `dead` antennas and otherwise 1, and theta_m is uniformly random.
    """
    if not all(0 <= antenna < antennas for antenna in dead):
        raise ValueError(f"dead_antennas={list(dead)} is out of range: use 0 to {antennas - 1}")
    if not all(len(drop) == 2 and min(drop) >= 0 for drop in drops):
        raise ValueError(f"drops={list(drops)} must be pairs of first sample and count, from 0 up")
    phases = np.random.Philox(key=[seed, _DC_PHASE_STREAM]).random_raw(antennas) / 2.0**64
    chain = [blocks.multiply_const_vcc([complex(m not in dead) for m in range(antennas)])]
    chain[0].set_tag_propagation_policy(gr.TPP_DONT)
    if dc:
        chain.append(blocks.add_const_vcc((dc * np.exp(2j * np.pi * phases)).tolist()))
    if drops:
        chain.append(_dropper(antennas, drops))
    return [whole_pages(block, _BUFFER_VALUES // antennas + 1) for block in chain]
