"""A planned path as a person would follow it: the decisions on it, and how it ends."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from ..cfg.graph import NO_PROBE, WAYS_PER_FINALLY, Edge, Function
from .deciding import Dependence
from .problem import mask_of

_NOTEWORTHY = frozenset({"true", "false", "entered", "exhausted", "matched", "unmatched"})
_NOTEWORTHY |= {"caught", "suppressed", "interrupted"}


class PathStep(NamedTuple):
    edge: Edge
    #: No test has taken this edge, and no earlier path of the plan does.
    new: bool


class Path(NamedTuple):
    #: Indexes into the function's edges.
    edges: tuple[int, ...]
    steps: tuple[PathStep, ...]
    #: The `return` or the exception that ends the call; None if it runs off the end.
    ending: Edge | None
    #: Statements run.
    cost: int
    #: Conditions on which the path contradicts itself, unless other code changes them meanwhile.
    contradicts: tuple[str, ...]
    #: Works out `deciding`, which only the paths that are shown need.
    decide: Callable[[], tuple[PathStep, ...]]

    @property
    def deciding(self) -> tuple[PathStep, ...]:
        """The new steps, and those earlier steps that decide them, in the order of `steps`."""
        return self.decide()


def describe(
    function: Function, plan: Sequence[tuple[Sequence[int], Sequence[int]]], goals: Collection[int]
) -> list[Path]:
    """`plan` has the edges of each path, and those of them that go against earlier ones."""
    left = set(goals)
    # With nothing taken yet, it goes without saying that a path's statements are new.
    partly_taken = len(left) < sum(edge.required for edge in function.edges)
    paths = []
    dependence = Dependence(function)
    for indexes, refused in plan:
        steps, edges = [], []
        running: Edge | None = None  # the last statement reached
        lines: set[int] = set()
        shown_new = False  # a new edge follows from the new step before it
        positions, fresh = [], []  # in `indexes`: of each step, and of each new edge
        for position, index in enumerate(indexes):
            edge, new = function.edges[index], index in left
            if new:
                fresh.append(position)
            left.discard(index)
            if edge.outcome == "interrupted" and running and edge.line not in lines:
                # Several statements end at this node, and the edge names another path's.
                edge = running._replace(outcome="interrupted", required=False, probe=NO_PROBE)
            elif edge.outcome == "reached":
                running, lines = edge, {edge.line}
            else:
                lines.add(edge.line)
            if edge.outcome in _NOTEWORTHY or (new and not shown_new and partly_taken):
                steps.append(PathStep(edge, new))
                positions.append(position)
            if edge.probe != NO_PROBE:
                shown_new = new
            edges.append(edge)
        paths.append(
            Path(
                tuple(indexes),
                tuple(steps),
                _ending(edges),
                sum(function.edges[index].outcome == "reached" for index in indexes),
                _conditions(function, refused),
                partial(
                    _deciding, dependence, indexes, fresh, dict(zip(positions, steps, strict=True))
                ),
            )
        )
    return paths


def _deciding(
    dependence: Dependence, path: Sequence[int], fresh: Sequence[int], steps: Mapping[int, PathStep]
) -> tuple[PathStep, ...]:
    """`fresh`, and the keys of `steps`, are positions in `path`."""
    all_new = all(step.new for step in steps.values())
    kept = steps.keys() if all_new else dependence.deciding(path, fresh)
    return tuple(step for position, step in steps.items() if position in kept)


def _conditions(function: Function, refused: Sequence[int]) -> tuple[str, ...]:
    edges = (function.edges[index] for index in refused)
    return tuple(dict.fromkeys(edge.code for edge in edges if edge.outcome != "interrupted"))


def _ending(edges: Sequence[Edge]) -> Edge | None:
    ending = None
    pending: dict[int, Edge | None] = {}  # what each `finally` block interrupted
    for edge in edges:
        if edge.outcome in ("returned", "raised", "interrupted"):
            ending = edge
        elif edge.outcome in ("caught", "suppressed"):
            ending = None
        elif edge.way > 0:
            pending[edge.way // WAYS_PER_FINALLY], ending = ending, None
        elif edge.way:
            ending = pending.get(-edge.way // WAYS_PER_FINALLY)
    return ending


def closest_test(function: Function, path: Path, tests: Mapping[int, str]) -> str | None:
    """The test that follows the path furthest; then takes most of it; then takes least else.

    `tests` maps sets of the function's probes, counted from its first, to a test that hit them.
    """
    probes = dict.fromkeys(function.edges[index].probe for index in path.edges)
    order = [probe - function.first_probe for probe in probes if probe != NO_PROBE]
    wanted = mask_of(order)

    def closeness(hits: int) -> tuple[int, int, int]:
        followed = next((n for n, probe in enumerate(order) if not hits >> probe & 1), len(order))
        return followed, (hits & wanted).bit_count(), -(hits & ~wanted).bit_count()

    return tests[max(tests, key=closeness)] if tests else None
