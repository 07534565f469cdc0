# SPDX-License-Identifier: GPL-3.0-or-later
"""Base classes for hierarchical blocks, which forward their parts' faults and counters."""

from collections.abc import Sequence
from typing import Any

from gnuradio import gr


class composed_block(gr.hier_block2):
    """A hierarchical block that reports the faults, warnings and counters of its parts."""

    def __init__(self, name: str, inputs: Any, outputs: Any, parts: Sequence[Any]) -> None:
        gr.hier_block2.__init__(self, name, inputs, outputs)
        self._parts = [block for block in parts if hasattr(block, "fault")]

    def fault(self) -> str:
        """The reason why a part of the block ended the run, or an empty string if none did."""
        return next(filter(None, (part.fault() for part in self._parts)), "")

    def _mark(self) -> None:
        """Makes each part put a `settings_changed` tag on its next output."""
        self._call_parts("_mark")

    def _call_parts(self, method: str) -> list[Any]:
        return [getattr(part, method)() for part in self._parts if hasattr(part, method)]

    def _active_warning(self) -> str:
        return next(filter(None, self._call_parts("_active_warning")), "")

    def _summary(self) -> list[str]:
        return [line for lines in self._call_parts("_summary") for line in lines]

    def _failure(self) -> str:
        return next(filter(None, self._call_parts("_failure")), "")

    def _link_changed(self) -> None:
        self._call_parts("_link_changed")

    def _count(self, counter: str) -> int:
        """The largest count of any part. Parts that are written in Python may count no frames."""
        return int(max(self._call_parts(counter), default=0))

    def frames_broken(self) -> int:
        """The number of frames that were cut short, because the next frame started early."""
        return self._count("frames_broken")

    def frames_singular(self) -> int:
        """The number of frames whose channel estimate was singular or not finite."""
        return self._count("frames_singular")

    def frames_unsettled(self) -> int:
        """The number of frames in which an iterative method did not converge."""
        return self._count("frames_unsettled")


def _first_ports(signature: Any, count: int) -> Any:
    sizes = [signature.sizeof_stream_item(port) for port in range(count)]
    return gr.io_signature.makev(count, count, sizes or [0])


class chain_block(composed_block):
    """Blocks in series. It exposes `inputs` ports of the first and `outputs` of the last."""

    def __init__(self, name: str, chain: Sequence[Any], inputs: int = 1, outputs: int = 1) -> None:
        first, last = chain[0].input_signature(), chain[-1].output_signature()
        super().__init__(name, _first_ports(first, inputs), _first_ports(last, outputs), chain)
        if len(chain) > 1:
            self.connect(*chain)
        for port in range(inputs):
            self.connect((self, port), (chain[0], port))
        for port in range(outputs):
            self.connect((chain[-1], port), (self, port))
