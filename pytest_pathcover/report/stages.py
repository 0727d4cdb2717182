"""A path as an instruction: what is missing first, then only the conditions that decide it.

That takes the steps out of their order, which is harmless until a loop brings the call back to a
condition. So a path is told in stages, none of which needs a missing outcome's condition twice.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..analysis.paths import Path, PathStep
from .words import edge_words, ending_words

#: Stands before each stage but the first.
LATER = "later in that call, "
_STAGES = 3
_MISSING_STEPS = 9
_GIVEN_STEPS = 9


class Stage(NamedTuple):
    #: The steps that no test has taken.
    missing: list[str]
    #: The steps that decide whether those are reached.
    given: list[str]
    #: How the call ends, or "" if that is up to steps which come later or are left out.
    ending: str = ""


def stages_of(path: Path) -> list[Stage]:
    """A few lines at most, however long the path."""
    left = sum(step.new for step in path.deciding)
    if not left:  # no decision is missing, only statements
        whole = [edge_words(step.edge) for step in path.deciding][:_MISSING_STEPS]
        return [Stage(whole or ["straight through"], [], ending_words(path.ending))]
    stages, room = [], _MISSING_STEPS
    for steps in _rounds(path.deciding):
        new = [number for number, step in enumerate(steps) if step.new][:room]
        missing = [edge_words(steps[number].edge) for number in new]
        stages.append(Stage(missing, _given(steps[: new[-1]])))
        left, room = left - len(new), room - len(new)
        if not (left and room) or len(stages) == _STAGES:
            break
    if left:
        missing.append(f"and {left} more")
    elif steps[new[-1]] == path.steps[-1]:
        stages[-1] = stages[-1]._replace(ending=ending_words(path.ending))
    return stages


def is_whole(stages: Sequence[Stage], path: Path) -> bool:
    """Do they name every step of the path, and its ending?"""
    named = sum(len(stage.missing) + len(stage.given) for stage in stages)
    return bool(stages[-1].ending) and named >= len(path.steps)


def _rounds(steps: Sequence[PathStep]) -> Iterator[Sequence[PathStep]]:
    """Cut where the path comes back to a decision, once it has taken a new step."""
    start, has_new = 0, False
    met: set[int] = set()
    for number, step in enumerate(steps):
        if _is_return_to(step, met):
            met = set()
            if has_new:
                yield steps[start:number]
                start, has_new = number, False
        met.add(step.edge.tail)
        has_new |= step.new
    yield steps[start:]


def _given(steps: Sequence[PathStep]) -> list[str]:
    """In the order of the path. "then" starts another round of a loop."""
    given = []
    met: set[int] = set()
    for step in steps:
        is_again = _is_return_to(step, met)
        met = {step.edge.tail} if is_again else met | {step.edge.tail}
        if not step.new:
            given.append("then " * is_again + edge_words(step.edge))
    if len(given) > _GIVEN_STEPS + 1:  # the nearest say most
        given[:-_GIVEN_STEPS] = [f"{len(given) - _GIVEN_STEPS} earlier conditions"]
    return given


def _is_return_to(step: PathStep, met: set[int]) -> bool:
    """A loop that runs out is met again, but contradicts nothing."""
    return step.edge.tail in met and step.edge.outcome != "exhausted"
