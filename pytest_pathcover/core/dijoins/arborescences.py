"""Light directed cuts and packings of arborescences, in a connected acyclic digraph.

Every arc may be used forwards up to its capacity and backwards without limit, even if its capacity
is zero. (The proof of Theorem 1.35 deletes those arcs, but it needs their reverses.) The sets that
can be entered only so often are then the far sides of directed cuts. This module deals with the
cuts that have a given root in their shore; reverse the digraph for the others.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from heapq import heappop, heappush

from .blocks import Digraph


def lightest_cut(
    graph: Digraph, capacities: Sequence[int], root: int, limit: int
) -> list[int] | None:
    """The arcs of a lightest directed cut with ``root`` in its shore, if it is below ``limit``.

    The far side of a cut holds a sink. Each sink in turn draws flow from the root and the sinks
    before it, which finds a lightest cut at the first sink beyond it. The flow is kept from one
    sink to the next, so that most searches end close to where they start.
    """
    room = list(capacities)
    sources: set[int] = set()
    _add_with_ancestors(graph, sources, root)
    lightest = None
    for sink, leaving in enumerate(graph.leaving):
        if not leaving and sink not in sources:
            drawn, far_side = _draw(graph, room, sources, sink, limit)
            if drawn < limit:
                limit, lightest = drawn, far_side
            _add_with_ancestors(graph, sources, sink)
    if lightest is None:
        return None
    return [a for node in lightest for a in graph.entering[node] if graph.tails[a] not in lightest]


def pack_arborescences(
    graph: Digraph, capacities: Sequence[int], root: int, count: int
) -> Iterator[tuple[list[int], int]]:
    """Yield the forward arcs of spanning arborescences, with multiplicities that sum to ``count``.

    Invariant: every cut still has room for all the arborescences to come. By Edmonds' theorem one
    of them can always be taken, and it is taken as often as the invariant allows. That uses up an
    arc or leaves some cut with fewer than n units to spare, so there are O(nm) rounds however
    large the capacities are.
    """
    room = list(capacities)
    while count:
        # Checking every arc costs a flow each, and the widest arcs mostly do without.
        tree = _grow(graph, room, root, spare=0)
        if not (times := _multiplicity(graph, room, root, tree, count)):
            tree = _grow(graph, room, root, spare=count - 1)
            times = _multiplicity(graph, room, root, tree, count)
        for arc in tree:
            room[arc] -= times
        count -= times
        yield tree, times


def _grow(graph: Digraph, capacities: list[int], root: int, spare: int) -> list[int]:
    """An arborescence of wide arcs that leaves ``spare`` units in every cut (Lovász's method)."""
    room = capacities.copy()
    reached: set[int] = set()
    fresh = _add_with_ancestors(graph, reached, root)
    sources = reached.copy()
    frontier: list[tuple[int, int]] = []
    tree = []
    while len(reached) < graph.size:
        for node in fresh:
            for arc in graph.leaving[node]:
                if room[arc] and graph.heads[arc] not in reached:
                    heappush(frontier, (-room[arc], arc))
        fresh = []
        _, arc = heappop(frontier)
        if (head := graph.heads[arc]) in reached:
            continue
        room[arc] -= 1
        if spare and _draw(graph, room.copy(), sources, head, spare)[0] < spare:
            room[arc] += 1
        else:
            tree.append(arc)
            fresh = _add_with_ancestors(graph, reached, head)
    return tree


def _multiplicity(graph: Digraph, room: list[int], root: int, tree: list[int], count: int) -> int:
    """How often ``tree`` can be taken so that every cut keeps room for the rest of ``count``.

    Newton's method: the cut that suffers most gives the next guess, and the tree crosses each such
    cut fewer times than the one before.
    """
    times = min([count, *(room[arc] for arc in tree)])
    while times:
        left = room.copy()
        for arc in tree:
            left[arc] -= times
        cut = lightest_cut(graph, left, root, count - times)
        if cut is None:
            break
        crossings = len(set(tree).intersection(cut))
        times = (sum(room[arc] for arc in cut) - count) // (crossings - 1)
    return times


def _draw(
    graph: Digraph, room: list[int], sources: set[int], sink: int, wanted: int
) -> tuple[int, set[int]]:
    """Send up to ``wanted`` units from ``sources`` to ``sink``, along shortest paths.

    Gives the amount sent and, if that is less, the nodes that can still reach ``sink``.
    """
    drawn = 0
    while drawn < wanted:
        onward = _search_back(graph, room, sources, sink)
        node = next(reversed(onward))
        if node not in sources:
            return drawn, set(onward)
        forward: list[int] = []
        backward: list[int] = []
        while node != sink:
            arc = onward[node]
            (forward if graph.tails[arc] == node else backward).append(arc)
            node = graph.tails[arc] + graph.heads[arc] - node
        amount = min([wanted - drawn, *(room[arc] for arc in forward)])
        for arc in forward:
            room[arc] -= amount
        for arc in backward:
            room[arc] += amount
        drawn += amount
    return drawn, set()


def _search_back(graph: Digraph, room: list[int], sources: set[int], sink: int) -> dict[int, int]:
    """Map nodes to their first arc towards ``sink``. The last key is a source if any reaches it."""
    tails, heads = graph.tails, graph.heads
    onward = {sink: -1}
    queue = [sink]
    for node in queue:
        for arc in graph.entering[node]:
            if room[arc] and (tail := tails[arc]) not in onward:
                onward[tail] = arc
                if tail in sources:
                    return onward
                queue.append(tail)
        # The sources include their ancestors, so nothing below this node is one.
        for arc in graph.leaving[node]:
            if (head := heads[arc]) not in onward:
                onward[head] = arc
                queue.append(head)
    return onward


def _add_with_ancestors(graph: Digraph, nodes: set[int], node: int) -> list[int]:
    """Add ``node`` and all that reach it to ``nodes``, and list those that are new."""
    nodes.add(node)
    fresh = [node]
    for head in fresh:
        for arc in graph.entering[head]:
            if (tail := graph.tails[arc]) not in nodes:
                nodes.add(tail)
                fresh.append(tail)
    return fresh
