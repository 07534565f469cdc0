# SPDX-License-Identifier: GPL-3.0-or-later
"""The part of each user's waveform that is the same in every frame, apart from its sign.

That is the preamble, and `fixed` pilots. The header lies between them, and is replaced by zeros,
since it holds the frame's number. `random` pilots change, and a CFO can turn one user's `dft` or
`hadamard` pilots into another's. docs/reference/air-format.md specifies the lengths.
"""

import dataclasses
import math

import numpy as np
from gnuradio import blocks

from ... import _native
from ..._blocks.python_block import scoped_graph
from ..link.settings import AirSettings
from .excerpt import Samples

_HEADER_VALUES, _MIN_OFDM_PREAMBLE_VALUES = 96, 48
# More pilots raise the correlation's peak above the noise, but take longer and need a steadier
# phase. The limits are in symbols of a single carrier, and in samples of OFDM.
_MAX_PILOTS, _MAX_OFDM_PILOT_SAMPLES = 288, 1500


@dataclasses.dataclass(frozen=True)
class KnownWaveform:
    samples: Samples  # (samples, K users)
    preamble: int  # Its length in samples.
    duty: float  # The fraction of the samples that are not the header's zeros.
    values: int  # How many independent symbols each user's samples hold.


def _frame_start(air: AirSettings, items: int) -> Samples:
    """The first items of a frame on the air: symbols, or with OFDM samples."""
    format, sink = air.format(), blocks.vector_sink_c(air.users)
    chain = [_native.user_source(format, frames=1), _native.air_framer(format)]
    with scoped_graph() as graph:
        graph.connect(*chain, blocks.head(8 * air.users, items), sink)
        graph.run()
    return np.array(sink.data(), np.complex64).reshape(-1, air.users)


def known_waveform(air: AirSettings) -> KnownWaveform:
    from scipy import signal

    pilots = air.pilots if air.pilot_kind == "fixed" else 0
    if air.fft_size and air.subcarriers:
        period = air.fft_size + (air.prefix or 0) + math.ceil(math.sqrt(2 * air.fft_size))
        pairs = math.ceil(_MIN_OFDM_PREAMBLE_VALUES / air.subcarriers)
        pilots = min(pilots, math.ceil(_MAX_OFDM_PILOT_SAMPLES / period))
        preamble, header = 2 * pairs * period, math.ceil(_HEADER_VALUES / air.subcarriers) * period
        values, pilot_items = (pairs + pilots) * air.subcarriers, pilots * period
    else:
        header, pilot_items = _HEADER_VALUES, min(pilots, _MAX_PILOTS)
        preamble = air.frame_samples() // air.sps - header - air.pilots - air.data
        values = preamble + pilot_items
    items = _frame_start(air, preamble + (header + pilot_items if pilot_items else 0))
    items[preamble : preamble + header] = 0
    duty = (preamble + pilot_items) / len(items)
    if not air.is_ofdm:
        taps = _native.pulse_taps(air.sps, air.roll_off)
        items = signal.upfirdn(taps, items, air.sps, axis=0)[len(taps) // 2 :][
            : air.sps * len(items)
        ]
    return KnownWaveform(items.astype(np.complex64), air.sps * preamble, duty, values)
