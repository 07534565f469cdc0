# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole link in Sionna on PyTorch. It runs in a venv of its own."""

import os

import torch
from sionna.phy.channel import GenerateFlatFadingChannel
from sionna.phy.mapping import QAMSource
from sionna.phy.utils import complex_normal, matrix_pinv

from .timing import Contender, repeated


def link(antennas: int, users: int, pilots: int, data: int, snr_db: float, batch: int) -> Contender:
    """One filter serves a whole frame; Sionna's equalizers would make one for each vector.

    It runs eagerly: torch.compile has no complex kernels, and makes this four times as slow.
    """
    torch.set_num_threads(len(os.sched_getaffinity(0)))
    source, fading = QAMSource(2), GenerateFlatFadingChannel(users, antennas)

    def frames() -> torch.Tensor:
        x = source([batch, pilots + data, users])
        noise = complex_normal([batch, pilots + data, antennas], var=10 ** (-snr_db / 10))
        y = noise.baddbmm_(x, fading(batch).mT)
        torch.view_as_real(y).sign_()
        estimate = matrix_pinv(x[:, :pilots]) @ y[:, :pilots]
        soft = y[:, pilots:] @ matrix_pinv(estimate.mT).mT
        wrong = (torch.view_as_real(soft) < 0) != (torch.view_as_real(x[:, pilots:]) < 0)
        return (wrong[..., 0] | wrong[..., 1]).sum()

    def step() -> int:
        with torch.no_grad():
            return int(frames())

    return repeated(step, batch * (pilots + data), batch * data * users)
