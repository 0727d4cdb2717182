"""A graph in which every path respects what the original graph cannot say.

A node of the unfolding is a node of the problem together with what a path must remember there:
the way it came into each `finally` block, and the conditions it has seen true or false. Only what
can still matter is remembered, so most edges have one copy.
"""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

from ..cfg.graph import WAYS_PER_FINALLY, Edge
from .problem import Problem

SOURCE = 0
SINK = 1
_MAX_ARCS = 20_000
_MAX_GROWTH = 40


class Unfolding(NamedTuple):
    size: int
    arcs: list[tuple[int, int]]
    #: For each arc, the index of the edge that it copies.
    origins: list[int]


class _Effect(NamedTuple):
    """What an edge does to a path's memory, which is a bit set."""

    forbidden: int
    sets: int
    clears: int


def _effect(edge: Edge, facts: int, width: int) -> _Effect:
    """The first `width` bits are facts, and those above name ways."""
    forbidden, sets, clears = edge.excludes & facts, edge.fact & facts, edge.forgets & facts
    if edge.way:
        number = abs(edge.way)
        own = 1 << width + number
        block = (1 << WAYS_PER_FINALLY) - 1 << width + number - number % WAYS_PER_FINALLY
        if edge.way > 0:
            sets, clears = own, clears | block & ~own
        else:
            forbidden, clears = block & ~own, clears | block
    return _Effect(forbidden, sets, clears)


def unfold(problem: Problem, facts: int = 0) -> Unfolding | None:
    """Unfold by ways and by these facts. Return None if the result would be too large."""
    edges = problem.edges
    effects = [_effect(edge, facts, facts.bit_length()) for edge in edges]
    matters = _what_matters(problem, effects)
    leaving = defaultdict(list)
    for index, edge in enumerate(edges):
        leaving[edge.tail].append(index)
    limit = max(min(_MAX_ARCS, _MAX_GROWTH * len(edges)), 2 * len(edges))
    numbers = {(problem.source, 0): SOURCE, (problem.sink, 0): SINK}
    stack = [(problem.source, 0)]
    arcs, origins = [], []
    while stack:
        state = node, memory = stack.pop()
        for index in leaving[node]:
            forbidden, sets, clears = effects[index]
            if memory & forbidden:
                continue
            head = edges[index].head
            successor = head, (memory | sets) & ~clears & matters[head]
            if successor not in numbers:
                numbers[successor] = len(numbers)
                stack.append(successor)
            arcs.append((numbers[state], numbers[successor]))
            origins.append(index)
        if len(arcs) > limit:
            return None
    return Unfolding(len(numbers), arcs, origins)


def _what_matters(problem: Problem, effects: list[_Effect]) -> list[int]:
    """For each node, the bits that some later edge may forbid."""
    entering = defaultdict(list)
    for edge, effect in zip(problem.edges, effects, strict=True):
        entering[edge.head].append((edge.tail, effect))
    matters = [0] * problem.size
    pending = dict.fromkeys(range(problem.size))
    while pending:
        node, _ = pending.popitem()
        for tail, (forbidden, sets, clears) in entering[node]:
            wider = matters[tail] | forbidden | matters[node] & ~(sets | clears)
            if wider != matters[tail]:
                matters[tail] = wider
                pending[tail] = None
    return matters
