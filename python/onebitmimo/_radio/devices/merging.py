# SPDX-License-Identifier: GPL-3.0-or-later
"""Joins the pipes of several radios into one stream of vectors, sample by sample.

A radio that starts early, or whose neighbour drops samples, stays ahead for good. So each radio has
a queue, which takes its samples while the others are waited for. The radios' tags are not passed
on, since each holds for some antennas only.
"""

import collections
import select
import socket
import time
from collections.abc import Sequence
from typing import Any

import numpy as np
import pmt
from numpy.typing import NDArray

from ..gaps import MAX_GAPS, GapCounter
from .pipe import SOCKET_TIMEOUT_SECONDS, PacketReader, pipe_output

# Of all queues together. A radio that is further ahead is no longer read, and overflows.
_QUEUE_BYTES = 2**29


class RadioQueue:
    """The samples that one radio has delivered, and that wait for those of the others."""

    def __init__(self, end: socket.socket, antennas: Sequence[int], rate: float) -> None:
        end.setblocking(False)
        self.fileno, self._antennas = end.fileno, list(antennas)
        self._reader, self._counter = PacketReader(end, len(antennas)), GapCounter(rate)
        self._packets: collections.deque[NDArray[Any]] = collections.deque()
        self.length, self.has_ended = 0, False
        self.gaps: list[dict[str, int]] = []

    def fetch(self) -> None:
        try:
            tags, samples = self._reader.read()
        except BlockingIOError:
            return
        except (ConnectionError, EOFError):
            self.has_ended = True
            return
        for offset, key, value in tags:
            if key == "rx_time" and len(self.gaps) < MAX_GAPS:
                lost = self._counter.lost_before(offset, pmt.to_python(value))
                self.gaps += [{"sample": offset, "lost": lost}] * bool(lost)
        self._packets.append(samples.copy())
        self.length += len(samples)

    def move_to(self, vectors: NDArray[Any]) -> None:
        """Fills this radio's antennas of the vectors."""
        self.length -= len(vectors)
        while len(vectors):
            packet = self._packets.popleft()
            count = min(len(packet), len(vectors))
            vectors[:count, self._antennas] = packet[:count]
            vectors = vectors[count:]
            if count < len(packet):
                self._packets.appendleft(packet[count:])


class merging_source(pipe_output):
    """Ends when one of the radios has no more samples."""

    def __init__(self, queues: Sequence[RadioQueue], antennas: int, sample_rate: float) -> None:
        super().__init__("merging_source", antennas, sample_rate)
        self._queues = queues
        self._max_length = _QUEUE_BYTES // (np.dtype(np.complex64).itemsize * antennas)

    def waits_for(self, radio: int) -> bool:
        return not self._queues[radio].length

    def _fetch(self) -> bool:
        since = time.monotonic()
        while empty := [queue for queue in self._queues if not queue.length]:
            if any(queue.has_ended for queue in empty):
                return False
            if (remaining := since + SOCKET_TIMEOUT_SECONDS - time.monotonic()) <= 0:
                return self._count_silence(since)
            hungry = [q for q in self._queues if not q.has_ended and q.length < self._max_length]
            for queue in select.select(hungry, [], [], remaining)[0]:
                queue.fetch()
        self.silent_seconds = 0.0
        return True

    def _available(self) -> int:
        return min(queue.length for queue in self._queues)

    def _move_to(self, vectors: NDArray[Any]) -> None:
        for queue in self._queues:
            queue.move_to(vectors)
