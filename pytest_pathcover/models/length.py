"""A lower bound on the steps of any tours, in linear time.

Planning takes time in proportion to the length of the tours, so a model whose tours are far too
long is best refused before that.

Let a state's depth be its distance from the start. A step goes at most one deeper; its lag is by
how much it falls short of that. A tour is as long as its lags plus the depth at which it ends.
"""

from __future__ import annotations

from collections import Counter

from ..core.components import strong_components
from ..core.reachability import reachable
from .machine import Machine


def steps_bound(machine: Machine) -> int:
    """No tours have fewer steps. Every required transition must be reachable."""
    depth = _depths(machine)
    lags = sum(
        move.at_least * min(depth[source] + 1 - depth[target] for source, target in move.directions)
        for move in machine.moves
        if move.at_least
    )
    return lags + _final_depths(machine, depth)


def _depths(machine: Machine) -> dict[str, int]:
    return reachable([way for move in machine.moves for way in move.directions], [machine.start])


def _final_depths(machine: Machine, depth: dict[str, int]) -> int:
    """A lower bound on the depths at which the tours end, summed.

    The floor of a strong component is the least depth that can be reached from it, so it never
    falls along a tour. A tour passes each floor once, and enters at most one dead end.
    """
    index = {state: number for number, state in enumerate(depth)}
    arcs = [
        (index[source], index[target], move.at_least)
        for move in machine.moves
        for source, target in move.directions
        if source in index
    ]
    part = strong_components(len(index), [(tail, head) for tail, head, _ in arcs])
    links = sorted((part[u], part[v], runs) for u, v, runs in arcs if part[u] != part[v])
    floor: dict[int, int] = {}
    for state, number in index.items():  # in order of depth
        floor.setdefault(part[number], depth[state])
    for tail, head, _ in reversed(links):
        floor[tail] = min(floor[tail], floor[head])

    leavable = {tail for tail, _, _ in links}
    change: Counter[int] = Counter()
    stuck: Counter[int] = Counter()
    for tail, head, runs in links:
        change[floor[head]] += runs
        change[floor[tail]] -= runs
        if head not in leavable:
            stuck[floor[head]] += runs
    total = passing = tours = 0
    for level in range(max(floor.values()), 0, -1):
        passing += change[level]
        tours = max(passing, tours + stuck[level])  # that end at this depth or deeper
        total += tours
    return total
