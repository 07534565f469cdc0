# SPDX-License-Identifier: GPL-3.0-or-later
"""Restarts the counts of a running flowgraph when a setting of its link changes.

Frames of the earlier setting are still in the buffers then. So blocks put a `settings_changed` tag
behind the last of them, and each probe restarts once more where that tag arrives. No tag crosses a
radio or a radio_channel. The blocks behind a synchronizer are therefore restarted again when it has
read the samples that were under way.
"""

import re
import threading
import weakref
from collections.abc import Sequence
from typing import Any

from .._blocks.composed import composed_block
from .._grc_internals.call_stack import enclosing
from .._radio.diagnosis.watch import lock_watch
from .._radio.link.channel import radio_channel
from . import _notices as notices
from ._no_frames import watch_of
from ._summary import PROBES
from ._topology import Topology, aliases, has_ended, has_read_all, leaves

# Samples that may be under way in the buffers of a transmitter or of a radio's driver. A larger
# value is safer, and makes the counts begin later.
_BUFFERED_SAMPLES = 2**16
_POLL_SECONDS = 0.05  # A longer wait leaves frames of the earlier setting on display for longer.
# The aliases of GNU Radio's transmitting radios, which may reach any receiver over the air.
_RADIO_SINK = re.compile(r"(usrp_|fmcomms\d_)?sink\d+")


def _listens(block: Any) -> bool:
    """Whether the block holds results that a change of the link makes obsolete."""
    if isinstance(block, PROBES) or watch_of(block):
        return True
    method = getattr(type(block), "_link_changed", None)
    if method is composed_block._link_changed:
        return any(map(_listens, block._parts))
    return method is not None


def _is_the_caller(block: Any) -> bool:
    """Whether the block has made the change itself, as one that steps the SNR does."""
    return any(enclosing(type(part)) is part for part in (block, *leaves(block)))


def _restart_blocks(blocks: Sequence[Any], marked: set[str], affected: set[str]) -> None:
    for block in blocks:
        names = aliases(block)
        if isinstance(block, PROBES):
            if names & affected:
                block.reset()
            continue
        if names & marked and hasattr(block, "_mark"):
            block._mark()
        is_affected = names & affected or not names  # The parts of a hier block may be unknown.
        if is_affected and hasattr(block, "_link_changed") and not _is_the_caller(block):
            block._link_changed()


class Restarter:
    """One for each top block. Any thread may call `restart`."""

    def __init__(self, graph: Any) -> None:
        self._graph = weakref.ref(graph)  # A window must not outlive its QApplication.
        self._mutex = threading.Lock()  # It is never held during a call of a block.
        self._restarted: set[str] = set()
        # For a synchronizer's watch: what it had read at the change, what it must have read before
        # the second restart, and the blocks behind it with their aliases.
        self._settling: dict[lock_watch, tuple[int, int, list[Any], set[str]]] = {}
        self._is_closed = threading.Event()
        self._settler: threading.Thread | None = None

    def restart(self, changed: Any) -> None:
        """Restarts the counts that depend on the block `changed`."""
        graph = self._graph()
        if graph is None or not graph.edge_list():  # The flowgraph is not running.
            return
        topology, blocks = Topology(graph), [block for _, block in notices.blocks_of(graph)]
        if has_ended(changed) or has_read_all(changed, blocks, graph):
            # The change can reach no frame, except one that the block still holds.
            if not has_ended(changed) and hasattr(changed, "_mark"):
                changed._mark()
            return
        marked = topology.downstream(aliases(changed) & topology.nodes)
        if not marked or any(map(_RADIO_SINK.fullmatch, marked)):
            marked = topology.nodes
        elif not hasattr(changed, "_mark"):
            # It cannot tag its own output, so the tag must come from further upstream.
            marked = topology.upstream(aliases(*filter(_listens, blocks)) & marked)
        if not marked:
            return
        self._restart(blocks, marked, affected := topology.downstream(marked))
        for watch in filter(None, map(watch_of, blocks)):
            if aliases(watch.sync) <= affected:
                self._settle_later(watch, blocks, topology)

    def _restart(self, blocks: Sequence[Any], marked: set[str], affected: set[str]) -> None:
        _restart_blocks(blocks, marked, affected)
        with self._mutex:
            self._restarted |= affected

    def take_restarted(self) -> set[str]:
        """The aliases of the blocks that a change has affected since the last call."""
        with self._mutex:
            restarted, self._restarted = self._restarted, set()
        return restarted

    def _settle_later(self, watch: lock_watch, blocks: Sequence[Any], topology: Topology) -> None:
        if not watch.sync.status()["locked"] and watch not in self._settling:
            return  # No frames are under way, and the next ones may be all that a burst has.
        sync = aliases(watch.sync)
        before, behind = topology.upstream(sync), topology.downstream(sync)
        channels = [b for b in blocks if isinstance(b, radio_channel) and aliases(b) & before]
        read = watch.sync.nitems_read(0)
        written = max([read, *(channel._channel.nitems_written(0) for channel in channels)])
        # The channel finishes its frame with the earlier setting.
        end = written + watch.air.frame_samples() + _BUFFERED_SAMPLES
        followers = [block for block in blocks if aliases(block) & behind]
        with self._mutex:
            self._settling[watch] = read, end, followers, behind
            if not self._settler:
                self._settler = threading.Thread(target=self._keep_settling, daemon=True)
                self._settler.start()

    def _keep_settling(self) -> None:
        while not self._is_closed.wait(_POLL_SECONDS):
            self._settle(is_over=False)

    def _settle(self, is_over: bool) -> None:
        for watch, entry in list(self._settling.items()):
            start, end, followers, behind = entry
            read = watch.sync.nitems_read(0)
            if start <= read < end and not is_over and not has_ended(watch.sync):
                continue
            if read >= start:  # Otherwise a new run has begun.
                self._restart(followers, behind, behind)
            with self._mutex:
                if self._settling[watch] is entry:
                    del self._settling[watch]

    def close(self) -> None:
        """Call it after the last run. It clears counts that may still mix two settings."""
        self._is_closed.set()
        if self._settler:
            self._settler.join()
        self._settle(is_over=True)
