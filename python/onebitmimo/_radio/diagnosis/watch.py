# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps an excerpt of a synchronizer's input while it finds no frames, and explains why.

    input --+--> the synchronizer's chain
            +--> gate --> lock_watch

The gate is a C++ block that discards its input unread from the first frame on. So a link that works
neither copies samples for the diagnosis nor waits for Python.
"""

import dataclasses
import threading
from collections.abc import Sequence
from typing import Any

from gnuradio import blocks, gr

from ... import _native
from ..._blocks.buffers import whole_pages
from ..._util.types import Buffers
from ..link.settings import FORMAT_KEYS, AirSettings
from . import no_frames, other_format
from .excerpt import excerpt_sink, front_end_signs

_GATE_BYTES = 2**22  # Of its output buffer, which bridges the time that Python is busy elsewhere.


@dataclasses.dataclass(frozen=True)
class _FormatSettings(AirSettings):
    """Settings that come from a frame_format, which may have pilots of the user's own."""

    pilot_symbols: Any = None

    def format(self) -> _native.frame_format:
        if self.pilot_kind != "given":
            return super().format()
        keys = {key: getattr(self, key) for key in FORMAT_KEYS if key != "pilot_kind"}
        return _native.frame_format(**keys, pilot_symbols=self.pilot_symbols)


def air_settings(
    format: _native.frame_format, sps: int = AirSettings.sps, roll_off: float = AirSettings.roll_off
) -> AirSettings:
    keys = {key: getattr(format, key)() for key in FORMAT_KEYS}
    if is_single := format.waveform() == "single":
        keys |= {"fft_size": None, "subcarriers": None, "prefix": None}
    pilots = format.pilot_symbols() if format.pilot_kind() == "given" else None
    return _FormatSettings(
        **keys, sps=sps if is_single else 1, roll_off=roll_off, pilot_symbols=pilots
    )


class lock_watch(excerpt_sink):
    """Connects itself to the input of the hierarchical block `chain`, which holds `sync`.

    The keywords are those of a front_end in the chain.
    """

    def __init__(
        self,
        chain: gr.hier_block2,
        sync: _native.frame_sync,
        air: AirSettings,
        antennas: int,
        *,
        swap_iq: bool = False,
        antenna_delays: Sequence[int] = (),
        sc16: bool = False,
    ) -> None:
        super().__init__(antennas, air, sc16)
        self.sync, self.air = sync, air
        self._swap_iq, self._delays = swap_iq, antenna_delays
        self._mutex = threading.Lock()
        self._frames_before = self._read_before = 0  # The synchronizer's, when the excerpt began.
        self._diagnosed: tuple[Any, str] = (None, "")  # The last excerpt's identity, and its cause.
        item_bytes = chain.input_signature().sizeof_stream_item(0)
        self._gate = whole_pages(blocks.copy(item_bytes), _GATE_BYTES // item_bytes + 1)
        self._gate.set_tag_propagation_policy(gr.TPP_DONT)
        chain.connect(chain, self._gate, self)

    def _restart(self) -> None:
        # Before GNU Radio 3.10.7, a run leaves a maximum behind that would shorten the next buffer.
        self._gate.set_max_output_buffer(0, -1)
        self._begin(0, 0)

    def begin_again(self) -> None:
        """Forgets the excerpt, and collects another until the next frame is found."""
        self._begin(self.sync.status()["frames_found"], self.sync.nitems_read(0))

    def _begin(self, frames: int, read: int) -> None:
        with self._mutex:
            self.clear()
            self._frames_before, self._read_before = frames, read
            self._gate.set_enabled(True)

    def has_found_frame(self) -> bool:
        """Whether a frame was found since the excerpt began."""
        return bool(self.sync.status()["frames_found"] > self._frames_before)

    def samples(self) -> int:
        """How many samples have reached both the excerpt and the synchronizer."""
        return int(min(self.total, self.sync.nitems_read(0) - self._read_before))

    def guarded_work(self, input_items: Buffers, output_items: Buffers) -> int:
        with self._mutex:
            if not self.has_found_frame():
                return super().guarded_work(input_items, output_items)
            self._gate.set_enabled(False)
            return len(input_items[0])

    def cause(self, stored_frame: Any = None, sample_rate: float | None = None) -> str:
        """Why no frame is found. The arguments are a recording's metadata.

        It may take seconds, and may be called while the flowgraph runs.
        """
        with self._mutex:
            excerpt, total = self.best().copy(), self.total
        if (identity := hash(excerpt.tobytes())) != self._diagnosed[0]:
            signs = front_end_signs(excerpt, self._swap_iq, self._delays)
            sent = other_format.declared(stored_frame)
            self._diagnosed = identity, self._explain(signs, total, sent, sample_rate)
        return self._diagnosed[1]

    def _explain(
        self, signs: Any, total: int, declared: AirSettings | None, sample_rate: float | None
    ) -> str:
        air = self.air
        stated = other_format.differences(air, declared) if declared else ""
        # A recording of a radio holds what its user declared, which may be wrong.
        is_confirmed = declared and stated and other_format.has_headers(declared, signs)
        sent = declared if is_confirmed else other_format.identified(air, signs)
        if sent and (found := other_format.differences(air, sent)):
            return f"The frames were sent with {found}: give the receiver the same values."
        cause = no_frames.cause(air, signs, total, self._swap_iq, sample_rate)
        return f"{cause} The recording declares {stated}." if stated else cause
