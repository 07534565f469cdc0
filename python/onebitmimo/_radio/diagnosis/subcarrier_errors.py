# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures the error vector of each user on each OFDM subcarrier, from the soft symbols.

The error is the soft symbol minus the test data. For payloads it is decision-directed: the nearest
constellation point stands in for the symbol, which understates large errors. `dft-ofdm` spreads
each subcarrier's error over all symbols, so the errors go through its DFT again.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pmt
from numpy.typing import NDArray

from ... import _native
from ..._ofdm import ofdm_demodulate, ofdm_modulate
from .snapshots import Snapshot


def subcarrier_frequencies(format: _native.frame_format) -> NDArray[Any]:
    """The frequency of each subcarrier, in subcarrier spacings."""
    numbers = np.arange(1, format.subcarriers() + 1)
    samples = ofdm_modulate(np.tile(numbers[None, :, None], format.users()), format)
    bins = np.fft.fftshift(abs(np.fft.fft(samples[-format.fft_size() :, 0], norm="ortho")))
    return np.flatnonzero(bins > 0.5) - format.fft_size() // 2


def _frame_numbers(frame: Snapshot, users: int) -> NDArray[Any]:
    """The frame's number as each user counts, or -1 for a user that is not sending."""
    tags = {str(key): value for key, value in frame.tags}
    if "user_frame_numbers" in tags:
        return np.array(pmt.s32vector_elements(tags["user_frame_numbers"]))
    return np.full(users, pmt.to_uint64(tags["frame_start"]))


def _errors(
    format: _native.frame_format, frame: Snapshot, numbers: NDArray[Any]
) -> NDArray[np.complex64]:
    soft, points = np.nan_to_num(frame.items), format.points()
    if any(str(key) == "custom_data" for key, _ in frame.tags):
        labels = abs(soft[..., None] - points).argmin(axis=-1)
    else:
        sent = {n: format.data_labels(max(n, 0)).reshape(soft.shape) for n in set(numbers.tolist())}
        labels = np.column_stack([sent[n][:, user] for user, n in enumerate(numbers)])
    errors = (soft - points[labels]).reshape(-1, format.subcarriers(), format.users())
    if format.waveform() == "dft-ofdm":
        return ofdm_demodulate(ofdm_modulate(errors, format, is_data=True), format)
    return errors


def error_powers(format: _native.frame_format, frames: Sequence[Snapshot]) -> NDArray[Any]:
    """The mean squared error as (subcarriers, users). It is NaN for a user that never sends.

    The mean over the frames is geometric, so that one frame with a bad estimate does not decide.
    """
    logs, counts = np.zeros((format.subcarriers(), format.users())), np.zeros(format.users())
    for frame in frames:
        numbers = _frame_numbers(frame, format.users())
        powers = np.mean(abs(_errors(format, frame, numbers)) ** 2, axis=0)
        logs += np.log(powers + np.finfo(np.float32).tiny) * (numbers >= 0)
        counts += numbers >= 0
    return np.exp(logs / np.where(counts, counts, np.nan))
