"""Recognise two-terminal series-parallel graphs and build their decomposition tree.

The method is that of Valdes, Tarjan and Lawler. Invariant: each arc of a shrinking graph stands for
a series-parallel part of the original. Two arcs with the same ends become one, and so do the only
arc into and the only arc out of an inner node. The order does not matter, and the graph is
series-parallel exactly when one arc from the source to the sink remains.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from ..network import Network
from ..values import Edge, Graph, Node


@dataclass(frozen=True, kw_only=True)
class SeriesParallelPart:
    """A vertex of a decomposition tree: a series-parallel graph from ``source`` to ``sink``.

    A leaf holds parallel ``edges``. Any other part has two ``children``, given by their places in
    the tree; in series, the first ends where the second starts.
    """

    kind: Literal["leaf", "series", "parallel"]
    source: Node
    sink: Node
    children: tuple[int, ...]
    edges: tuple[Edge, ...]


class Tree(NamedTuple):
    """A decomposition tree. The leaves are numbered first, and children come before parents."""

    leaves: list[list[int]]
    joins: list[tuple[bool, int, int]]
    """For each later vertex: whether it is a series composition, and its two children."""


def series_parallel_tree(graph: Graph) -> tuple[SeriesParallelPart, ...] | None:
    """Return the decomposition tree of ``graph``, or None if it is not series-parallel.

    The terminals are the one node that no edge enters and the one that none leaves. The tree is a
    flat tuple, so its depth is no concern: children come before their parent, and the root is
    last. Takes O(n + m).

    >>> import networkx as nx
    >>> tree = series_parallel_tree(nx.DiGraph(["sa", "at", "st"]))
    >>> [(part.kind, part.source, part.sink) for part in tree[-2:]]
    [('series', 's', 't'), ('parallel', 's', 't')]
    >>> series_parallel_tree(nx.DiGraph(["sa", "sb", "ab", "at", "bt"])) is None
    True
    """
    network = Network(graph)
    network.require_directed("a series-parallel decomposition")
    sources = set(range(network.size)).difference(network.heads)
    sinks = set(range(network.size)).difference(network.tails)
    if len(sources) != 1 or len(sinks) != 1:
        return None
    tree = decompose(network.size, network.tails, network.heads, sources.pop(), sinks.pop())
    if tree is None:
        return None
    parts = [
        SeriesParallelPart(
            kind="leaf",
            source=network.nodes[network.tails[arcs[0]]],
            sink=network.nodes[network.heads[arcs[0]]],
            children=(),
            edges=tuple(network.edges[arc] for arc in arcs),
        )
        for arcs in tree.leaves
    ]
    for in_series, first, second in tree.joins:
        parts.append(
            SeriesParallelPart(
                kind="series" if in_series else "parallel",
                source=parts[first].source,
                sink=parts[second].sink,
                children=(first, second),
                edges=(),
            )
        )
    return tuple(parts)


def decompose(
    size: int, tails: Sequence[int], heads: Sequence[int], source: int, sink: int
) -> Tree | None:
    """The tree of the arcs, if they are series-parallel. Nodes without arcs are ignored."""
    leaving: list[dict[int, int]] = [{} for _ in range(size)]  # Head -> vertex of the tree.
    entering: list[dict[int, int]] = [{} for _ in range(size)]
    leaves: list[list[int]] = []
    for arc, (tail, head) in enumerate(zip(tails, heads, strict=True)):
        if head in leaving[tail]:
            leaves[leaving[tail][head]].append(arc)
        else:
            leaving[tail][head] = entering[head][tail] = len(leaves)
            leaves.append([arc])

    joins: list[tuple[bool, int, int]] = []
    vertex = len(leaves) - 1
    candidates = list(range(size))
    for node in candidates:
        if len(entering[node]) != 1 or len(leaving[node]) != 1 or node in (source, sink):
            continue
        tail, first = entering[node].popitem()
        head, second = leaving[node].popitem()
        if tail == head:
            return None
        del leaving[tail][node], entering[head][node]
        joins.append((True, first, second))
        vertex += 1
        if head in leaving[tail]:
            joins.append((False, leaving[tail][head], vertex))
            vertex += 1
            candidates += tail, head
        leaving[tail][head] = entering[head][tail] = vertex
    if len(leaves) - len(joins) == 1 and source != sink and sink in leaving[source]:
        return Tree(leaves, joins)
    return None
