# SPDX-License-Identifier: GPL-3.0-or-later
"""The base class for a custom channel estimator that is used as a GNU Radio block."""

from __future__ import annotations  # So that help() shows ArrayLike, and not its expansion.

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._custom.calling import Caller, FrameInfo
from .composed import chain_block


class estimator_block(chain_block):
    """The base class for a channel estimator of your own that runs as a GNU Radio block.

    The block takes the place of the `channel_estimator`. Its input is whole frames from M antennas,
    and its output is their data vectors. The first of them carries the estimate in the tag `csi`,
    and the estimate's scale and error in the tag `csi_info`, so every detector works after the
    block.

    Override `estimate`. If that method returns no error statistics, the block takes the scale and
    the error of the built-in linear estimate from the same pilots. An exception ends the run: its
    traceback is logged, and the block's `fault()` returns its text.

    Args:
        format: The link's `frame_format`.
        antennas: The number of antennas M.
        packed: Whether the input is packed signs (4 antennas per byte) or complex samples.
        adc_bits: The resolution of the ADC that produced the input, from 1 to 8. None recognizes
            signs by their values, and treats other samples as unquantized.
        snr_db: The SNR per user and antenna in dB. None estimates it from each frame's pilots,
            which takes more pilots than users.
        channel_power: The mean of `|H|^2`, which signs cannot reveal, as one value or one per user.
        rescale: Whether to find the scale of an estimate that comes without statistics. False takes
            such an estimate to have the scale of the true channel.
        wideband: With OFDM, True calls `estimate` once per frame, with the time samples. False
            calls it once per subcarrier, with the output of the FFT.

    Example:
        >>> import numpy as np
        >>> from gnuradio import onebitmimo
        >>> class least_squares(onebitmimo.estimator_block):
        ...     def estimate(self, y, pilot_symbols, info):
        ...         return np.linalg.lstsq(pilot_symbols, y, rcond=None)[0].T
        >>> block = least_squares(onebitmimo.frame_format(users=8), antennas=64)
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
        """Estimates the channel of one frame. A subclass must override this method.

        Args:
            y: The received pilots, (N, M).
            pilot_symbols: The pilots X that the K users sent, (N, K).
            info: What the receiver knows about the frame.

        Returns:
            The estimate `h`, (M, K), or one of the pairs `(h, error_variance)` and `(h, csi_info)`.
            These pairs, and the shapes with `wideband`, are defined in
            docs/reference/custom-methods.md.
        """
        raise NotImplementedError(f"{type(self).__name__} must define estimate()")

    def set_snr_db(self, snr_db: float | None) -> None:
        """Changes the SNR that the block assumes, from the next frame on.

        Args:
            snr_db: The SNR per user and antenna in dB, or None to estimate it.
        """
        self._parts[0].set_snr_db(snr_db)
