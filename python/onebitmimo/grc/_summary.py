# SPDX-License-Identifier: GPL-3.0-or-later
"""The results of a flowgraph's blocks as text, and the reasons why a result is missing."""

import math
from typing import Any

from .. import _native
from .._dashboard.block import dashboard
from .._radio.reception.receiver import radio_receiver
from .._text import formatting
from . import _no_frames as no_frames
from . import _notices as notices
from ._topology import Topology, aliases, has_ended, has_started

PROBES = (
    _native.error_probe,
    _native.information_probe,
    _native.rate_probe,
    _native.estimate_probe,
)


def probe_in(block: Any) -> Any:
    """The block if it is a probe, a dashboard's probe, or None."""
    if isinstance(block, dashboard):
        return block.probe()
    return block if isinstance(block, PROBES) else None


def _probe_result(probe: Any) -> list[str]:
    """No lines if the probe has counted no frame.

    The channel estimate's normalized mean square error (NMSE) is linear, not in dB. Mutual
    information is in bits per user and channel use.
    """
    if isinstance(probe, _native.estimate_probe):
        return [] if math.isnan(nmse := probe.nmse()) else [f"NMSE {nmse:.4g}"]
    if not probe.frames():
        return []
    if isinstance(probe, _native.error_probe):
        return [formatting.counted(probe.frames(), "frame"), *formatting.probe_lines(probe)]
    if isinstance(probe, _native.rate_probe):
        lines = [formatting.counted(probe.frames(), "frame")]
        for title, value, error in (
            ("rate", probe.rate(), probe.rate_se()),
            ("UatF bound", probe.rate_uatf(), probe.rate_uatf_se()),
        ):
            scatter = "" if math.isnan(error) else f" (standard error {error:.4f})"
            lines.append(f"{title} {value:.4f} bits a user{scatter}")
        return lines
    return [f"{probe.mi_hard():.4f} bits a user in hard decisions, {probe.mi_soft():.4f} in soft"]


def _has_had_frame(probe: Any) -> bool:
    length = notices.frame_vectors.get(probe.unique_id(), 1)
    return has_started(probe) and probe.nitems_read(0) >= length * (1 + probe.frames_broken())


def _probe_summary(probe: Any) -> list[str]:
    lines = _probe_result(probe)
    if skipped := getattr(probe, "frames_skipped", int)():
        frames = formatting.counted(skipped, "frame")
        lines.append(f"{frames} not measured: no test data, and no reference input")
    return lines or ["no frame was counted" + " since the counts restarted" * _has_had_frame(probe)]


def _summary_of(block: Any) -> list[str]:
    if isinstance(block, radio_receiver):
        # Drops the leading "locked; " or "no lock; ", and keeps the frame counts and any SINR.
        return [block.summary().partition("; ")[2], *block._summary()]
    if watch := no_frames.watch_of(block):
        return [formatting.frames_found(watch.sync.status())]
    if probe := probe_in(block):
        return _probe_summary(probe)
    return list(block._summary()) if hasattr(type(block), "_summary") else []


def _probe_failure(probe: Any) -> str:
    if not has_started(probe) or _probe_result(probe) or _has_had_frame(probe):
        return ""
    items = probe.nitems_read(0)
    how = "its input ended" if has_ended(probe) else "the run was stopped"
    if broken := probe.frames_broken():
        return f"no whole frame came: {formatting.counted(broken, 'frame')} came cut short"
    when = f"after {formatting.counted(items, 'item')}" if items else "before the first item"
    return f"no frame came: {how} {when}"


def _failure_of(block: Any) -> str:
    if probe := probe_in(block):
        return _probe_failure(probe)
    return str(block._failure()) if hasattr(type(block), "_failure") else ""


def summaries(graph: Any) -> list[str]:
    """A text of one or more lines for each block that has a summary."""
    return [
        f"{name}: " + "\n    ".join(lines)
        for name, block in notices.blocks_of(graph)
        if (lines := _summary_of(block))
    ]


def failures(graph: Any, while_running: bool = False) -> list[str]:
    """Why results are missing.

    `while_running` asks only the blocks whose streams have ended, and leaves out the search for the
    cause of missing frames, which takes long.
    """
    blocks = list(notices.blocks_of(graph))
    watches = {name: no_frames.watch_of(block) for name, block in blocks}
    empty = {name: w for name, w in watches.items() if w and no_frames.has_found_none(w)}
    found = [] if while_running else [(n, no_frames.failure(graph, w)) for n, w in empty.items()]
    # The failures of the blocks behind such a receiver would only hide the cause.
    explained = Topology(graph).downstream(aliases(*(watch.sync for watch in empty.values())))
    found += [
        (name, _failure_of(block))
        for name, block in blocks
        if not aliases(block) & explained and (not while_running or has_ended(block))
    ]
    return [f"{name}: {text}" for name, text in found if text]
