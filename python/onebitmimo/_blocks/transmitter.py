# SPDX-License-Identifier: GPL-3.0-or-later
"""The users' transmitter at the symbol rate: a source or a framer, and an optional throttle."""

import math

from gnuradio import blocks

from .. import _native
from .buffers import whole_pages
from .composed import chain_block

# The throttle passes symbols on this often, so that a live display moves smoothly.
_UPDATES_PER_SECOND = 25
_MAX_ITEMS_PER_UPDATE = 1e6  # Keeps the count within a C int at any symbol rate.


class transmitter(chain_block):
    """All users at the symbol rate.

    source: "test" sends seeded test data; "labels" sends the input, one byte a user; "symbols"
    sends the input, one complex symbol a user.
    frames: how many frames of test data to send. None sends without end.
    symbol_rate: channel uses a second, to pace a live display. None runs at full speed.
    """

    def __init__(
        self,
        format: _native.frame_format,
        *,
        source: str = "test",
        frames: int | None = None,
        symbol_rate: float | None = None,
    ) -> None:
        if source not in ("test", "labels", "symbols"):
            raise ValueError(f"source={source!r} is unknown: use test, labels or symbols")
        has_input = source != "test"
        if has_input and frames is not None:
            raise ValueError(f"frames applies to test data; {source} end when their stream does")
        chain = [
            _native.framer(format, symbols=source == "symbols")
            if has_input
            else _native.user_source(format, frames=frames)
        ]
        if symbol_rate is not None:
            if not 0 < symbol_rate < math.inf:
                raise ValueError(f"symbol_rate={symbol_rate} must be above 0, or None")
            throttle = blocks.throttle(8 * format.users(), symbol_rate)  # 8 bytes a symbol.
            throttle.set_max_noutput_items(
                math.ceil(min(symbol_rate / _UPDATES_PER_SECOND, _MAX_ITEMS_PER_UPDATE))
            )
            chain.append(whole_pages(throttle))
        super().__init__("transmitter", chain, inputs=int(has_input))
