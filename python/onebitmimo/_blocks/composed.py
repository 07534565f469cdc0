# SPDX-License-Identifier: GPL-3.0-or-later
"""What the composed blocks share."""

from collections.abc import Sequence
from typing import Any

from gnuradio import gr


def ports_of(signature: Any, count: int) -> Any:
    """The first `count` ports of a signature, all of them required."""
    sizes = [signature.sizeof_stream_item(port) for port in range(count)]
    return gr.io_signature.makev(count, count, sizes or [0])


class composed_block(gr.hier_block2):
    """A chain of blocks that reports for its parts, as one block would."""

    def __init__(self, name: str, chain: Sequence[Any], inputs: int = 1, outputs: int = 1) -> None:
        first, last = chain[0].input_signature(), chain[-1].output_signature()
        gr.hier_block2.__init__(self, name, ports_of(first, inputs), ports_of(last, outputs))
        if len(chain) > 1:
            self.connect(*chain)
        for port in range(inputs):
            self.connect((self, port), (chain[0], port))
        for port in range(outputs):
            self.connect((chain[-1], port), (self, port))
        self._parts = [block for block in chain if hasattr(block, "fault")]

    def fault(self) -> str:
        """Why a part ended the run, or '' if none did."""
        return next(filter(None, (part.fault() for part in self._parts)), "")

    def frames_broken(self) -> int:
        """Frames that an early frame_start tag cut short."""
        return max(part.frames_broken() for part in self._parts)

    def frames_singular(self) -> int:
        """Frames that got the fallback for a singular or non-finite estimate."""
        return max(part.frames_singular() for part in self._parts)
