"""Whether a set of arcs is a dijoin, and which of its arcs it needs.

A *complete* path may follow any arc backwards, but only a chosen arc forwards. The nodes that
complete paths reach from one node have no arc entering them and no chosen arc leaving them: they
are all the nodes, or the shore of a directed cut that the chosen arcs miss.
"""

from __future__ import annotations

from collections.abc import Container, Iterable, Sequence

from .blocks import Digraph


def complete_tree(
    graph: Digraph,
    chosen: Sequence[bool],
    root: int,
    *,
    goals: Container[int] = (),
    wanted: int = 1,
    without: int = -1,
) -> dict[int, int]:
    """Map each node that a complete path from ``root`` reaches to the path's last arc.

    The arc ``without`` is not used. The search stops once it has reached ``wanted`` of the
    ``goals``, and the last key is then a goal.
    """
    tails, heads = graph.tails, graph.heads
    tree = {root: -1}
    queue = [root]
    for node in queue:
        for arc in graph.entering[node]:
            if (tail := tails[arc]) not in tree and arc != without:
                tree[tail] = arc
                if tail in goals and not (wanted := wanted - 1):
                    return tree
                queue.append(tail)
        for arc in graph.leaving[node]:
            if chosen[arc] and (head := heads[arc]) not in tree and arc != without:
                tree[head] = arc
                if head in goals and not (wanted := wanted - 1):
                    return tree
                queue.append(head)
    return tree


def tree_path(graph: Digraph, tree: dict[int, int], end: int) -> list[tuple[int, bool]]:
    """The path from the root of ``tree`` to ``end``: each arc, and whether it is met forwards."""
    steps = []
    while (arc := tree[end]) >= 0:
        steps.append((arc, graph.heads[arc] == end))
        end = graph.tails[arc] + graph.heads[arc] - end
    return steps[::-1]


def missed_shore(graph: Digraph, chosen: Sequence[bool]) -> set[int] | None:
    """The shore of a directed cut that holds no chosen arc, or None if they form a dijoin."""
    if graph.size == 0:
        return None
    reached = complete_tree(graph, chosen, 0)
    if len(reached) < graph.size:
        return set(reached)
    reaching = complete_tree(graph.reverse(), chosen, 0)
    if len(reaching) < graph.size:
        return set(range(graph.size)).difference(reaching)
    return None


def justifying_shore(graph: Digraph, dijoin: Sequence[bool], arc: int) -> dict[int, int] | None:
    """The shore of a directed cut whose only dijoin arc is ``arc``, or None if there is none.

    Lemma 1.6, which holds for complete paths; it is printed for flush ones.
    """
    head = graph.heads[arc]
    tree = complete_tree(graph, dijoin, graph.tails[arc], goals=(head,), without=arc)
    return None if head in tree else tree


def drop_needless(graph: Digraph, dijoin: list[bool], arcs: Iterable[int]) -> None:
    """Take each of ``arcs`` out of ``dijoin`` in turn, unless it is critical by then."""
    for arc in arcs:
        if dijoin[arc] and justifying_shore(graph, dijoin, arc) is None:
            dijoin[arc] = False
