"""The minimum-cost dijoin of one block, by Shepherd and Vetta's Pending-Arc algorithm.

The residual graph of a dijoin has each other arc at its cost, the reverse of each dijoin arc at
minus its cost, and the jumping arcs at no cost. The dijoin is optimal exactly when that graph has
no negative cycle (Theorem 1.26).

Invariant: every residual arc ``x -> y`` has ``cost + potential[x] - potential[y] >= 0``, except
for the *pending* ones, at first the reverses of a minimal dijoin. A round settles one pending arc.
Either potentials can be moved until it obeys too, or it closes a negative cycle, and exchanging
arcs along that cycle gives a cheaper dijoin without it. So there are fewer rounds than nodes.

The paper keeps distances from a root, which can be infinite; potentials that start at zero do the
same work. Its test for a negative cycle compares a reduced distance with the pending arc's plain
cost, where the reduced cost is needed.
"""

from __future__ import annotations

from collections.abc import Sequence
from heapq import heappop, heappush

from .blocks import Digraph, Partition
from .covering import drop_needless
from .jumping import Order, StrictSets, members

_JUMP = -1


def cheapest_dijoin(block: Digraph, costs: Sequence[int]) -> tuple[list[bool], list[int]]:
    """A minimal dijoin of least cost, and potentials that every residual arc obeys."""
    search = _PendingArc(block, costs)
    for arc in sorted(search.pending, key=lambda arc: (-costs[arc], arc)):
        search.settle(arc)
    drop_needless(block, search.dijoin, [arc for arc, cost in enumerate(costs) if cost == 0])
    return search.dijoin, search.potential


def _first_dijoin(block: Digraph, costs: Sequence[int]) -> list[bool]:
    """A cheapest spanning tree, less the arcs that it does not need, dearest first."""
    by_cost = sorted(range(len(costs)), key=costs.__getitem__)
    forest = Partition(block.size)
    dijoin = [False] * len(costs)
    for arc in by_cost:
        dijoin[arc] = forest.join(block.tails[arc], block.heads[arc])
    drop_needless(block, dijoin, reversed(by_cost))
    return dijoin


class _PendingArc:
    def __init__(self, block: Digraph, costs: Sequence[int]) -> None:
        self.block = block
        self.costs = costs
        self.dijoin = _first_dijoin(block, costs)
        self.pending = {arc for arc, chosen in enumerate(self.dijoin) if chosen}
        self.potential = [0] * block.size
        self.order = Order(block)
        self.strict_sets = StrictSets(self.order, self.dijoin)

    def settle(self, arc: int) -> None:
        """Make the reverse of the dijoin arc ``arc`` obey the potentials, or exchange it."""
        tail, head = self.block.tails[arc], self.block.heads[arc]
        shortfall = self.costs[arc] + self.potential[tail] - self.potential[head]
        if shortfall > 0:
            distances, onward = self._search(tail, head, shortfall)
            reach = distances.get(tail, shortfall)
            for node, distance in distances.items():
                self.potential[node] += reach - distance
            if tail in distances:
                self.dijoin[arc] = False
                while tail != head:
                    tail, step = onward[tail]
                    if step != _JUMP:
                        self.dijoin[step] = not self.dijoin[step]
                self.strict_sets = StrictSets(self.order, self.dijoin)
        self.pending.remove(arc)

    def _search(
        self, start: int, end: int, limit: int
    ) -> tuple[dict[int, int], dict[int, tuple[int, int]]]:
        """Reduced distances to ``end`` that are below ``limit``, as far as that of ``start``.

        Also gives each node's next node and arc. This is Dijkstra's search, run backwards because
        a strict set lists the jumps *into* a node. A node keeps the first of its best offers, so
        no equally cheap arc is a shortcut across a path. That is what keeps the exchange a dijoin
        (Lemma 1.30); a cheapest cycle with such a shortcut can uncover a cut.
        """
        block, costs, dijoin, potential = self.block, self.costs, self.dijoin, self.potential
        best = [limit] * block.size
        distances: dict[int, int] = {}
        onward = {end: (end, 0)}
        heap = [(0, 0, end)]
        offers = settled = 0
        jumped: dict[int, int] = {}  # Plain distance -> the nodes offered it through a jump.
        while heap:
            distance, _, node = heappop(heap)
            if node in distances:
                continue
            distances[node] = distance
            if node == start:
                break
            settled |= 1 << node
            plain = distance - potential[node]
            steps = [
                (block.tails[arc], arc, plain + costs[arc])
                for arc in block.entering[node]
                if not dijoin[arc]
            ]
            steps += [
                (block.heads[arc], arc, plain - costs[arc])
                for arc in block.leaving[node]
                if dijoin[arc] and arc not in self.pending
            ]
            # Jumping is transitive, so two jumps in a row reach nothing new.
            if onward[node][1] != _JUMP:
                served = settled
                for offered, nodes in jumped.items():
                    if offered <= plain:
                        served |= nodes
                if fresh := self.strict_sets[node] & ~served:
                    jumped[plain] = jumped.get(plain, 0) | fresh
                    steps += [(other, _JUMP, plain) for other in members(fresh)]
            for other, arc, length in steps:
                length += potential[other]
                if length < best[other] and other not in distances:
                    best[other] = length
                    onward[other] = (node, arc)
                    offers += 1
                    # Among equals the start comes first: it ends the search.
                    heappush(heap, (length, 0 if other == start else offers, other))
        return distances, onward
