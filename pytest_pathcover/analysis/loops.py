"""A loop's iterations as a covering problem.

A postman tour from the loop's head falls into iterations, each a path from the head through the
body. Calls are not counted here, so an iteration may also end by leaving the loop.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable

from ..cfg.graph import EXIT, Edge, Function, Loop
from ..core.reachability import reachable
from .problem import Problem


def iteration_problem(
    function: Function, loop: Loop, wanted: Collection[int]
) -> tuple[Problem, list[int]]:
    """Return the problem of covering `wanted`, and the function's index of each of its edges."""
    edges = function.edges
    inside = range(loop.first_edge, loop.end_edge)
    body = range(loop.body_edge, loop.end_edge)
    test = [i for i in range(loop.first_edge, loop.body_edge) if edges[i].outcome != "interrupted"]
    if not body:
        return Problem(2, (), ()), []
    tails = {edges[index].tail for index in inside}
    leaves_test = {edges[index].head for index in test} - tails
    enters = _leading_to({edges[loop.body_edge].tail}, (edges[index] for index in test))
    # An edge of the test that can lead straight out of the loop needs no iteration.
    free = _leading_to(leaves_test, (edges[index] for index in test))
    kept = [index for index in test if edges[index].head in enters] + list(body)
    numbers = {loop.head: 0}
    for index in kept:
        numbers.setdefault(edges[index].tail, len(numbers) + 1)

    def renumbered(edge: Edge) -> Edge:
        return Edge(numbers[edge.tail], numbers.get(edge.head) or EXIT, *edge[2:])

    goals = [
        position
        for position, index in enumerate(kept)
        if index in wanted and (index in body or edges[index].head not in free)
    ]
    part = [renumbered(edges[index]) for index in kept]
    size = len(numbers) + 1
    return Problem(size, part, goals, function=function, indexes=kept, head=loop.head), kept


def _leading_to(targets: set[int], edges: Iterable[Edge]) -> set[int]:
    return set(reachable([(edge.head, edge.tail) for edge in edges], targets))
