"""Bein, Brucker and Tamir's two minimum-cost flow algorithms for series-parallel graphs.

In such a graph a cheapest flow never has to be undone. Both algorithms therefore list paths in
order of cost, each with the amount that it carries; the first q units are a cheapest flow of value
q. Both take O(mn + m log m).
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from operator import itemgetter
from typing import TypeAlias

from .tree import Tree

Route: TypeAlias = "int | tuple[Route, ...]"
"""A residual arc (``2i`` along arc ``i``, ``2i + 1`` against it), or routes one after another."""
Piece: TypeAlias = tuple[int, int, Route]
"""A cost per unit, a positive amount, and the route that carries it."""

_unit_cost = itemgetter(0)


def bottom_up(tree: Tree, capacities: Sequence[int], costs: Sequence[int]) -> list[Piece]:
    """Solve every part of the tree from the solutions of its children.

    Parts in parallel pool their pieces; parts in series match theirs unit by unit, cheapest first.
    A pool is sorted only when its order is needed, so a wide fan is not merged over and over.
    """
    solved: list[list[Piece]] = [
        [(costs[arc], capacities[arc], 2 * arc) for arc in arcs if capacities[arc]]
        for arcs in tree.leaves
    ]
    for in_series, first, second in tree.joins:
        one, other = solved[first], solved[second]
        solved[first] = solved[second] = []
        if in_series:
            solved.append(_in_series(one, other))
        else:
            if len(one) < len(other):
                one, other = other, one
            one += other
            solved.append(one)
    return sorted(solved[-1], key=_unit_cost)


def _in_series(first: list[Piece], second: list[Piece]) -> list[Piece]:
    """The paper's ADD1, whose three cases must exclude each other and stop at an empty queue."""
    first.sort(key=_unit_cost)
    second.sort(key=_unit_cost)
    pieces: list[Piece] = []
    partners = iter(second)
    unmatched = 0
    for cost, amount, route in first:
        while amount:
            if not unmatched:
                if (partner := next(partners, None)) is None:
                    return pieces
                other_cost, unmatched, other_route = partner
            shared = amount if amount < unmatched else unmatched
            pieces.append((cost + other_cost, shared, (route, other_route)))
            amount -= shared
            unmatched -= shared
    return pieces


def greedy(tree: Tree, capacities: Sequence[int], costs: Sequence[int]) -> Iterator[Piece]:
    """Fill a cheapest path, delete the arcs that are full, and repeat.

    Invariant: ``cheapest[v]`` is the cost of a cheapest path through part ``v`` of the tree, or
    None if there is none. Filling a path changes it only for the parts that the path runs through.
    """
    room = list(capacities)
    leaf_count = len(tree.leaves)
    unfilled = [
        sorted((arc for arc in arcs if room[arc]), key=costs.__getitem__, reverse=True)
        for arcs in tree.leaves
    ]
    cheapest: list[int | None] = [None] * (leaf_count + len(tree.joins))
    root = len(cheapest) - 1
    changed = list(range(root, -1, -1))  # Parents before their children.
    while True:
        for part in reversed(changed):
            if part < leaf_count:
                cheapest[part] = costs[unfilled[part][-1]] if unfilled[part] else None
            else:
                in_series, first, second = tree.joins[part - leaf_count]
                known = [cost for cost in (cheapest[first], cheapest[second]) if cost is not None]
                if in_series:
                    cheapest[part] = sum(known) if len(known) == 2 else None
                else:
                    cheapest[part] = min(known, default=None)
        if (unit_cost := cheapest[root]) is None:
            return
        changed = _cheapest_parts(tree, cheapest)
        leaves = [unfilled[part] for part in changed if part < leaf_count]
        amount = min(room[arcs[-1]] for arcs in leaves)
        yield unit_cost, amount, tuple(2 * arcs[-1] for arcs in leaves)
        for arcs in leaves:
            room[arcs[-1]] -= amount
            if not room[arcs[-1]]:
                arcs.pop()


def _cheapest_parts(tree: Tree, cheapest: list[int | None]) -> list[int]:
    """The parts that a cheapest path runs through: parents first, and leaves in its order."""
    parts = []
    stack = [len(cheapest) - 1]
    while stack:
        parts.append(part := stack.pop())
        if part >= len(tree.leaves):
            in_series, first, second = tree.joins[part - len(tree.leaves)]
            if in_series:
                stack += second, first
            else:
                stack.append(first if cheapest[first] == cheapest[part] else second)
    return parts


def residual_arcs(route: Route) -> Iterator[int]:
    """The arcs of ``route`` in order."""
    stack = [route]
    while stack:
        if isinstance(top := stack.pop(), int):
            yield top
        else:
            stack += reversed(top)
