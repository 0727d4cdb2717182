"""What a generation did, with every number worked out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import or_
from typing import Literal, NamedTuple

from ..analysis.functions import FunctionResult
from ..cfg.graph import Edge
from .job import Goal, Job
from .planning import narrowed
from .searching import Haul
from .selecting import Chosen
from .writing.statements import one_line


class Left(NamedTuple):
    """An edge that no test takes."""

    edge: Edge
    status: Literal["unreachable", "blocked", "not found"]
    #: What the proof assumes, or what stood in the way.
    reason: str


class FunctionOutcome(NamedTuple):
    function: FunctionResult
    #: Missing edges that the new tests take.
    closed: int
    #: The fewest calls that can take its missing edges, without those proved unreachable.
    bound: int
    #: Tests written for it. Each test counts for one function, though it may cover several.
    calls: int
    #: Its own tests take all that can be taken, and enter it just `bound` times.
    minimal: bool
    left: list[Left]


class SuspectedBug(NamedTuple):
    file: str
    line: int
    error: str
    #: Source that shows it.
    call: str


@dataclass
class Outcome:
    functions: list[FunctionOutcome]
    #: The files written, from the project's root.
    files: list[str]
    bugs: list[SuspectedBug]
    notes: list[str]
    #: Missing edges that the tests of an earlier generation take.
    taken_before: int
    interrupted: bool

    @property
    def calls(self) -> int:
        return sum(function.calls for function in self.functions)

    @property
    def closed(self) -> int:
        return sum(function.closed for function in self.functions)

    @property
    def missing(self) -> int:
        return self.closed + sum(len(function.left) for function in self.functions)

    def count_left(self, status: str) -> int:
        return sum(left.status == status for f in self.functions for left in f.left)


def function_outcomes(
    goals: Sequence[Goal], gaps: Mapping[int, FunctionResult], haul: Haul, tests: Sequence[Chosen]
) -> list[FunctionOutcome]:
    hits = reduce(or_, (test.case.hits for test in tests), 0)
    outcomes = []
    for index, function in gaps.items():
        goal = goals[index]
        if not goal.wanted:
            continue
        closed = goal.own(hits) & goal.wanted
        possible = narrowed(goal, haul.proved(index) & ~closed)
        own = [test.case for test in tests if test.goal == index]
        by_own = goal.own(reduce(or_, (case.hits for case in own), 0))
        entries = sum(case.entries.get(index, 0) for case in own)
        is_least = len(own) == 1 or len(own) == entries == possible.bound
        left = [
            _left(index, goal, edge, closed, haul) for edge in goal.edges_in(goal.wanted & ~closed)
        ]
        minimal = is_least and bool(own) and not possible.wanted & ~by_own
        count = len(goal.edges_in(closed))
        outcomes.append(FunctionOutcome(function, count, possible.bound, len(own), minimal, left))
    return outcomes


def _left(index: int, goal: Goal, number: int, closed: int, haul: Haul) -> Left:
    edge, bit = goal.graph.edges[number], goal.bit(number)
    if goal.file in haul.unimportable:
        return Left(edge, "blocked", haul.unimportable[goal.file])
    for proof in haul.proofs:
        if proof.goal == index and proof.takes & bit:
            return Left(edge, "unreachable", proof.assumption)
    obstacles = [obstacle for obstacle in haul.obstacles if obstacle.goal == index]
    for obstacle in reversed(obstacles):
        if goal.cut_off(obstacle.takes & ~closed) & bit:
            return Left(edge, "blocked", obstacle.reason)
    return Left(edge, "not found", "")


def suspected_bugs(job: Job, haul: Haul) -> list[SuspectedBug]:
    names = {file.path: file.name for file in job.files}
    return sorted(
        SuspectedBug(
            names.get(crash.path, crash.path), crash.line, crash.error, one_line(crash.program)
        )
        for crash in haul.crashes.values()
    )
