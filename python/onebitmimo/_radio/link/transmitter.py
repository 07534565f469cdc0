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
    taps = np.array(_native.pulse_taps(sps, roll_off))
    peak_symbol = max(abs(format.points()).max(), abs(format.pilot_symbols()).max(initial=1))
    return (
        taps
        * _PEAK_MAGNITUDE
        / (peak_symbol * max(abs(taps[phase::sps]).sum() for phase in range(sps)))
    )


class radio_transmitter(composed_block):
    """Frames in, one stream of samples for each user out.

    sps, roll_off: of a single carrier's root-raised-cosine pulse. No sample reaches 1 in size.
    test_data: whether the frames come from a user_source, so that receivers may count errors.
    user: None for all users, or the one to send.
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
