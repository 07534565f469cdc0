# SPDX-License-Identifier: GPL-3.0-or-later
"""The users' transmitter at the symbol rate: a source or a framer, and an optional throttle."""

import math

from gnuradio import blocks, gr

from .. import _native
from .buffers import whole_pages
from .composed import chain_block

# The throttle passes symbols on this often, so that a live display moves smoothly.
_UPDATES_PER_SECOND = 25
_MAX_ITEMS_PER_UPDATE = 1e6  # Keeps the count within a C int at any symbol rate.
_LONG_FRAME_SECONDS = 1  # A display is updated once per frame, and stalls with longer ones.


class transmitter(chain_block):
    # This docstring is written by scripts/generate, from scripts/generators/block_help.yaml.
    """The transmitter sends the frames of all users, with test data or with data of your own.

    It is the usual first block of a simulated link. It holds a user_source or a framer, and an
    optional throttle.

    Example: transmitter → channel → receiver → error_probe

    Input: There is none with test data. Otherwise an item is one label or one complex symbol for
    each of the K users. A label is a byte that holds the index of a constellation point.

    Output: Frames of pilots and data. An item is one complex symbol for each of the K users. The
    first item of each frame has the tag "frame_start", whose value is the frame's number.

    Parameters:
    - format: The link's frame_format. All blocks of a link must use the same one.
    - source: Where the data comes from. "test" sends pseudorandom test data, which the probes can
      regenerate. "labels" and "symbols" send the input. Symbols should have a mean energy of 1.
    - frames: The number of frames of test data to send. None sends without end.
    - symbol_rate: The number of items to send per second, which slows the flowgraph down for a live
      display. None runs at full speed.

    Limits:
    - frames applies only to test data. Your own data ends when its stream does.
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
        self._warning = _long_frame_warning(format, symbol_rate) if symbol_rate else ""
        if self._warning:
            gr.logger("transmitter").warn(self._warning)

    def _active_warning(self) -> str:
        return self._warning or super()._active_warning()


def _long_frame_warning(format: _native.frame_format, symbol_rate: float) -> str:
    """Sizes that suit a single carrier give far longer frames with OFDM."""
    symbol_length = format.fft_size() + format.prefix()
    seconds = (format.pilots() + format.data()) * symbol_length / symbol_rate
    if format.waveform() == "single" or seconds <= _LONG_FRAME_SECONDS:
        return ""
    return (
        f"a frame lasts {seconds:.1f} s. With OFDM, pilots={format.pilots()} and "
        f"data={format.data()} count OFDM symbols of {symbol_length} samples each: use fewer, "
        f"such as {2 * format.users()} and 16"
    )
