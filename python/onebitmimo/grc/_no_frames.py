# SPDX-License-Identifier: GPL-3.0-or-later
"""Says why a Radio Receiver or a Frame Sync of a GRC flowgraph finds no frames."""

import re
import threading
import time
from collections.abc import Mapping
from typing import Any

import pmt

from .. import _native
from .._blocks.composed import chain_block
from .._radio.diagnosis.watch import air_settings, lock_watch
from .._radio.reception.receiver import radio_receiver
from .._radio.recordings.source import recording_source
from .._text import formatting
from . import _notices as notices
from ._topology import Topology, aliases, has_ended, has_started

_PATIENCE_SECONDS = 3  # Without a frame, before a window looks for the cause, and between looks.
_MIN_FRAMES = 3  # A receiver may need the samples of so many frames to find the first.
_LABELS = {"sps": "Samples per symbol", "data": "Data vectors", "fft_size": "FFT size"}


class _watched_sync(chain_block):
    """A frame_sync in a hierarchical block, to whose input a lock_watch can be connected."""

    def __init__(self, sync: _native.frame_sync) -> None:
        super().__init__("frame_sync", [sync])
        self._sync = sync
        self.message_port_register_hier_out("status")
        self.msg_connect(sync, pmt.intern("status"), self, pmt.intern("status"))

    def __getattr__(self, name: str) -> Any:
        try:
            return super().__getattr__(name)
        except AttributeError:
            return getattr(vars(self).get("_sync"), name)


def watched(block: Any, settings: Mapping[str, Any]) -> Any:
    """The block to use in the place of `block`, which was made with `settings`."""
    if isinstance(block, _native.frame_sync):
        block = _watched_sync(block)
    elif not isinstance(block, radio_receiver):
        return block

    def given(*keys: str) -> dict[str, Any]:
        return {key: settings[key] for key in keys if key in settings}

    air = air_settings(**given("format", "sps", "roll_off"))
    front = given("antennas", "swap_iq", "antenna_delays", "sc16")
    if isinstance(front.get("antenna_delays"), str):
        del front["antenna_delays"]  # With "auto", no delay is known before the first frame.
    block._watch = lock_watch(block, block._sync, air, **front)
    return block


def watch_of(block: Any) -> lock_watch | None:
    return getattr(block, "_watch", None) if isinstance(block, chain_block) else None


def _with_dialog_labels(text: str) -> str:
    """Replaces the flags and keys of the command `receive` by the labels in GRC's dialogs."""

    def label(found: re.Match[str]) -> str:
        key = (found[1] or found[2]).replace("-", "_")
        name = _LABELS.get(key, key.replace("_", " ").capitalize())
        return f'"{name}"' + " = " * bool(found[2])

    text = re.sub("(add|leave out) --swap-iq", 'change "Swap I and Q"', text)
    return re.sub(r"--([a-z-]+)|\b([a-z_]+)=", label, text)


def _metadata(graph: Any, watch: lock_watch) -> tuple[Any, Any]:
    """The frame settings and the sample rate of the recording that feeds the block, if one does."""
    upstream = Topology(graph).upstream(aliases(watch.sync))
    for _, block in notices.blocks_of(graph):
        if isinstance(block, recording_source) and block.alias() in upstream:
            return block.field("onebitmimo:frame"), block.field("core:sample_rate")
    return None, None


def has_found_none(watch: lock_watch) -> bool:
    return has_started(watch.sync) and not watch.sync.status()["frames_found"]


def failure(graph: Any, watch: lock_watch) -> str:
    """Why a run that is over has found no frame."""
    if has_ended(watch.sync):
        opening = "no frame was found."
    else:
        opening = "no frame was found before the run was stopped."
        if watch.samples() < _MIN_FRAMES * watch.air.frame_samples():
            came = formatting.counted(watch.samples(), "sample")
            return f"{opening} {came} had come, and a frame takes {watch.air.frame_samples():,}."
    return f"{opening} {_with_dialog_labels(watch.cause(*_metadata(graph, watch)))}"


class LiveDiagnosis:
    """Keeps a window told why a block finds no frames. The search runs in a thread of its own."""

    def __init__(self, watch: lock_watch) -> None:
        self._watch = watch
        self._search = threading.Thread()
        self._forget()

    def _forget(self) -> None:
        self._found: list[str] = []  # A search that is under way writes to the earlier list.
        self._last_look, self._samples_at_last_look = time.monotonic(), 0

    def link_changed(self) -> None:
        self._forget()
        if has_started(self._watch.sync) and not has_ended(self._watch.sync):
            self._watch.begin_again()

    def poll(self, graph: Any) -> str:
        """The cause, or "" if there are frames or the cause is not known yet."""
        watch = self._watch
        if not has_started(watch.sync) or watch.has_found_frame():
            self._forget()
            status = watch.sync.status()
            if not status["locked"] and status["frames_since_lock"] and not has_ended(watch.sync):
                watch.begin_again()  # The lock is lost, without a closing header.
            return ""
        if self._is_due() and not self._search.is_alive():
            self._last_look, self._samples_at_last_look = time.monotonic(), watch.samples()
            arguments = (self._found, _metadata(graph, watch))
            self._search = threading.Thread(target=self._look, args=arguments)
            self._search.start()
        return f"no frame is found. {self._found[0]}" if self._found else ""

    def _is_due(self) -> bool:
        watch = self._watch
        status, samples = watch.sync.status(), watch.samples()
        if status["frames_found"] and not status["frames_since_lock"]:
            return False  # The receiver is locked, or the transmission has ended as it should.
        if has_ended(watch.sync):
            is_new = not self._found or samples != self._samples_at_last_look
            return is_new and not status["frames_found"]
        if time.monotonic() < self._last_look + _PATIENCE_SECONDS:
            return False
        is_quiet = samples == self._samples_at_last_look
        if not is_quiet and samples < _MIN_FRAMES * watch.air.frame_samples():
            self._last_look, self._samples_at_last_look = time.monotonic(), samples
            return False
        return not (is_quiet and self._found)

    def _look(self, found: list[str], metadata: tuple[Any, Any]) -> None:
        found[:] = [_with_dialog_labels(self._watch.cause(*metadata))]
