"""A model seen edge by edge, and its two relaxations: parity alone, and balance alone.

An answer uses each edge some number of times. Every node then has even degree, and the undirected
uses can be oriented so that every node is balanced. Either condition alone is a polynomial problem
(Edmonds and Johnson's matching, and a minimum-cost flow); both together are NP-hard.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ..components import weak_components
from ..flows.balancing import RETURN
from ..flows.mincost import Method, route_cheaply
from ..paths.model import Model
from .blossom import Join
from .parity import cheapest_join


class Oriented(NamedTuple):
    uses: list[int]
    net: list[int]
    """Forward uses less backward uses."""
    potential: list[int]


class Skeleton:
    """The edges of a model between whole nodes. Bounds on nodes are ignored.

    The return arc of a set of paths is one of the edges. The cost of a node is shared between the
    edge that enters it and the edge that leaves it, so all weights are doubled to stay whole.
    """

    def __init__(self, model: Model) -> None:
        problem, owner = model.problem, model.owner
        self.model = model
        self.size = max(owner) + 1
        pairs = {pair.forward: pair for pair in model.pairs}
        hidden = {*model.node_of_arc, *(pair.backward for pair in model.pairs)}
        self.arcs = [arc for arc in range(len(problem.tails)) if arc not in hidden]
        self.pairs = [pairs.get(arc) for arc in self.arcs]
        self.ends = [(owner[problem.tails[arc]], owner[problem.heads[arc]]) for arc in self.arcs]
        self.lower = [pairs[a].lower if a in pairs else problem.lower[a] for a in self.arcs]
        self.upper = [problem.upper[arc] for arc in self.arcs]

    def tolls(self, per_cost: int, per_count: int) -> list[int]:
        """The weight of a visit to each node, when cost and count are weighed as given."""
        model = self.model
        tolls = [0] * self.size
        for arc, node in model.node_of_arc.items():
            tolls[node] = per_cost * model.problem.costs[arc] + per_count * (arc == RETURN)
        return tolls

    def weights(self, per_cost: int, per_count: int) -> list[int]:
        """Twice the weight of one use of each edge."""
        costs, tolls = self.model.problem.costs, self.tolls(per_cost, per_count)
        return [
            2 * (per_cost * costs[arc] + per_count * (arc == RETURN)) + tolls[tail] + tolls[head]
            for arc, (tail, head) in zip(self.arcs, self.ends, strict=True)
        ]

    def spare_edges(self, uses: Sequence[int]) -> list[int]:
        return [e for e, upper in enumerate(self.upper) if upper is None or uses[e] < upper]

    def odd_nodes(self, uses: Sequence[int]) -> list[bool]:
        odd = [False] * self.size
        for (tail, head), amount in zip(self.ends, uses, strict=True):
            if amount % 2:
                odd[tail] ^= True
                odd[head] ^= True
        return odd

    def odd_component(self, uses: Sequence[int], edges: Sequence[int]) -> set[int]:
        """Nodes whose parity no further use of ``edges`` can mend; empty if there are none."""
        part = weak_components(self.size, [self.ends[edge] for edge in edges])
        odd: set[int] = set()
        for node, is_odd in enumerate(self.odd_nodes(uses)):
            if is_odd:
                odd ^= {part[node]}
        first = min(odd, default=None)
        return {node for node, label in enumerate(part) if label == first}

    def make_even(
        self, uses: Sequence[int], edges: Sequence[int], weights: Sequence[int]
    ) -> tuple[list[int], Join]:
        """Use the lightest set of ``edges`` once more that makes every degree even."""
        ends, costs = [self.ends[edge] for edge in edges], [weights[edge] for edge in edges]
        join = cheapest_join(self.size, ends, costs, self.odd_nodes(uses))
        evened = list(uses)
        for position in join.edges:
            evened[edges[position]] += 1
        return evened, join

    def make_balanced(
        self, uses: Sequence[int], weights: Sequence[int], step: int, method: Method
    ) -> Oriented | None:
        """Add the lightest further uses with which the net flow is balanced; None if none do.

        An undirected edge that is used k times has a free net flow from -k to k. With ``step`` 1
        that flow may have the wrong parity, and is only a bound. With ``step`` 2 every degree must
        be even to begin with; flow then moves in twos, so that the result is a real answer.
        """
        net = self._first_orientation(uses)
        excess = [0] * self.size
        options: list[tuple[int, int, int | None, int]] = []  # edge, direction, room, weight
        for edge, (tail, head) in enumerate(self.ends):
            excess[tail] -= net[edge]
            excess[head] += net[edge]
            upper = self.upper[edge]
            spare = None if upper is None else (upper - uses[edge]) // step
            for direction in (1, -1) if self.pairs[edge] else (1,):
                if free := (uses[edge] - direction * net[edge]) // step:
                    options.append((edge, direction, free, 0))
                if spare != 0:
                    options.append((edge, direction, spare, weights[edge]))
        routed = route_cheaply(
            [self.ends[edge][direction < 0] for edge, direction, _, _ in options],
            [self.ends[edge][direction > 0] for edge, direction, _, _ in options],
            [room for _, _, room, _ in options],
            [weight for _, _, _, weight in options],
            [amount // step for amount in excess],
            method,
        )
        if routed is None:
            return None
        for (edge, direction, _, _), amount in zip(options, routed.flow, strict=True):
            net[edge] += direction * step * amount
        total = [max(old, abs(amount)) for old, amount in zip(uses, net, strict=True)]
        return Oriented(total, net, routed.potential)

    def _first_orientation(self, uses: Sequence[int]) -> list[int]:
        """Split undirected uses evenly, and direct the odd ones left over along long trails."""
        net = [0 if pair else amount for pair, amount in zip(self.pairs, uses, strict=True)]
        around: list[list[int]] = [[] for _ in range(self.size)]
        for edge, ends in enumerate(self.ends):
            if self.pairs[edge] and uses[edge] % 2:
                for node in ends:
                    around[node].append(edge)

        def follow_trail(node: int) -> int:
            while around[node]:
                edge = around[node].pop()
                if not net[edge]:
                    tail, head = self.ends[edge]
                    net[edge], node = (1, head) if node == tail else (-1, tail)
            return node

        # A trail from an odd node ends at another. After those, every trail ends where it began.
        odd = {node for node, edges in enumerate(around) if len(edges) % 2}
        while odd:
            odd.remove(follow_trail(odd.pop()))
        for node in range(self.size):
            follow_trail(node)
        return net
