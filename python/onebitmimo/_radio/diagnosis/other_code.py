# SPDX-License-Identifier: GPL-3.0-or-later
"""Identifies the code of packets that are all damaged, by decoding a few frames with each other."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gnuradio import blocks, gr
from numpy.typing import NDArray

from ... import _native
from ..._blocks.python_block import scoped_graph
from ..link.payload_sink import payload_sink
from ..link.settings import AirSettings
from .snapshots import Snapshot

_MAX_FRAMES = 4  # More find the code of a weaker link, but take longer.


def _llrs(format: _native.frame_format, soft: NDArray[Any]) -> NDArray[Any]:
    """Max-log LLRs as (vectors, users x bits). The Viterbi algorithm ignores their scale."""
    points = format.points()
    distances = abs(np.nan_to_num(soft)[..., None] - points) ** 2
    ones = [np.arange(len(points)) >> bit & 1 == 1 for bit in range(format.bits_per_symbol())]
    llrs = [distances[..., ~one].min(-1) - distances[..., one].min(-1) for one in ones[::-1]]
    return np.stack(llrs, axis=-1).reshape(len(soft), -1)


def _gives_a_packet(format: _native.frame_format, frames: Sequence[Snapshot], code: str) -> bool:
    try:
        sink = payload_sink(format, code=code)
    except ValueError:  # With this code, a frame has no room for a packet.
        return False
    sink._leave_reports_to_caller()
    soft = np.vstack([frame.items for frame in frames])
    tags = [
        gr.tag_utils.python_to_tag({"offset": row * format.data_vectors(), "key": k, "value": v})
        for row, frame in enumerate(frames)
        for k, v in frame.tags
    ]
    if code == "none":
        source = blocks.vector_source_c(soft.ravel().tolist(), False, soft.shape[1], tags)
    else:
        llrs = _llrs(format, soft)
        source = blocks.vector_source_f(llrs.ravel().tolist(), False, llrs.shape[1], tags)
    decisions = _native.demapper(format) if code == "none" else _native.decoder(format, code)
    with scoped_graph() as graph:
        graph.connect(source, decisions, sink)
        graph.run()
    return any(user["frames_good"] for user in sink.report())


def identified(air: AirSettings, frames: Sequence[Snapshot]) -> str | None:
    """The code with which a packet is intact, from the soft symbols of whole frames."""
    frames = frames[:: len(frames) // _MAX_FRAMES + 1]
    codes = [code for code in {"none": 1, **dict(_native.code_table())} if code != air.code]
    return next((c for c in codes if frames and _gives_a_packet(air.format(), frames, c)), None)
