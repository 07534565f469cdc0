# SPDX-License-Identifier: GPL-3.0-or-later
"""Queues each user's PDUs, and streams them as packets, with empty packets while none waits."""

import collections
import math
import time
from collections.abc import Callable
from typing import Any

import pmt
from gnuradio import gr

from ..._text.formatting import counted
from . import packets, pdu_stream
from .packet_source import packet_source
from .pdu_ports import user_port

# On a user's port, it says that no more PDUs follow.
END_OF_PDUS = pmt.intern("onebitmimo_end_of_pdus")
# At a given rate, items leave in pieces of this duration. Shorter ones cost more CPU time.
_PIECE_SECONDS = 0.02
# The longest sleep, during which the block can neither take messages nor stop. It is also the
# longest delay that is made up for, since catching up fills the buffers with idle frames.
_MAX_WAIT_SECONDS = 0.1
_DROP_REASONS = {
    "queue_full": "the queue was full: send more slowly, or raise queue_size",
    "too_long": f"a PDU may have at most {pdu_stream.MAX_PDU_BYTES:,} bytes",
    "not_bytes": "a message must be a PDU of bytes, which is a pair of metadata and a u8vector",
    "finished": "finish() had been called",
}


class _Pacer:
    """Limits a stream to `rate` items a second.

    A throttle behind the source would leave the buffers before it full of idle frames, and each
    PDU would have to wait for those.
    """

    def __init__(self, rate: float) -> None:
        self._rate, self._due = rate, -math.inf

    def admit(self, items: int) -> int:
        """Waits for the next piece's time, and returns how many of the items may leave."""
        now = time.monotonic()
        self._due = max(self._due, now - _MAX_WAIT_SECONDS)
        if (wait := self._due - now) > 0:
            time.sleep(min(wait, _MAX_WAIT_SECONDS))
            if wait > _MAX_WAIT_SECONDS:
                return 0
        count = math.ceil(min(items, self._rate * _PIECE_SECONDS))
        self._due += count / self._rate
        return count


class pdu_source(packet_source):
    """Takes PDUs on a message port for each user. `frame_rate` is in frames a second."""

    def __init__(
        self, layout: packets.Layout, queue_size: int, frames: int | None, frame_rate: float | None
    ) -> None:
        super().__init__("packet_transmitter", layout, frames)
        self._queue_size = queue_size
        self.on_end: Callable[[], None] = lambda: None
        self._pacer = _Pacer(frame_rate * layout.items) if frame_rate else None
        self.message_port_register_out(pmt.intern("dropped"))
        for user in range(layout.users):
            self.message_port_register_in(pmt.intern(user_port(user)))
            self._handle(user_port(user), lambda message, user=user: self._accept(user, message))
        # GNU Radio would end this block with the first of its senders, whatever is still queued.
        self._handle("system", lambda _message: None)

    def _handle(self, port: str, handler: Callable[..., None]) -> None:
        handler.__name__ = f"_on_{port}"  # GNU Radio looks a handler up by its name.
        setattr(self, handler.__name__, handler)
        self.set_msg_handler(pmt.intern(port), handler)

    def _restart(self) -> None:
        super()._restart()
        users = range(self._layout.users)
        self._streams = [pdu_stream.Segmenter() for _ in users]
        self._drops = [dict.fromkeys(_DROP_REASONS, 0) for _ in users]
        self._finished_users: set[int] = set()
        self._backlog = 0  # The PDUs for which the latest frame had no room.
        self._was_idle = self._has_ended = False

    def _accept(self, user: int, message: Any) -> None:
        queue = self._streams[user].queue
        if pmt.eq(message, END_OF_PDUS):
            self._finished_users.add(user)
        elif not (pmt.is_pair(message) and pmt.is_u8vector(content := pmt.cdr(message))):
            self._drop(user, message, "not_bytes")
        elif pmt.length(content) > pdu_stream.MAX_PDU_BYTES:
            self._drop(user, message, "too_long")
        elif user in self._finished_users:
            self._drop(user, message, "finished")
        elif len(queue) >= self._queue_size:
            self._drop(user, message, "queue_full")
        else:
            queue.append(bytes(pmt.u8vector_elements(content)))

    def _drop(self, user: int, message: Any, reason: str) -> None:
        if not any(drops[reason] for drops in self._drops):
            gr.logger(self.name()).warn(
                f"dropped a message of user {user}, as {_DROP_REASONS[reason]}. "
                "report() counts further drops"
            )
        self._drops[user][reason] += 1
        notice = pmt.to_pmt({"user": user, "reason": reason})
        self.message_port_pub(
            pmt.intern("dropped"), pmt.dict_add(notice, pmt.intern("message"), message)
        )

    def _packets(self, frame: int) -> list[packets.Packet]:
        self._was_idle = not self._waiting()
        sent = [stream.next_packet(self._layout.capacity) for stream in self._streams]
        self._backlog = self._waiting()
        return sent

    def _admit(self, items: int) -> int:
        return self._pacer.admit(items) if self._pacer else items

    def _waiting(self) -> int:
        return sum(stream.waiting() for stream in self._streams)

    def _should_end(self) -> bool:
        # The last frame is idle, so that a receiver can count losses in the frames before it.
        is_drained = self._was_idle and not self._waiting()
        is_finished = is_drained and len(self._finished_users) == len(self._streams)
        if not self._has_ended and (is_finished or super()._should_end()):
            self._has_ended = True
            if text := self._unsent():
                gr.logger(self.name()).warn(text)
        return self._has_ended

    def stop(self) -> bool:
        if self.detail().done():  # That is False after the flowgraph's stop() or lock().
            self.on_end()
        return True

    def report(self) -> list[dict[str, int]]:
        return [
            {
                "pdus_sent": stream.sent,
                "pdus_waiting": stream.waiting(),
                "pdus_dropped": sum(drops.values()),
            }
            for stream, drops in zip(self._streams, self._drops, strict=True)
        ]

    def _drop_lines(self) -> list[str]:
        totals = sum(map(collections.Counter, self._drops), collections.Counter[str]())
        return [
            f"dropped {counted(count, 'message')}, as {_DROP_REASONS[reason]}"
            for reason, count in totals.items()
        ]

    def _active_warning(self) -> str:
        return "; ".join(self._drop_lines())

    def _summary(self) -> list[str]:
        lines = [
            f"user {user}: {counted(counts['pdus_sent'], 'PDU')} sent, "
            f"{counts['pdus_dropped']:,} dropped, {counts['pdus_waiting']:,} still waiting"
            for user, counts in enumerate(self.report())
        ]
        return lines + self._drop_lines()

    def _failure(self) -> str:
        return "; ".join(filter(None, [*self._drop_lines(), self._unsent()]))

    def _unsent(self) -> str:
        if not (self._has_ended and self._backlog):
            return ""
        return (
            f"frames={self._frames} left {counted(self._backlog, 'PDU')} unsent: send more frames"
        )
