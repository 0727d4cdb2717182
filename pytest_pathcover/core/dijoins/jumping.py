"""The jumping arcs of a dijoin.

A directed cut is *tight* when it holds exactly one dijoin arc. The strict set ``P(v)`` consists of
the nodes that lie in no tight cut's shore without ``v``, and there is a jumping arc from each of
them to ``v``. (The paper prints the complement of this set.)

Add to the digraph a *back arc* opposite each dijoin arc, which makes it strongly connected. Then
``u`` is in ``P(v)`` exactly when no one back arc lies on every path from ``v`` to ``u``.

Sets of nodes are the bits of an integer throughout.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence

from ..components import strong_components
from .blocks import Digraph

# Finding every strict set at once costs about as much as growing this many jumping trees.
_TREES_PER_SWEEP = 2


def members(nodes: int) -> Iterator[int]:
    """The positions of the bits of ``nodes``, highest first."""
    while nodes:
        node = nodes.bit_length() - 1
        yield node
        nodes ^= 1 << node


class Order:
    """Reachability in an acyclic digraph whose arcs all lead to higher-numbered nodes.

    ``below[v]`` and ``above[v]`` include ``v``. ``successors`` and ``predecessors`` leave out the
    arcs that other paths imply.
    """

    def __init__(self, graph: Digraph) -> None:
        self.graph = graph
        self.below = [1 << node for node in range(graph.size)]
        self.above = self.below.copy()
        self.successors: list[list[int]] = [[] for _ in range(graph.size)]
        self.predecessors: list[list[int]] = [[] for _ in range(graph.size)]
        for node in reversed(range(graph.size)):
            for head in sorted(graph.heads[arc] for arc in graph.leaving[node]):
                if not self.below[node] >> head & 1:
                    self.below[node] |= self.below[head]
                    self.successors[node].append(head)
                    self.predecessors[head].append(node)
        for node in range(graph.size):
            for head in self.successors[node]:
                self.above[head] |= self.above[node]


class StrictSets:
    """The strict sets of one dijoin, found when they are asked for.

    Many searches need only a few, and each of those comes from a jumping tree. A search that goes
    on asking gets all the rest from one sweep.
    """

    def __init__(self, order: Order, dijoin: Sequence[bool]) -> None:
        self._order = order
        self._known: dict[int, int] = {}
        graph = order.graph
        # The back arcs at each node, as (the other end, the dijoin arc).
        self._back_from: list[list[tuple[int, int]]] = [[] for _ in range(graph.size)]
        self._back_to: list[list[tuple[int, int]]] = [[] for _ in range(graph.size)]
        self._dijoin_tails = self._dijoin_heads = 0
        for arc in [arc for arc, chosen in enumerate(dijoin) if chosen]:
            tail, head = graph.tails[arc], graph.heads[arc]
            self._back_from[head].append((tail, arc))
            self._back_to[tail].append((head, arc))
            self._dijoin_tails |= 1 << tail
            self._dijoin_heads |= 1 << head

    def __getitem__(self, node: int) -> int:
        if node not in self._known:
            if len(self._known) < _TREES_PER_SWEEP:
                self._known[node] = self.jumping_tree(node)
            else:
                self._known = dict(enumerate(self.sweep()))
        return self._known[node]

    def jumping_tree(self, root: int) -> int:
        """``P(root)``, by the paper's Jumping-Tree algorithm.

        Blue nodes are in ``P(root)`` and red ones are not. What lies below a blue node is blue.
        When a back arc leads out of the tree, all that the root reaches only through that arc
        turns red, and the nodes just beyond turn blue. So only back arcs at blue nodes ever leave
        the tree, and once those are used up it spans the graph.
        """
        order = self._order
        blue, red, scanned = order.below[root], 0, 0
        while fresh := blue & self._dijoin_heads & ~scanned:
            scanned |= fresh
            for head in members(fresh):
                for tail, arc in self._back_from[head]:
                    beyond = [tail]
                    for node in beyond:
                        if (blue | red) >> node & 1:
                            continue
                        cut_off = self._red_query(node, arc, blue, red)
                        if not cut_off:
                            blue |= order.below[node]
                        red |= cut_off
                        for inner in members(cut_off):
                            beyond += order.successors[inner]
                            beyond += [other for other, _ in self._back_from[inner]]
        return blue

    def _red_query(self, node: int, arc: int, blue: int, red: int) -> int:
        """The uncoloured nodes that reach ``node`` without the back arc of ``arc``.

        The answer is empty if a blue node reaches it too.
        """
        above = self._order.above
        found, scanned = above[node], red
        while fresh := found & self._dijoin_tails & ~scanned:
            scanned |= fresh
            for tail in members(fresh):
                for head, other in self._back_to[tail]:
                    if other != arc:
                        if blue >> head & 1:
                            return 0
                        found |= above[head]
        return found & ~red

    def sweep(self) -> list[int]:
        """``P(v)`` for every ``v``, from two transitive closures.

        A back arc on every path from ``v`` to ``u`` is on every path from node 0 to ``u``, or on
        every path from ``v`` to node 0. If so, the same goes for the one among those *gates* that
        is nearest to ``u``, or to ``v``. So ``u`` is in ``P(v)`` exactly when ``v`` reaches ``u``
        without the last gate of ``u``, and also without the first gate of ``v``.
        """
        order = self._order
        everything = (1 << order.graph.size) - 1
        ungated_ends, inward = _links(order.successors, self._back_from)
        ungated_starts, outward = _links(order.predecessors, self._back_to)
        onward: list[list[int]] = [[] for _ in inward]
        for node, sources in enumerate(inward):
            for source in sources:
                onward[source].append(node)
        return [
            (ends | ungated_ends) & (everything if ungated_starts >> node & 1 else starts)
            for node, (ends, starts) in enumerate(
                zip(_closure(onward), _closure(outward), strict=True)
            )
        ]


def _gates(
    successors: list[list[int]], back_arcs: list[list[tuple[int, int]]]
) -> tuple[list[int], list[int]]:
    """For each node the back arcs on every path to it from node 0, and the tail of each back arc.

    Back arcs are numbered in the order of their tails. A node's set starts as everything and only
    shrinks, to what all the arcs that enter it have in common.
    """
    tails: list[int] = []
    first = []
    for node, arcs in enumerate(back_arcs):
        first.append(len(tails))
        tails += [node] * len(arcs)
    gates = [-1] * len(successors)
    gates[0] = 0
    waiting = [False] * len(successors)
    queue = deque([0])
    while queue:
        node = queue.popleft()
        waiting[node] = False
        passed = gates[node]
        for other in successors[node]:
            if (common := gates[other] & passed) != gates[other]:
                gates[other] = common
                if not waiting[other]:
                    waiting[other] = True
                    queue.appendleft(other)
        for number, (other, _) in enumerate(back_arcs[node], first[node]):
            if (common := gates[other] & (passed | 1 << number)) != gates[other]:
                gates[other] = common
                if not waiting[other]:
                    waiting[other] = True
                    queue.append(other)
    return gates, tails


def _links(
    successors: list[list[int]], back_arcs: list[list[tuple[int, int]]]
) -> tuple[int, list[list[int]]]:
    """The nodes without a gate, and links that lead from any other to all that reach it behind it.

    A node is linked to the tail of each arc that enters it, other than its own last gate. It is
    also linked to the tail of each gate that the arc lies behind and the node does not.
    """
    gates, gate_tails = _gates(successors, back_arcs)
    links: list[list[int]] = [[] for _ in gates]
    ungated = 0
    for node, passed in enumerate(gates):
        if not passed:
            ungated |= 1 << node
            continue
        for other in successors[node] + [other for other, _ in back_arcs[node]]:
            if (kept := gates[other]) and kept & passed == kept:
                links[other].append(node)
                if kept != passed:
                    links[other] += [gate_tails[gate] for gate in members(passed ^ kept)]
    return ungated, links


def _closure(successors: list[list[int]]) -> list[int]:
    """The nodes that each node reaches, itself included."""
    arcs = [(node, other) for node, others in enumerate(successors) for other in others]
    component = strong_components(len(successors), arcs)
    reached = [0] * len(successors)
    for node in sorted(range(len(successors)), key=component.__getitem__, reverse=True):
        nodes = reached[component[node]] | 1 << node
        for other in successors[node]:
            nodes |= reached[component[other]]
        reached[component[node]] = nodes
    return [reached[number] for number in component]
