# SPDX-License-Identifier: GPL-3.0-or-later
"""A base for chains of blocks that have a message port for each user."""

import contextlib
from typing import Any

from ..._blocks.composed import chain_block


def user_port(user: int) -> str:
    return f"user{user}"


def user_ports(users: int) -> dict[str, str]:
    """Each outer port with the inner one that it leads to. GRC gives a lone port no number."""
    ports = {user_port(user): user_port(user) for user in range(users)}
    return ports | {"user": user_port(0)} if users == 1 else ports


class pdu_chain(chain_block):
    """Blocks in series, which also expose message ports of their parts."""

    def _expose(self, part: Any, inputs: dict[str, str], outputs: dict[str, str]) -> None:
        """The dictionaries map the names of this block's ports to those of the part's."""
        for name in inputs:
            self.message_port_register_hier_in(name)
        for name in outputs:
            self.message_port_register_hier_out(name)
        block = part.to_basic_block()
        self._message_edges = [
            *((self._impl, outer, block, inner) for outer, inner in inputs.items()),
            *((block, inner, self._impl, outer) for outer, inner in outputs.items()),
        ]
        for edge in self._message_edges:
            self.msg_connect(*edge)

    def disconnect_all(self) -> None:
        """Frees the block's buffers after its last run.

        GNU Radio never frees a hierarchical block that has a message port.
        """
        while self._message_edges:
            # GNU Radio removes the edge of an input, and then fails to unsubscribe from it.
            with contextlib.suppress(RuntimeError):
                self.msg_disconnect(*self._message_edges.pop())
        self._impl.disconnect_all()
