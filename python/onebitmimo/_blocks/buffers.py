# SPDX-License-Identifier: GPL-3.0-or-later
import math
import mmap
from typing import Any


def whole_pages(block: Any, items: int = 1, port: int = 0) -> Any:
    """Sizes a stock block's output buffer so that GNU Radio need not round it up, and warn."""
    size = block.output_signature().sizeof_stream_item(port)
    step = mmap.PAGESIZE // math.gcd(size, mmap.PAGESIZE)
    block.set_min_output_buffer(port, math.ceil(items / step) * step)
    return block
