"""Turn a flow into walks, with its cycles spliced in."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import compress

from ..flows.balancing import RETURN, Circulation


def euler_tour(
    size: int, tails: Sequence[int], heads: Sequence[int], flow: Sequence[int], start: int
) -> list[int]:
    """Return a closed walk from ``start`` that uses every arc it can reach ``flow`` times.

    Hierholzer's method, linear in the length of the walk. Every node is balanced, so a trail can
    only get stuck where it began; it is then unwound to the last node with an unused arc, where
    the next cycle is spliced in.
    """
    unused: list[list[int]] = [[] for _ in range(size)]
    for arc in compress(reversed(range(len(flow))), reversed(flow)):
        if (amount := flow[arc]) == 1:
            unused[tails[arc]].append(arc)
        else:
            unused[tails[arc]] += [arc] * amount
    trail: list[int] = []
    ending: list[int] = []  # backwards
    node, length = start, sum(flow)
    while True:
        while arcs := unused[node]:
            arc = arcs.pop()
            trail.append(arc)
            node = heads[arc]
        if not trail or len(trail) + len(ending) == length:
            return trail + ending[::-1]
        while trail and not unused[node]:
            arc = trail.pop()
            ending.append(arc)
            node = tails[arc]


def split_into_walks(problem: Circulation, flow: list[int]) -> list[list[int]]:
    """Return source-sink walks that add up to the part of ``flow`` that the source can reach."""
    if not flow[RETURN]:
        return []
    tour = euler_tour(problem.size, problem.tails, problem.heads, flow, problem.sink)
    first = tour.index(RETURN)
    tour = tour[first:] + tour[: first + 1]
    walks, start = [], 0
    for _ in range(flow[RETURN]):
        end = tour.index(RETURN, start + 1)
        walks.append(tour[start + 1 : end])
        start = end
    return walks
