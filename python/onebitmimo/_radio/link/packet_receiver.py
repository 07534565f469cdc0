# SPDX-License-Identifier: GPL-3.0-or-later
"""The `packet_receiver` block: a demapper or a decoder, and the reassembly of each user's PDUs."""

import pmt

from ... import _native
from ..._text.formatting import counted
from . import packets, pdu_stream
from .packet_sink import packet_sink, to_pdu
from .pdu_ports import pdu_chain, user_port, user_ports


class _pdu_sink(packet_sink):
    """Publishes the PDUs in each frame's labels or bits."""

    def __init__(self, layout: packets.Layout) -> None:
        super().__init__("packet_receiver", layout, [*map(user_port, range(layout.users)), "lost"])

    def _restart(self) -> None:
        super()._restart()
        self._streams = [pdu_stream.Reassembler() for _ in range(self._layout.users)]

    def report(self) -> list[dict[str, int]]:
        return [
            {
                "pdus_received": stream.received,
                "pdus_lost": stream.lost,
                "frames_good": counts.good,
                "frames_damaged": counts.damaged,
            }
            for stream, counts in zip(self._streams, self._counts, strict=True)
        ]

    def _why_foreign(self, packet: packets.Packet) -> str:
        if packet.is_of_file():
            return "the frames carry files, which need a Payload Sink"
        if (version := pdu_stream.version_of(packet)) != pdu_stream.VERSION:
            return f"the frames carry PDUs in format {version}: update gr-onebitmimo"
        return ""

    def _on_packet(self, user: int, packet: packets.Packet) -> None:
        stream, metadata = self._streams[user], {"user": user, "frame": self._frame_of(user)}
        lost_before = stream.lost
        for pdu in stream.add(self._frame_of(user), packet):
            self.message_port_pub(pmt.intern(user_port(user)), to_pdu(metadata, pdu))
        if lost := stream.lost - lost_before:
            self.message_port_pub(pmt.intern("lost"), pmt.to_pmt(metadata | {"pdus": lost}))
            self._log_once("loss", f"{self._losses()}. report() counts further losses")

    def _losses(self) -> str:
        lost = [
            f"{counted(stream.lost, 'PDU')} of user {user}"
            for user, stream in enumerate(self._streams)
            if stream.lost
        ]
        return f"lost {', '.join(lost)}, in frames that were damaged or never came" if lost else ""

    def _active_warning(self) -> str:
        return self._outage() or self._losses()

    def _outcome(self, user: int) -> str:
        stream = self._streams[user]
        unfinished = ", 1 unfinished" * stream.has_partial_pdu()
        # Only an intact packet tells how many PDUs the damaged ones before it held.
        lost = "at least " * bool(self._counts[user].frames_since_good) + f"{stream.lost:,} lost"
        return f"{counted(stream.received, 'PDU')} received, {lost}{unfinished}"

    def _failure(self) -> str:
        if any(stream.received for stream in self._streams):
            return ""
        if reason := self._why_no_packet():
            return f"no PDU arrived, as {reason}"
        if losses := self._losses():
            return f"no PDU arrived: {losses}. Raise the SNR or add a code"
        if any(stream.has_partial_pdu() for stream in self._streams):
            return "no PDU arrived, as the run ended within a PDU: send more frames"
        return ""


class packet_receiver(pdu_chain):
    # This docstring is written by scripts/generate, from scripts/generators/block_help.yaml.
    """The packet_receiver delivers the messages that a packet_transmitter sent, in order, and only
    if their checksum is correct.

    A message is a protocol data unit (PDU): a pair of metadata and a vector of bytes. The block
    holds a demapper, or a decoder if there is a code. It reassembles the PDUs that span several
    frames, and counts those that are lost.

    Example: packet_transmitter → channel → receiver → packet_receiver

    Input: Without a code, the soft symbols from a receiver's first output. With a code, the
    log-likelihood ratios (LLRs) from its second output.

    Output: The message ports "user0", "user1" and so on send each user's PDUs, with the "user" and
    the "frame" in which the PDU ended as metadata. The port "lost" sends the "user", the number of
    "pdus" that were lost, and the "frame" that revealed the loss.

    Parameters:
    - format: The link's frame_format. All blocks of a link must use the same one.
    - code: The code of the packet_transmitter, or "none". "conv-1/2", "conv-2/3" and "conv-3/4" are
      the convolutional code of constraint length 7 at those rates.

    Limits:
    - A loss is counted when the user's next intact packet arrives. PDUs sent before the first one
      count as lost.
    """

    def __init__(self, format: _native.frame_format, *, code: str = "none") -> None:
        layout = packets.Layout(format, code)
        self._sink = _pdu_sink(layout)
        decisions = _native.decoder(format, code) if layout.is_coded else _native.demapper(format)
        super().__init__("packet_receiver", [decisions, self._sink], outputs=0)
        self._expose(self._sink, {}, user_ports(layout.users) | {"lost": "lost"})

    def report(self) -> list[dict[str, int]]:
        """A dictionary for each user, with the counts of this run.

        Its keys are pdus_received, pdus_lost, frames_good and frames_damaged.
        """
        return self._sink.report()
