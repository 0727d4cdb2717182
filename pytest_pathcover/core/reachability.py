"""The search for what can be reached. `check` has its own, as it shares no solver's code."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

_Node = TypeVar("_Node", bound=Hashable)


def reachable(arcs: Iterable[tuple[_Node, _Node]], starts: Iterable[_Node]) -> dict[_Node, int]:
    """As `spread`, along (tail, head) pairs."""
    successors = defaultdict(list)
    for tail, head in arcs:
        successors[tail].append(head)
    return spread(starts, successors.__getitem__)


def spread(
    starts: Iterable[_Node], successors: Callable[[_Node], Iterable[_Node]]
) -> dict[_Node, int]:
    """The `starts` and all that they lead to, nearest first, each with its distance in arcs.

    `successors` is asked once about each node that is found, and about no other.
    """
    distances = dict.fromkeys(starts, 0)
    found = list(distances)
    for node in found:
        onward = distances[node] + 1
        for other in successors(node):
            if other not in distances:
                distances[other] = onward
                found.append(other)
    return distances
