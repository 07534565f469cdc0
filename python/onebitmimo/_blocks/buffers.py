# SPDX-License-Identifier: GPL-3.0-or-later
"""Sizes of output buffers, which GNU Radio maps in whole memory pages."""

import math
import mmap
from typing import Any

_DEFAULT_BUFFER_BYTES = 65536  # GNU Radio's. A maximum can only shorten such a buffer.


def _step(item_bytes: int) -> int:
    """The fewest items that fill whole pages."""
    return mmap.PAGESIZE // math.gcd(item_bytes, mmap.PAGESIZE)


def whole_pages(block: Any, items: int = 1, port: int = 0) -> Any:
    """Gives the port a buffer of at least `items` items that fills whole pages.

    GNU Radio would round any other size up, with a warning. Returns the block.
    """
    step = _step(block.output_signature().sizeof_stream_item(port))
    block.set_min_output_buffer(port, math.ceil(items / step) * step)
    return block


def few_pages(block: Any, items: int) -> Any:
    """Limits the output buffer to `items` items, or to the fewest that fill whole pages.

    Returns the block.
    """
    size = block.output_signature().sizeof_stream_item(0)
    step, default = _step(size), _DEFAULT_BUFFER_BYTES // size
    if step > default:
        return whole_pages(block)
    block.set_max_output_buffer(0, max(1, min(items, default) // step) * step)
    return block
