# SPDX-License-Identifier: GPL-3.0-or-later
"""The transmit chain for a radio: preamble and header, then pulse shaping or OFDM modulation."""

from collections.abc import Sequence

import numpy as np
from gnuradio import blocks, filter, gr
from numpy.typing import NDArray

from ... import _native
from ..._blocks.composed import composed_block

_PEAK_MAGNITUDE = 0.999  # Just below the DAC's full scale, so that rounding cannot clip.


def pulse(format: _native.frame_format, sps: int, roll_off: float) -> NDArray[np.float64]:
    """The root-raised-cosine taps g, scaled so that no sequence of symbols can clip.

    The worst-case peak is max|x| * max_p sum_i |g[p + i sps]|, over the polyphase branches p.
    """
    format._require_points("a radio's phase tracking")
    taps = np.array(_native.pulse_taps(sps, roll_off))
    peak_symbol = max(abs(format.points()).max(), abs(format.pilot_symbols()).max(initial=1))
    return (
        taps
        * _PEAK_MAGNITUDE
        / (peak_symbol * max(abs(taps[phase::sps]).sum() for phase in range(sps)))
    )


class radio_transmitter(composed_block):
    # This docstring is written by scripts/generate, from scripts/generators/block_help.yaml.
    """The radio_transmitter turns frames into the samples that each user's radio sends.

    It puts a preamble and a header before each frame, so that a radio_receiver can find the frame.
    With a single carrier, it then shapes the symbols with a root-raised-cosine pulse. No sample
    reaches a magnitude of 1, so a radio never clips.

    Example: transmitter → radio_transmitter → soapy_sink

    Input: Frames of pilots and data. An item is one complex symbol for each of the K users.

    Output: One stream of complex samples for each user that is sent.

    Parameters:
    - format: The link's frame_format. All blocks of a link must use the same one.
    - sps: The number of samples per symbol, from 2 to 64. It must be the same at both ends of the
      link. OFDM ignores it.
    - roll_off: The roll-off factor of the root-raised-cosine pulse, from 0.1 to 1. It must be the
      same at both ends of the link. OFDM ignores it.
    - test_data: Whether the frames may be the seeded test data. Each frame's header says what it
      carries, so that a receiver knows whether it can count errors. Frames from a transmitter or a
      framer tell that themselves, so only frames that you build without those need this setting.
    - user: The one user to send, counted from 0. None sends all users.
    """

    def __init__(
        self,
        format: _native.frame_format,
        *,
        sps: int = 4,
        roll_off: float = 0.35,
        test_data: bool = True,
        user: int | None = None,
    ) -> None:
        users = format.users()
        if user is not None and not 0 <= user < users:
            raise ValueError(f"user={user} is out of range: use 0 to {users - 1}")
        sent: Sequence[int] = range(users) if user is None else [user]
        taps = pulse(format, sps, roll_off) if format.waveform() == "single" else None
        framer = _native.air_framer(format, test_data=test_data)
        outputs = gr.io_signature(len(sent), len(sent), gr.sizeof_gr_complex)
        super().__init__("radio_transmitter", framer.input_signature(), outputs, [framer])

        split = blocks.vector_to_streams(gr.sizeof_gr_complex, users)
        self.connect(self, framer, split)
        for k in range(users):
            if k not in sent:
                self.connect((split, k), blocks.null_sink(gr.sizeof_gr_complex))
            elif taps is None:
                self.connect((split, k), (self, sent.index(k)))
            else:
                pulse_filter = filter.interp_fir_filter_ccf(sps, taps.tolist())
                # The filter's group delay keeps the tags with their symbols.
                pulse_filter.declare_sample_delay(len(taps) // (2 * sps))
                self.connect((split, k), pulse_filter, (self, sent.index(k)))
