"""Turn a flow into walks, with its cycles spliced in."""

from __future__ import annotations

from collections.abc import Sequence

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
    for arc in reversed(range(len(flow))):
        if flow[arc]:
            unused[tails[arc]] += [arc] * flow[arc]
    trail: list[int] = []
    tour: list[int] = []
    node = start
    while True:
        if unused[node]:
            arc = unused[node].pop()
            trail.append(arc)
            node = heads[arc]
        elif trail:
            arc = trail.pop()
            tour.append(arc)
            node = tails[arc]
        else:
            return tour[::-1]


def split_into_walks(problem: Circulation, flow: list[int]) -> list[list[int]]:
    """Return source-sink walks that add up to the part of ``flow`` that the source can reach."""
    if not flow[RETURN]:
        return []
    tour = euler_tour(problem.size, problem.tails, problem.heads, flow, problem.sink)
    first = tour.index(RETURN)
    walks: list[list[int]] = []
    for arc in tour[first:] + tour[:first]:
        if arc == RETURN:
            walks.append([])
        else:
            walks[-1].append(arc)
    return walks
