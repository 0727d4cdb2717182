"""The cedar decomposition of a dijoin (Lemma 1.16).

A source and a sink are a *legal* pair if a directed path leads from the one to the other. If legal
pairs link all the sources and sinks, every directed cut has one of those pairs with its source in
the shore and its sink outside, and any path between the two crosses the cut forwards. So the
forward arcs of such paths are a dijoin. In a cyclic graph, one node stands for each strong
component that nothing enters or nothing leaves.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from .blocks import Digraph, Partition
from .covering import complete_tree, tree_path


def cedar(graph: Digraph, dijoin: Sequence[bool]) -> list[tuple[int, int, list[tuple[int, bool]]]]:
    """Complete paths for a spanning tree of legal pairs, each with its source and its sink."""
    component = graph.strong_components()
    downward = sorted(range(graph.size), key=component.__getitem__)
    source_of = _first_to_reach(graph, downward)
    sink_of = _first_to_reach(graph.reverse(), downward[::-1])
    linked = Partition(graph.size)
    sinks_of: defaultdict[int, set[int]] = defaultdict(set)
    for tail, head in zip(graph.tails, graph.heads, strict=True):
        for start, end in (tail, tail), (tail, head), (head, head):
            source, sink = source_of[start], sink_of[end]
            if component[source] != component[sink] and linked.join(source, sink):
                sinks_of[source].add(sink)
    paths = []
    for source, sinks in sinks_of.items():
        tree = complete_tree(graph, dijoin, source, goals=sinks, wanted=len(sinks))
        paths += [(source, sink, tree_path(graph, tree, sink)) for sink in sorted(sinks)]
    return paths


def _first_to_reach(graph: Digraph, order: list[int]) -> list[int]:
    """For each node, the first in ``order`` that has a directed path to it."""
    first = [-1] * graph.size
    for root in order:
        if first[root] < 0:
            first[root] = root
            queue = [root]
            for node in queue:
                for arc in graph.leaving[node]:
                    if first[head := graph.heads[arc]] < 0:
                        first[head] = root
                        queue.append(head)
    return first
