"""The tests so far, and the mutants that each was seen to kill.

A kill is recorded with the assertion that made it, so that the parent can take it back if a later
check drops that assertion. The parent hears of each test whenever its record has changed.
"""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Container, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import reduce
from operator import or_

from ..assertions.records import MOST_RECORDS
from ..protocol.cases import Case, Chosen, Fact, Failure, Kill, MutantId, Rebind, Symptom
from ..protocol.messages import Scored, Send
from ..render.statements import asserted
from ..sandbox.runner import Run, Runner
from .checking import check
from .survivors import Survivor

#: A mutant is taken never to end after so many times the original's processor seconds, and these
#: more. Several in a hundred loop for ever, and each would otherwise cost a thousand runs.
_SLOWDOWN, _LEAST_ALLOWANCE = 20, 0.02
#: Processor seconds for the original, whose first run may have to fill caches.
_FIRST_ALLOWANCE = 1.0
#: Seconds until the watchdog ends the process, for one run.
_WATCHDOG = 4.0
#: Tests that one mutant is tried on. A helper may be run by hundreds.
_TESTS_EACH = 60
#: It is tried on more than the first few only while that is quick, in processor seconds, and while
#: no further assertion is known that would kill it.
_FEW_TESTS, _QUICK = 6, 0.08
#: Processor seconds from which a test is slow.
_SLOW = 0.03
#: Processor seconds that it may take to see a test's kills again, so that another can replace it.
_RECHECK = 0.5
#: No assertion is added to a test that has this many, unless it is about the log.
_MOST_ASSERTIONS = 14


@contextmanager
def allowing(runner: Runner, seconds: float) -> Iterator[None]:
    """Within this, a call may take so many processor seconds."""
    usual, runner.limits.allowance = runner.limits.allowance, seconds
    runner.limits.watch(_WATCHDOG + seconds)
    try:
        yield
    finally:
        runner.limits.allowance = usual


def allowance_after(seconds: float) -> float:
    """For a mutant, where the original took so many processor seconds."""
    return _LEAST_ALLOWANCE + _SLOWDOWN * seconds


@dataclass(eq=False)
class Entry:
    """A test, as it ran on the original."""

    chosen: Chosen
    #: The sites that it hit, with those of the calls that lead up to its own.
    reach: int
    #: The processor seconds that it takes, and that it may take on a mutant.
    seconds: float
    allowance: float
    #: What it will assert, and what else was true of it and could be asserted.
    asserted: list[Fact]
    spare: list[Fact]
    #: Its place among the task's tests, which the extra ones continue.
    number: int = -1
    #: How gladly a person would keep it, as in `search/ranking.py`.
    rank: int = 0

    @property
    def is_slow(self) -> bool:
        return self.seconds > _SLOW

    @property
    def has_room(self) -> bool:
        return len(self.asserted) < _MOST_ASSERTIONS

    @property
    def has_room_for_a_record(self) -> bool:
        return sum(fact.about == "log" for fact in self.asserted) < MOST_RECORDS

    def checked(self) -> list[Fact]:
        """What it asserts, and then what it still has room for."""
        has_room = {False: self.has_room, True: self.has_room_for_a_record}
        return [*self.asserted, *(fact for fact in self.spare if has_room[fact.about == "log"])]


class Ledger:
    def __init__(self, runner: Runner, send: Send, first_extra: int) -> None:
        self._runner, self._send, self._next_number = runner, send, first_extra
        self.entries: list[Entry] = []
        self._changed: dict[int, Entry] = {}
        #: Every mutant that some test was seen to kill.
        self.dead: dict[MutantId, Survivor] = {}

    def try_out(self, chosen: Chosen) -> tuple[Entry, Run] | None:
        """Only what passes here on the original can show anything by failing on a mutant."""
        written = asserted(chosen.case)
        every = chosen.case._replace(telling=(*chosen.case.facts, *chosen.case.reserve))
        spare = [fact for fact in asserted(every) if fact not in written]
        while True:
            start = time.process_time()
            run, failure = self._on_the_original(chosen.case, [*written, *spare])
            if not isinstance(failure, Fact):
                break
            (written if failure in written else spare).remove(failure)
        if failure is not None or not run.is_usable:
            return None
        reach, seconds = run.hits | run.prelude, time.process_time() - start
        return Entry(chosen, reach, seconds, allowance_after(seconds), written, spare), run

    def _on_the_original(self, case: Case, facts: Sequence[Fact]) -> tuple[Run, Failure | None]:
        self._runner.restore()
        with allowing(self._runner, _FIRST_ALLOWANCE):
            return check(self._runner, case, facts)

    def add(self, entry: Entry, number: int | None = None) -> None:
        """With no `number` it is an extra one."""
        entry.number = self._next_number if number is None else number
        self._next_number += number is None
        self.entries.append(entry)

    def replace(self, old: Entry, new: Entry) -> bool:
        """Put the new one in the old one's place, if that loses no edge and no kill."""
        kills, was, now = [], old.chosen.case, new.chosen.case
        covering = (e.chosen.case for e in self.entries if e is not old and not e.chosen.is_extra)
        elsewhere = reduce(or_, (case.hits for case in covering), 0)
        lost = (was.hits & ~now.hits) | (old.reach & ~new.reach)
        if lost & ~elsewhere or self._runner.loader.job.goals[old.chosen.goal].own(lost):
            return False
        if len(old.chosen.kills) * new.seconds > _RECHECK:
            return False
        for kill in old.chosen.kills:
            dead = self.dead.get(kill.mutant)
            if dead is None or (failure := self.failure(new, dead)) is None:
                return False
            kills.append((dead, failure))
        new.number, self.entries[self.entries.index(old)] = old.number, new
        for dead, failure in kills:
            self.record(new, dead, failure)
        return True

    def twin_of(self, new: Entry) -> Entry | None:
        """The test that has the very same program."""
        program = new.chosen.case.program
        alike = (entry for entry in self.entries if entry.chosen.case.program == program)
        return next((e for e in alike if repr(e.chosen.case.program) == repr(program)), None)

    def is_slow(self, goal: int) -> bool:
        """Is there no quick test that runs this function?"""
        own = self._runner.loader.job.goals[goal].own
        return all(entry.is_slow for entry in self.entries if own(entry.reach))

    def reaching(self, survivor: Survivor) -> list[Entry]:
        """Covering tests first: one for each way through the function, its own for choice."""
        found = [entry for entry in self.entries if entry.reach & survivor.site]
        found.sort(key=lambda e: (e.chosen.is_extra, e.chosen.goal != survivor.id.goal))
        own = self._runner.loader.job.goals[survivor.id.goal].own
        repeats: Counter[tuple[bool, int]] = Counter()

        def turn(entry: Entry) -> tuple[bool, int]:
            repeats[way := (entry.chosen.is_extra, own(entry.reach))] += 1
            return way[0], repeats[way]

        return sorted(found, key=turn)[:_TESTS_EACH]

    def failure(self, entry: Entry, survivor: Survivor) -> Failure | None:
        if survivor.swap.breaks_import:
            return Symptom.ENDING
        if survivor.swap.tables and self._is_set_by_tests(survivor.swap.tables, entry):
            return None
        self._runner.restore()
        with allowing(self._runner, entry.allowance), survivor.swap:
            return check(self._runner, entry.chosen.case, entry.checked())[1]

    def _is_set_by_tests(self, tables: Container[str], entry: Entry) -> bool:
        """A test may give a table the original's value. If several do, a fixture does for all."""
        resets = (reset for each in (entry, *self.entries) for reset in each.chosen.case.resets)
        return any(isinstance(reset, Rebind) and reset.name in tables for reset in resets)

    def kill(self, survivor: Survivor, entries: Sequence[Entry]) -> Entry | None:
        """The first that kills it. If none does as it stands, the shortest gets an assertion."""
        fallbacks: list[tuple[Entry, Failure]] = []
        until = time.process_time() + _QUICK
        for count, entry in enumerate(entries):
            if count >= _FEW_TESTS and (fallbacks or time.process_time() > until):
                break
            failure = self.failure(entry, survivor)
            if failure is not None and failure not in entry.spare:
                return self.record(entry, survivor, failure)
            fallbacks += [(entry, failure)] if failure is not None else []
        if not fallbacks:
            return None
        entry, failure = min(fallbacks, key=lambda both: len(both[0].asserted))
        return self.record(entry, survivor, failure)

    def record(self, entry: Entry, survivor: Survivor, failure: Failure) -> Entry:
        case = entry.chosen.case
        if isinstance(failure, Fact) and failure in entry.spare:
            entry.spare.remove(failure)
            entry.asserted.append(failure)
            case = case._replace(telling=(*case.telling, failure))
        survivor.never_ends = survivor.never_ends or failure is Symptom.NEVER_ENDS
        kills = (*entry.chosen.kills, Kill(survivor.id, failure))
        entry.chosen = entry.chosen._replace(case=case, kills=kills)
        self._changed[entry.number], self.dead[survivor.id] = entry, survivor
        return entry

    def report(self) -> None:
        """Send the new kills of each test that still passes on the original.

        A mutant may spoil state that cannot be put back, and then every later one would seem dead.
        """
        changed, self._changed = self._changed, {}
        for entry in changed.values():
            run, failure = self._on_the_original(entry.chosen.case, entry.asserted)
            if run.is_usable and failure is None:
                self._send(Scored(entry.number, entry.chosen))
            else:
                self.entries.remove(entry)
