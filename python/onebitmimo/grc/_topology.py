# SPDX-License-Identifier: GPL-3.0-or-later
"""Which blocks of a running flowgraph feed which, and whether a block's stream has ended.

GNU Radio flattens hierarchical blocks when a run starts, and names the remaining blocks by alias.
"""

import collections
import re
import weakref
from collections.abc import Iterable, Iterator
from typing import Any

from gnuradio import gr


def leaves(block: Any) -> Iterator[Any]:
    """The block itself, or the parts of a composed block. A stock hierarchical block gives none."""
    if isinstance(block, gr.hier_block2 | gr.hier_block2_pb):
        for part in getattr(block, "_parts", ()):
            yield from leaves(part)
    elif hasattr(block, "detail"):
        yield block


def aliases(*blocks: Any) -> set[str]:
    return {leaf.alias() for block in blocks for leaf in leaves(block)}


def has_started(block: Any) -> bool:
    return any(leaf.detail() for leaf in leaves(block))


def has_ended(block: Any) -> bool:
    """Whether the block's stream has ended by itself. A flowgraph's stop() does not count."""
    details = [detail for leaf in leaves(block) if (detail := leaf.detail())]
    return bool(details) and all(detail.done() for detail in details)


def has_read_all(block: Any, blocks: Iterable[Any], graph: Any) -> bool:
    """Whether no more input can come. Such a block ends only once its output has room again."""
    own, known = aliases(block), {leaf.alias(): leaf for one in blocks for leaf in leaves(one)}
    edges = re.findall(r"^(.*):(\d+)->(.*):(\d+)$", _edge_list(graph), re.M)
    inputs = [edge for edge in edges if edge[2] in own]
    return any(source not in own for source, *_ in inputs) and all(
        {source, sink} <= known.keys()
        and has_started(known[source])
        and (source in own or has_ended(known[source]))
        and known[source].nitems_written(int(output)) == known[sink].nitems_read(int(port))
        for source, output, sink, port in inputs
    )


def _reachable(edges: Iterable[tuple[str, str]], first: set[str]) -> set[str]:
    """`first`, and all that can be reached from it, by a breadth-first search."""
    followers = collections.defaultdict(set)
    for source, sink in edges:
        followers[source].add(sink)
    found, frontier = set(first), first
    while frontier := set().union(*(followers[block] for block in frontier)) - found:
        found |= frontier
    return found


def remember_at_stop(graph: Any) -> None:
    """Makes the top block's stop() keep the list of connections, which GNU Radio then forgets."""
    reference = weakref.ref(graph)  # A cycle would let a window outlive its QApplication.

    def stop() -> None:
        graph: Any = reference()
        vars(graph)["_onebitmimo_edges"] = _edge_list(graph)
        type(graph).stop(graph)

    vars(graph)["stop"] = stop


def _edge_list(graph: Any) -> str:
    return str(graph.edge_list() or vars(graph).get("_onebitmimo_edges", ""))


class Topology:
    """The stream connections of a top block's latest run. `nodes` has the aliases of all blocks."""

    def __init__(self, graph: Any) -> None:
        self._edges = re.findall(r"^(.*):\d+->(.*):\d+$", _edge_list(graph), re.M)
        self.nodes: set[str] = {alias for edge in self._edges for alias in edge}

    def downstream(self, first: set[str]) -> set[str]:
        return _reachable(self._edges, first)

    def upstream(self, last: set[str]) -> set[str]:
        return _reachable(((sink, source) for source, sink in self._edges), last)
