# SPDX-License-Identifier: GPL-3.0-or-later
"""The base class for a custom channel estimator that is used as a GNU Radio block."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._custom.calling import Caller, FrameInfo
from .composed import chain_block


class estimator_block(chain_block):
    """A base for your own estimator, in place of the channel_estimator. Override `estimate`.

    The estimate's scale and error go on in the tag `csi_info`, so that every detector works behind
    it. If `estimate` does not return them, they are those of the linear estimate from the same
    pilots. An exception ends the run: its traceback is logged, and `fault()` has its text.

    packed, adc_bits, snr_db, channel_power: as in channel_estimator.
    rescale: False takes a bare estimate to be at the channel's true scale, whatever it looks like.
    wideband: with OFDM, `estimate` is called once with the samples, and not for each subcarrier.
    """

    def __init__(
        self,
        format: _native.frame_format,
        antennas: int,
        *,
        packed: bool = True,
        adc_bits: int | None = None,
        snr_db: float | None = None,
        channel_power: float | Sequence[float] = 1.0,
        rescale: bool = True,
        wideband: bool = False,
    ) -> None:
        name = type(self).__name__
        custom = Caller("estimator", name, self.estimate, format).for_block(rescale, wideband)
        settings = (packed, adc_bits, snr_db, channel_power)
        super().__init__(name, [_native.custom_estimator(format, antennas, custom, *settings)])

    def estimate(
        self, y: NDArray[np.complex64], pilot_symbols: NDArray[np.complex64], info: FrameInfo
    ) -> ArrayLike | tuple[ArrayLike, ArrayLike | Mapping[str, Any]]:
        """Returns H (antennas, users), from the response y (N, antennas) to pilots (N, users).

        It may also return (H, error_variance) or (H, csi_info).
        """
        raise NotImplementedError(f"{type(self).__name__} must define estimate()")

    def set_snr_db(self, snr_db: float | None) -> None:
        """Takes effect with the next frame."""
        self._parts[0].set_snr_db(snr_db)
