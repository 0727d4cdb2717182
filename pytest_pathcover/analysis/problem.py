"""A covering problem on a function's graph, or on a part of it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..cfg.graph import ENTRY, EXIT, WAYS_PER_FINALLY, Edge, Function


class Problem(NamedTuple):
    """Cover the `goals`, which are indexes into `edges`, with paths from `source` to `sink`."""

    size: int
    edges: Sequence[Edge]
    goals: Sequence[int]
    source: int = ENTRY
    sink: int = EXIT

    @classmethod
    def of(cls, function: Function, goals: Sequence[int]) -> Problem:
        return cls(function.size, function.edges, goals)

    def arcs(self) -> list[tuple[int, int]]:
        return [(edge.tail, edge.head) for edge in self.edges]

    def costs(self) -> list[int]:
        """Statements run, after oddness: no path assumes an exception just to be shorter."""
        odd = 4 * len(self.edges) + 1
        return [edge.oddness * odd + (edge.outcome == "reached") for edge in self.edges]

    def has_ways(self) -> bool:
        """Can a path leave some `finally` block in more than one way?"""
        return any(edge.way < 0 and -edge.way % WAYS_PER_FINALLY for edge in self.edges)


def bits(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


def mask_of(indexes: Sequence[int]) -> int:
    return sum({1 << index for index in indexes})


def keeps_its_ways(edges: Sequence[Edge], path: Sequence[int]) -> bool:
    """Does the path leave each `finally` block the way it came in?"""
    entered = {}
    for index in path:
        way = edges[index].way
        if way > 0:
            entered[way // WAYS_PER_FINALLY] = way
        elif way and entered.get(-way // WAYS_PER_FINALLY) != -way:
            return False
    return True


def contradictions(edges: Sequence[Edge], path: Sequence[int]) -> int:
    """The facts, as a bit set, that the path needs beside others that exclude them."""
    known = found = 0
    for index in path:
        edge = edges[index]
        if known & edge.excludes:
            found |= known & edge.excludes | edge.fact
        known = (known | edge.fact) & ~edge.forgets
    return found
