# SPDX-License-Identifier: GPL-3.0-or-later
import time

from ..._blocks.python_block import python_block
from ..._util.types import Buffers


class polling_block(python_block):
    """For a gr.basic_block that is called even without input, because it watches the clock."""

    _produced_nothing = False

    def needs_input(self) -> bool:
        """Whether to wait for input. The block then ends if its input has ended."""
        return False

    def forecast(self, space: int, inputs: int) -> list[int]:
        if self._produced_nothing:
            time.sleep(0.001)  # In general_work it would hold up the block that writes the input.
        return [int(self.needs_input())] * inputs

    def general_work(self, input_items: Buffers, output_items: Buffers) -> int:
        count = self.work(input_items, output_items)
        self._produced_nothing = count == 0
        return count
