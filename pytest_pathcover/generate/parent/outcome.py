"""What a generation did, with every number worked out."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import reduce
from operator import or_
from typing import NamedTuple

from ...analysis.functions import FunctionResult
from ...analysis.results import Results
from ..protocol.cases import Case
from ..protocol.job import Goal
from ..render.statements import one_line
from ..terms.nodes import main_call
from ..terms.weights import weight
from .delivery import Delivered
from .finds import Finds
from .jobs import Plan, narrowed
from .selection import Selected
from .strengthening import Strengthened, killed_by
from .verdicts import Judge, Left, Verdict


class Mutants(NamedTuple):
    """Those of the statements that the new tests run. A survivor may be equivalent."""

    #: A test that was written has been seen to fail on each of these.
    killed: int
    tried: int
    #: The time ran out before all were tried.
    is_cut_short: bool


class FunctionOutcome(NamedTuple):
    function: FunctionResult
    #: Missing edges that the new tests take.
    closed: int
    #: The fewest calls that can take its missing edges, without those proved unreachable.
    bound: int
    #: Covering tests written for it. Each counts for one function, though it may cover several.
    calls: int
    #: Its own tests take all that can be taken, and enter it just `bound` times.
    minimal: bool
    left: list[Left]
    #: Further tests, which are there for the mutants that they kill.
    extra: int = 0
    #: None if it was not to be mutated.
    mutants: Mutants | None = None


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
    #: Each file or function whose gaps are not known, with the reason.
    unmeasured: list[tuple[str, str]]
    #: Was there any measured function at all?
    has_measured: bool
    #: By a file's name, why it could not be imported and what to do about that.
    unimportable: dict[str, str] = field(default_factory=dict)
    #: The git ref, if only the edges that changed since then were wanted.
    since: str | None = None

    @property
    def calls(self) -> int:
        return sum(function.calls for function in self.functions)

    @property
    def extra(self) -> int:
        return sum(function.extra for function in self.functions)

    @property
    def mutants(self) -> list[Mutants]:
        return [function.mutants for function in self.functions if function.mutants]

    @property
    def closed(self) -> int:
        return sum(function.closed for function in self.functions)

    @property
    def missing(self) -> int:
        return self.closed + sum(len(function.left) for function in self.functions)

    def count_left(self, kind: type[Verdict]) -> int:
        return sum(isinstance(left.verdict, kind) for f in self.functions for left in f.left)


def summarise(
    results: Results,
    plan: Plan,
    finds: Finds,
    selected: Selected,
    delivered: Delivered,
    strong: Strengthened | None = None,
) -> Outcome:
    obstacles = [*finds.standing_obstacles(), *selected.obstacles, *delivered.obstacles]
    hits = reduce(or_, (test.case.hits for test in delivered.tests), 0)
    killed = Counter(mutant.goal for mutant in killed_by(delivered.tests))
    tallies = strong.tallies if strong else {}
    functions = []
    for index, function in plan.gaps.items():
        goal = plan.job.goals[index]
        if not goal.wanted:
            continue
        closed = goal.own(hits) & goal.wanted
        possible = narrowed(goal, finds.proved(index) & ~closed)
        written = [test for test in delivered.tests if test.goal == index]
        own = [test.case for test in written if not test.is_extra]
        mutants = None
        if index in tallies:
            _, tried, untried = tallies[index]
            mutants = Mutants(min(killed[index], tried), tried, bool(untried))
        functions.append(
            FunctionOutcome(
                function,
                closed=len(goal.edges_in(closed)),
                bound=possible.bound,
                calls=len(own),
                minimal=is_minimal(index, possible, own),
                left=Judge(index, goal, closed, finds, obstacles).left(),
                extra=len(written) - len(own),
                mutants=mutants,
            )
        )
    return Outcome(
        functions=functions,
        files=sorted(map(results.project.name_of, delivered.paths)),
        bugs=suspected_bugs(finds, results.project.name_of),
        notes=_distinct(
            [
                *plan.notes,
                *finds.notes,
                *selected.notes,
                *(strong.notes if strong else ()),
                *delivered.notes,
            ]
        ),
        taken_before=plan.taken_before,
        interrupted=finds.interrupted,
        unmeasured=results.unmeasured,
        has_measured=bool(results.functions),
        unimportable=_unimportable(plan, finds),
    )


def _unimportable(plan: Plan, finds: Finds) -> dict[str, str]:
    with_gaps = {goal.file for goal in plan.job.goals if goal.wanted}
    files = sorted(with_gaps & finds.unimportable.keys())
    return {plan.job.files[index].name: finds.unimportable[index] for index in files}


def is_minimal(index: int, possible: Goal, cases: Sequence[Case]) -> bool:
    """`possible` wants only what is not proved unreachable."""
    taken = possible.own(reduce(or_, (case.hits for case in cases), 0))
    entries = sum(case.entries.get(index, 0) for case in cases)
    is_least = len(cases) == 1 or len(cases) == entries == possible.bound
    return bool(cases) and is_least and not possible.wanted & ~taken


def _distinct(notes: Iterable[str]) -> list[str]:
    """One traceback is enough."""
    by_first_line: dict[str, str] = {}
    for note in notes:
        by_first_line.setdefault(note.partition("\n")[0], note)
    return list(by_first_line.values())


def suspected_bugs(finds: Finds, name_of: Callable[[str], str]) -> list[SuspectedBug]:
    """For each callee and kind of error, the plainest call."""
    crashes = sorted(finds.crashes.values(), key=lambda crash: -weight(crash.program))
    plainest = {(main_call(crash.program).ref, crash.error): crash for crash in crashes}
    return sorted(
        SuspectedBug(name_of(crash.path), crash.line, crash.error, one_line(crash.program))
        for crash in plainest.values()
    )
