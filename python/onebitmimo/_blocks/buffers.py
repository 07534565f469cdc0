# SPDX-License-Identifier: GPL-3.0-or-later
"""Sizes of output buffers, which GNU Radio maps in whole memory pages."""

import math
import mmap
from typing import Any


def whole_pages(block: Any, items: int = 1, port: int = 0) -> Any:
    """Gives the port a buffer of at least `items` items that fills whole pages.

    GNU Radio would round any other size up, with a warning. Returns the block.
    """
    size = block.output_signature().sizeof_stream_item(port)
    step = mmap.PAGESIZE // math.gcd(size, mmap.PAGESIZE)
    block.set_min_output_buffer(port, math.ceil(items / step) * step)
    return block
