# SPDX-License-Identifier: GPL-3.0-or-later
"""Whole links in Sionna on PyTorch. It runs in a venv of its own."""

import os

import torch
from sionna.phy.channel import GenerateFlatFadingChannel
from sionna.phy.fec.conv import ConvEncoder, ViterbiDecoder
from sionna.phy.mapping import BinarySource, Mapper, QAMSource
from sionna.phy.signal import fft, ifft
from sionna.phy.utils import complex_normal, matrix_pinv

from .timing import Contender, repeated


def _zero_forced(x: torch.Tensor, h: torch.Tensor, pilots: int, snr_db: float) -> torch.Tensor:
    """The soft symbols of the data in x, through the channel h, 1-bit ADCs, and `ls` + `zf`."""
    noise = complex_normal([*x.shape[:2], h.shape[1]], var=10 ** (-snr_db / 10))
    y = noise.baddbmm_(x, h.mT)
    torch.view_as_real(y).sign_()
    estimate = matrix_pinv(x[:, :pilots]) @ y[:, :pilots]
    return y[:, pilots:] @ matrix_pinv(estimate.mT).mT


def link(antennas: int, users: int, pilots: int, data: int, snr_db: float, batch: int) -> Contender:
    """One filter serves a whole frame; Sionna's equalizers would make one for each vector.

    It runs eagerly: torch.compile has no complex kernels, and makes this four times as slow.
    """
    torch.set_num_threads(len(os.sched_getaffinity(0)))
    source, fading = QAMSource(2), GenerateFlatFadingChannel(users, antennas)

    def frames() -> torch.Tensor:
        x = source([batch, pilots + data, users])
        soft = _zero_forced(x, fading(batch), pilots, snr_db)
        wrong = (torch.view_as_real(soft) < 0) != (torch.view_as_real(x[:, pilots:]) < 0)
        return (wrong[..., 0] | wrong[..., 1]).sum()

    def step() -> int:
        with torch.no_grad():
            return int(frames())

    return repeated(step, batch * (pilots + data), batch * data * users)


def coded_link(
    antennas: int, users: int, pilots: int, data: int, snr_db: float, batch: int
) -> Contender:
    """Each user has one code word a frame. The errors are those of the message bits.

    The Viterbi decoder needs QPSK's LLRs only up to a factor, so the soft symbols serve as them.
    """
    torch.set_num_threads(len(os.sched_getaffinity(0)))
    source, fading = QAMSource(2), GenerateFlatFadingChannel(users, antennas)
    bits, mapper = BinarySource(), Mapper("qam", 2)
    encoder = ConvEncoder(gen_poly=("1011011", "1111001"))
    decoder = ViterbiDecoder(encoder=encoder)

    def step() -> int:
        with torch.no_grad():
            message = bits([batch, users, data])
            x = torch.cat([source([batch, pilots, users]), mapper(encoder(message)).mT], dim=1)
            soft = _zero_forced(x, fading(batch), pilots, snr_db)
            llrs = -torch.view_as_real(soft.mT.contiguous()).flatten(-2)
            return int((decoder(llrs) != message).sum())

    return repeated(step, batch * (pilots + data), batch * data * users)


def ofdm_link(
    antennas: int, users: int, data: int, snr_db: float, size: int, subcarriers: int, taps: int
) -> Contender:
    """The channel acts on each subcarrier, which is far less work than Sionna's time channel."""
    torch.set_num_threads(len(os.sched_getaffinity(0)))
    source, pilots = QAMSource(2), 2 * users
    bins = (torch.arange(subcarriers) - subcarriers // 2) % size
    tap_responses = (
        torch.exp(-2j * torch.pi * torch.outer(bins, torch.arange(taps)) / size) / taps**0.5
    )
    steps = torch.outer(torch.arange(pilots), torch.arange(users)) / pilots
    pattern = torch.exp(-2j * torch.pi * steps)

    def received(x: torch.Tensor, h: torch.Tensor) -> torch.Tensor:
        spectrum = torch.zeros(x.shape[1], antennas, size, dtype=torch.complex64)
        spectrum[..., bins] = (x @ h).permute(1, 2, 0)
        y = ifft(spectrum) + complex_normal(list(spectrum.shape), var=10 ** (-snr_db / 10))
        torch.view_as_real(y).sign_()
        return fft(y)[..., bins].permute(2, 0, 1).contiguous()

    def step() -> int:
        with torch.no_grad():
            h = (tap_responses @ complex_normal([taps, users * antennas])).reshape(
                subcarriers, users, antennas
            )
            pilot_symbols = (
                pattern * source([subcarriers, pilots, 1]) * source([subcarriers, 1, users])
            )
            weights, errors = (
                matrix_pinv((pilot_symbols.mH @ received(pilot_symbols, h)).mT).mT.contiguous(),
                0,
            )
            for x in source([subcarriers, data, users]).split(8, dim=1):
                soft = received(x, h) @ weights
                wrong = (torch.view_as_real(soft) < 0) != (torch.view_as_real(x) < 0)
                errors += int((wrong[..., 0] | wrong[..., 1]).sum())
            return errors

    return repeated(step, pilots + data, data * subcarriers * users)
