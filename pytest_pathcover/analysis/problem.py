"""A covering problem on a function's graph, or on a part of it."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from ..cfg.graph import ENTRY, EXIT, WAYS_PER_FINALLY, Edge, Function


class Problem(NamedTuple):
    """Cover the `goals`, which are indexes into `edges`, with paths from `source` to `sink`."""

    size: int
    edges: Sequence[Edge]
    goals: Sequence[int]
    source: int = ENTRY
    sink: int = EXIT
    #: Whose graph it is, if what is known about its names is to be followed.
    function: Function | None = None
    #: For a part of that graph: the function's index of each edge, and its node for `source`.
    indexes: Sequence[int] | None = None
    head: int = ENTRY

    @classmethod
    def of(cls, function: Function, goals: Sequence[int]) -> Problem:
        return cls(function.size, function.edges, goals, function=function)

    def in_function(self, path: Sequence[int]) -> Sequence[int]:
        return path if self.indexes is None else [self.indexes[index] for index in path]

    def avoiding(self, unreachable: Collection[int]) -> Problem:
        """Without these edges of the function as goals, and with every reason to go round them."""
        indexes = self.in_function(range(len(self.edges)))
        edges = [
            edge._replace(oddness=edge.oddness + len(indexes)) if index in unreachable else edge
            for edge, index in zip(self.edges, indexes, strict=True)
        ]
        goals = [goal for goal in self.goals if indexes[goal] not in unreachable]
        return self._replace(edges=edges, goals=goals)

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
