# SPDX-License-Identifier: GPL-3.0-or-later
"""Chains of blocks that do to a stream what radios do."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from gnuradio import analog, blocks, filter, gr

from ..._blocks.buffers import whole_pages
from ..._blocks.python_block import python_block
from ..._util.types import Buffers

_RESAMPLER_LEAD = 3  # Samples by which the stock resampler looks ahead.
_POLYPHASE_BRANCHES, _SINC_HALF_LENGTH = 32, 20  # Of the wideband one.


class _dropper(python_block, gr.basic_block):
    """Loses the samples in the given (first, count) ranges, and leaves no tag."""

    def __init__(self, antennas: int, drops: Sequence[tuple[int, int]]) -> None:
        item = [(np.complex64, (antennas,))]
        gr.basic_block.__init__(self, "dropper", item, item)
        self._drops = drops

    def general_work(self, input_items: Buffers, output_items: Buffers) -> int:
        items = input_items[0][: len(output_items[0])]
        keep = np.ones(len(items), bool)
        for first, count in self._drops:
            start = first - self.nitems_read(0)
            keep[max(start, 0) : max(start + count, 0)] = False
        output_items[0][: keep.sum()] = items[keep]
        self.consume(0, len(items))
        return int(keep.sum())


def timing(delay: float, sfo_ppm: float) -> list[Any]:
    """For a signal that fills up to a quarter of the band."""
    if sfo_ppm == 0 and delay == int(delay):
        return [blocks.delay(gr.sizeof_gr_complex, int(delay))]
    whole = math.ceil(delay)
    return [
        blocks.delay(gr.sizeof_gr_complex, whole + _RESAMPLER_LEAD),
        filter.mmse_resampler_cc(whole - delay, 1 / (1 + sfo_ppm * 1e-6)),
    ]


def ofdm_timing(delay: float, sfo_ppm: float) -> tuple[list[Any], int]:
    """For up to nine tenths of the band. Also gives the samples by which tags come too early."""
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
    """A source of exp(j phase), for a phase that takes Gaussian steps of this RMS."""
    user_seed = 1 + int(np.random.Philox(key=[seed, 14], counter=user).random_raw() % 2**30)
    steps = analog.noise_source_f(analog.GR_GAUSSIAN, step, user_seed)
    return [steps, analog.frequency_modulator_fc(1)]


def receiver_faults(
    antennas: int, dc: float, dead: Sequence[int], drops: Sequence[tuple[int, int]], seed: int
) -> list[Any]:
    if not all(0 <= antenna < antennas for antenna in dead):
        raise ValueError(f"dead_antennas={list(dead)} is out of range: use 0 to {antennas - 1}")
    if not all(len(drop) == 2 and min(drop) >= 0 for drop in drops):
        raise ValueError(f"drops={list(drops)} must be pairs of first sample and count, from 0 up")
    phases = np.random.Philox(key=[seed, 10]).random_raw(antennas) / 2.0**64
    chain = [blocks.multiply_const_vcc([complex(m not in dead) for m in range(antennas)])]
    chain[0].set_tag_propagation_policy(gr.TPP_DONT)
    if dc:
        chain.append(blocks.add_const_vcc((dc * np.exp(2j * np.pi * phases)).tolist()))
    if drops:
        chain.append(_dropper(antennas, drops))
    return [whole_pages(block, 2**17 // antennas + 1) for block in chain]
