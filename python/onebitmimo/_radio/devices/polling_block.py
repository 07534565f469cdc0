# SPDX-License-Identifier: GPL-3.0-or-later
"""A base for blocks that must run without input, to check a timeout."""

import time

from ..._blocks.python_block import python_block
from ..._util.types import Buffers

_POLL_SECONDS = 0.001  # After a call without output. Longer saves CPU time, but adds latency.


class polling_block(python_block):
    """A mixin for a gr.basic_block that the scheduler calls even without input."""

    _produced_nothing = False

    def forecast(self, space: int, inputs: int) -> list[int]:
        if self._produced_nothing:
            # A sleep in general_work would block the writer of the input.
            time.sleep(_POLL_SECONDS)
        return [0] * inputs

    def general_work(self, input_items: Buffers, output_items: Buffers) -> int:
        count = self.work(input_items, output_items)
        self._produced_nothing = count == 0
        return count
