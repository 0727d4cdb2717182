"""The stage that mutates, as the parent runs it: which of the worker's extra tests are kept.

An extra test passes the checks that the covering ones have passed. The fewest are kept that kill
all that they kill, and one takes the place of a covering test that then has nothing of its own.
"""

from __future__ import annotations

import time
from collections.abc import Iterable, Sequence
from functools import reduce
from operator import or_
from threading import Event
from typing import NamedTuple

from ..protocol.archive import smallest_cover
from ..protocol.cases import Chosen, MutantId
from ..protocol.job import Job
from ..protocol.messages import Died, Finished, Mutating, Scored, Tally
from ..protocol.tasks import Strengthen
from ..terms.nodes import Program
from ..terms.weights import weight
from .budget import Budget
from .costs import workload_of
from .finds import Finds
from .processes import Ask, fault_note

#: Workers that may die, each costing the function that it was at, before the stage ends.
_DEATHS = 3
#: Inputs without a kill after which a function is left: at least, and for each square second of the
#: budget. So a small run is not drawn out by equivalent mutants, and a large budget is put to use.
_LEAST_PATIENCE, _PATIENCE = 200, 3
#: Of a function's candidates from the search, those that are tried against its survivors.
_KNOWN_EACH = 40


class Strengthened(NamedTuple):
    #: Each with the mutants that it kills.
    tests: list[Chosen]
    #: By goal.
    tallies: dict[int, Tally]
    notes: list[str]


class Strengthening:
    def __init__(self, job: Job, finds: Finds, ask: Ask, hurry: Event) -> None:
        """`hurry` is set when the user wants the tests that there are."""
        self._hurry = hurry
        self._job = job.without_files(finds.unimportable)
        self._finds, self._ask = finds, ask
        self._tests: list[Chosen] = []
        self._tallies: dict[int, Tally] = {}
        self._notes: list[str] = []

    def run(self, tests: Sequence[Chosen], budget: Budget, seed: int) -> Strengthened:
        self._tests = list(tests)
        hits = reduce(or_, (test.case.hits for test in tests), 0)
        every, files = self._job.goals, {self._job.goals[test.goal].file for test in tests}
        entered = [index for index, goal in enumerate(every) if goal.own(hits) & goal.wanted]
        # The others may yet run in a test's set-up, or on import.
        others = (i for i, goal in enumerate(every) if goal.wanted and goal.file in files)
        goals = list(dict.fromkeys([*entered, *others]))
        deadline = time.monotonic() + budget.for_mutation(workload_of(self._job, tests))
        patience = max(_LEAST_PATIENCE, round(_PATIENCE * budget.seconds**2))
        for _ in range(_DEATHS):
            left = deadline - time.monotonic()
            if not goals or left <= 0 or self._finds.interrupted or self._hurry.is_set():
                break
            known = {goal: self._known(goal) for goal in goals}
            stock = self._finds.real_strings(), self._finds.light_objects()
            examples = self._finds.examples
            fatal = self._follow(
                Strengthen(list(self._tests), goals, known, examples, *stock, left, patience, seed)
            )
            if fatal is None:
                break
            name = every[fatal].graph.name
            self._notes.append(f"a worker died at the mutants of {name}, and no more were tried")
            self._tallies.setdefault(fatal, Tally(fatal, 0, 0))
            goals = [goal for goal in goals if goal not in self._tallies]
        self._tallies = {goal: Tally(goal, 0, 1) for goal in entered} | self._tallies
        covering, extras = _apart(self._tests)
        tests = [*covering, *fewest_extras(covering, extras)]
        return Strengthened(tests, self._tallies, self._notes)

    def _known(self, goal: int) -> list[Program]:
        """The best last."""
        archive = self._finds.archives.get(goal)
        members = sorted(archive.members if archive else (), key=lambda m: (m.rank, m.weight))
        return [member.program for member in reversed(members[:_KNOWN_EACH])]

    def _follow(self, task: Strengthen) -> int | None:
        """Take in what a worker says. Return the goal that it was at, if it died there."""
        goal, places = None, {number: number for number in range(len(task.tests))}
        for message in self._ask(self._job, task, 2):
            match message:
                case Mutating() if self._hurry.is_set():
                    break
                case Mutating():
                    goal = message.goal
                case Tally():
                    self._tallies[message.goal] = message
                case Scored() if message.number in places:
                    self._tests[places[message.number]] = message.test
                case Scored():
                    places[message.number] = len(self._tests)
                    self._tests.append(message.test)
                case Finished() if message.fault:
                    self._notes.append(fault_note(message.fault))
                    return goal
                case Died():
                    return goal
        return None


def needed(job: Job, tests: Sequence[Chosen]) -> list[Chosen]:
    """Of confirmed tests, those that have an edge or a kill of their own."""
    covering, extras = _apart(tests)
    return with_replacements(job, covering, fewest_extras(covering, extras))


def _apart(tests: Sequence[Chosen]) -> tuple[list[Chosen], list[Chosen]]:
    return [test for test in tests if not test.is_extra], [test for test in tests if test.is_extra]


def killed_by(tests: Iterable[Chosen]) -> set[MutantId]:
    return {kill.mutant for test in tests for kill in test.kills}


def fewest_extras(covering: Sequence[Chosen], extras: Sequence[Chosen]) -> list[Chosen]:
    """Those that kill all that only `extras` kill, the lighter for choice, in their order."""
    wanted = sorted(killed_by(extras) - killed_by(covering))
    bit = {mutant: 1 << index for index, mutant in enumerate(wanted)}
    order = sorted(range(len(extras)), key=lambda index: weight(extras[index].case.program))
    sets = [sum(bit.get(mutant, 0) for mutant in killed_by([extras[index]])) for index in order]
    return [extras[index] for index in sorted(order[place] for place in smallest_cover(sets))]


def with_replacements(
    job: Job, covering: Sequence[Chosen], extras: Sequence[Chosen]
) -> list[Chosen]:
    """All the tests, where an extra one stands for a covering one if no edge or kill is lost."""
    wanted = reduce(or_, (goal.wanted << goal.offset for goal in job.goals), 0)
    covering, extras = list(covering), list(extras)
    for index, old in enumerate(covering):
        alike = (
            new
            for new in extras
            if (new.goal, new.direct, new.case.raises) == (old.goal, old.direct, old.case.raises)
            and not old.case.hits & wanted & ~new.case.hits
            and new.case.entries.get(old.goal) == old.case.entries.get(old.goal)
        )
        new = next(alike, None)
        others = [*covering[:index], *covering[index + 1 :], *extras]
        if new is not None and killed_by([old]) <= killed_by(others):
            covering[index] = new._replace(is_extra=False)
            extras = [test for test in extras if test is not new]
    return [*covering, *extras]
