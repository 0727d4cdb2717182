"""Aho and Lee's balancing: Algorithms 1 to 3, for flows with lower and upper bounds.

Put its lower bound on every arc. That leaves some nodes with an excess and others with a deficit,
and a flow exists exactly when the spare capacity can balance them (their Theorem 3.1).
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal, NamedTuple, TypeAlias

from .dinic import route_excess
from .mincost import Method, route_cheaply
from .push_relabel import PushRelabel
from .residual import Residual

Objective: TypeAlias = Literal["count", "count-cost", "cost"]

RETURN = 0
"""The arc from the sink back to the source. What flows on it is the count."""

#: Dinic's first phases route most of the excess, and by shortest paths. Push-relabel is quicker
#: with the rest, but alone it sends units far round cycles, which can double the length of a tour.
_DINIC_PHASES = 6


class Circulation:
    """The one form to which flows, circulations, paths and tours are all reduced.

    Nodes are 0..size-1, an upper bound of None is no bound, and no cost is negative.
    """

    __slots__ = ("costs", "heads", "lower", "size", "tails", "upper")

    def __init__(self, size: int, source: int, sink: int) -> None:
        self.size = size
        self.tails = [sink]
        self.heads = [source]
        self.lower = [0]
        self.upper: list[int | None] = [None]
        self.costs = [0]

    @property
    def source(self) -> int:
        return self.heads[RETURN]

    @property
    def sink(self) -> int:
        return self.tails[RETURN]

    def add_node(self) -> int:
        self.size += 1
        return self.size - 1

    def add_arc(
        self, tail: int, head: int, lower: int = 0, upper: int | None = None, cost: int = 0
    ) -> int:
        self.tails.append(tail)
        self.heads.append(head)
        self.lower.append(lower)
        self.upper.append(upper)
        self.costs.append(cost)
        return len(self.tails) - 1

    def copy(self) -> Circulation:
        twin = Circulation(self.size, self.source, self.sink)
        twin.tails, twin.heads = self.tails[:], self.heads[:]
        twin.lower, twin.upper, twin.costs = self.lower[:], self.upper[:], self.costs[:]
        return twin

    def open_arcs(self) -> Iterator[tuple[int, int, int]]:
        """Yield (arc, tail, head) for every arc that a walk may use."""
        for arc in range(RETURN + 1, len(self.tails)):
            if self.upper[arc] != 0:
                yield arc, self.tails[arc], self.heads[arc]

    def cost_of(self, flow: list[int]) -> int:
        return sum([cost * amount for cost, amount in zip(self.costs, flow, strict=True)])

    def spare(self) -> list[int | None]:
        """What each arc can carry on top of its lower bound."""
        bounds = zip(self.lower, self.upper, strict=True)
        return [None if upper is None else upper - lower for lower, upper in bounds]

    def imbalance(self) -> list[int]:
        """What enters each node, less what leaves it, when every arc carries its lower bound."""
        excess = [0] * self.size
        for tail, head, amount in zip(self.tails, self.heads, self.lower, strict=True):
            excess[tail] -= amount
            excess[head] += amount
        return excess


class Balanced(NamedTuple):
    """A flow, with the proofs of what was minimised."""

    flow: list[int]
    cut: list[bool] | None
    """Nodes that must return this much flow; None if the count is at its own lower bound."""
    potential: list[int] | None


def balance(
    problem: Circulation, objective: Objective, method: Method = "primal-dual"
) -> Balanced | None:
    """Return an optimal flow, or None if there is no flow."""
    fixed_count = problem.lower[RETURN] == problem.upper[RETURN]
    if objective == "cost" or (objective == "count-cost" and fixed_count):
        return _least_cost(problem, method)
    fewest = _least_count(problem)
    if fewest is None or objective == "count":
        return fewest
    # Algorithm 2: hold the count at its minimum.
    fixed = problem.copy()
    fixed.lower[RETURN] = fixed.upper[RETURN] = fewest.flow[RETURN]
    cheapest = _least_cost(fixed, method)
    assert cheapest is not None
    return cheapest._replace(cut=fewest.cut)


def _least_count(problem: Circulation) -> Balanced | None:
    """Algorithm 1: balance without the return arc as far as possible, then with it.

    After the first stage the return arc is the only way out of the nodes that the excess can
    reach. So all that is left must cross it in any flow, and crosses it just once in this one.
    What remains is the paper's second and third stages: to the sink, and from the source.
    """
    router, left, cut = balance_without_return(problem)
    limit = problem.upper[RETURN]
    if limit is not None and problem.lower[RETURN] + left > limit:
        return None
    if left:
        router.residual.excess[problem.sink] -= left
        if router.drain():
            return None
        router.residual.excess[problem.source] += left
        if router.fill():
            return None
    flow = _total_flow(problem, router.residual.flow())
    flow[RETURN] += left
    return Balanced(flow, cut, None)


def balance_without_return(problem: Circulation) -> tuple[PushRelabel, int, list[bool] | None]:
    """The first stage of Algorithm 1. Also returns the excess left over, and what it can reach."""
    spare = problem.spare()
    spare[RETURN] = 0
    residual = Residual(problem.tails, problem.heads, spare, problem.imbalance())
    route_excess(residual, _DINIC_PHASES)
    router = PushRelabel(residual)
    left = router.drain()
    return router, left, router.reached_by_excess() if left else None


def _least_cost(problem: Circulation, method: Method) -> Balanced | None:
    """Algorithm 3: balance at least cost, with the return arc as one arc among the others."""
    routed = route_cheaply(
        problem.tails, problem.heads, problem.spare(), problem.costs, problem.imbalance(), method
    )
    if routed is None:
        return None
    return Balanced(_total_flow(problem, routed.flow), None, routed.potential)


def _total_flow(problem: Circulation, extra: list[int]) -> list[int]:
    return [lower + more for lower, more in zip(problem.lower, extra, strict=True)]
