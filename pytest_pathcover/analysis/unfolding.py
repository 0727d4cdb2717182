"""A graph in which every path respects what the original graph cannot say.

A node of the unfolding is a node of the problem together with what a path must remember there:
the way it came into each `finally` block, and what it knows about names. Only what can still
matter is remembered, so most edges have one copy.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple

from ..cfg.graph import WAYS_PER_FINALLY
from .following import Follower
from .problem import Problem

SOURCE = 0
SINK = 1
_MAX_ARCS = 20_000
_MAX_GROWTH = 100


class Unfolding(NamedTuple):
    size: int
    arcs: list[tuple[int, int]]
    #: For each arc, the index of the edge that it copies.
    origins: list[int]
    #: Each node of the problem that is reached, with the ways and the memory of a copy.
    states: Collection[tuple[int, int, int]]


def unfold(problem: Problem, follower: Follower | None = None) -> Unfolding | None:
    """Unfold by ways, and by what `follower` knows. Return None if that would be too large."""
    if follower is not None and problem.indexes is None:
        return unfold_function(follower)
    return _unfold(problem, follower, starts(problem, follower) if follower else [0])


@lru_cache(maxsize=4)
def unfold_function(follower: Follower) -> Unfolding | None:
    return _unfold(Problem.of(follower.function, ()), follower, [follower.at_entry])


def starts(problem: Problem, follower: Follower) -> list[int]:
    """The memories with which a path of the problem can begin."""
    if problem.indexes is None:
        return [follower.at_entry]
    whole = unfold_function(follower)
    if whole is None:
        return [follower.unknown]
    return list({memory: None for node, _, memory in whole.states if node == problem.head})


def _unfold(problem: Problem, follower: Follower | None, memories: list[int]) -> Unfolding | None:
    edges = problem.edges
    indexes = problem.indexes or range(len(edges))
    ways_ahead = _ways_ahead(problem)
    leaving = defaultdict(list)
    for position, edge in enumerate(edges):
        mask = follower.kept_by(indexes[position]) if follower else 0
        leaving[edge.tail].append((position, edge.head, edge.way, mask))
    limit = max(min(_MAX_ARCS, _MAX_GROWTH * len(edges)), 2 * len(edges))
    stack = [(problem.source, 0, memory) for memory in memories]
    numbers = dict.fromkeys(stack, SOURCE) | {(problem.sink, 0, 0): SINK}
    size, sink = 2, problem.sink
    after = follower.after if follower else lambda index, memory: ()  # all edges then have masks
    arcs, origins = [], []
    while stack:
        state = node, ways, memory = stack.pop()
        tail = numbers[state]
        for position, head, way, mask in leaving[node]:
            kept = ways
            if way:
                block = _block_of(way)
                if way < 0 and ways & block & ~(1 << -way):
                    continue
                kept = ways & ~block | (1 << way if way > 0 else 0)
            kept &= ways_ahead[head]
            for known in after(indexes[position], memory) if mask is None else (memory & mask,):
                successor = (head, 0, 0) if head == sink else (head, kept, known)
                number = numbers.setdefault(successor, size)
                if number == size:
                    size += 1
                    stack.append(successor)
                arcs.append((tail, number))
                origins.append(position)
        if len(arcs) > limit:
            return None
    return Unfolding(size, arcs, origins, numbers.keys())


def _block_of(way: int) -> int:
    """All the ways of this one's `finally` block, as a bit set."""
    return (1 << WAYS_PER_FINALLY) - 1 << abs(way) - abs(way) % WAYS_PER_FINALLY


def _ways_ahead(problem: Problem) -> list[int]:
    """For each node, the ways in that some later edge may refuse."""
    ahead = [0] * problem.size
    changed = any(edge.way for edge in problem.edges)
    while changed:
        changed = False
        for edge in reversed(problem.edges):
            ways = ahead[edge.head]
            if edge.way:
                block = _block_of(edge.way)
                ways = ways & ~block | (block & ~(1 << -edge.way) if edge.way < 0 else 0)
            if ways & ~ahead[edge.tail]:
                ahead[edge.tail] |= ways
                changed = True
    return ahead
