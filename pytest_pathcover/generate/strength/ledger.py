"""The tests so far, and the mutants that each was seen to kill.

A kill is recorded with the assertion that made it, so that the parent can take it back if a later
check drops that assertion. The parent hears of each test whenever its record has changed.
"""

from __future__ import annotations

import time
from collections.abc import Container, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from ..protocol.cases import Case, Chosen, Fact, Failure, Kill, Rebind, Symptom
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
    allowance: float
    #: What it will assert, and what else was true of it and could be asserted.
    asserted: list[Fact]
    spare: list[Fact]
    #: Its place among the task's tests, which the extra ones continue.
    number: int = -1


class Ledger:
    def __init__(self, runner: Runner, send: Send, first_extra: int) -> None:
        self._runner, self._send, self._next_number = runner, send, first_extra
        self.entries: list[Entry] = []
        self._changed: dict[int, Entry] = {}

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
        allowance = allowance_after(time.process_time() - start)
        return Entry(chosen, run.hits | run.prelude, allowance, written, spare), run

    def _on_the_original(self, case: Case, facts: Sequence[Fact]) -> tuple[Run, Failure | None]:
        self._runner.restore()
        with allowing(self._runner, _FIRST_ALLOWANCE):
            return check(self._runner, case, facts)

    def add(self, entry: Entry, number: int | None = None) -> None:
        """With no `number` it is an extra one."""
        entry.number = self._next_number if number is None else number
        self._next_number += number is None
        self.entries.append(entry)

    def reaching(self, survivor: Survivor) -> list[Entry]:
        """Covering tests first, and of those the function's own."""
        found = [entry for entry in self.entries if entry.reach & survivor.site]
        found.sort(key=lambda e: (e.chosen.is_extra, e.chosen.goal != survivor.id.goal))
        return found[:_TESTS_EACH]

    def failure(self, entry: Entry, survivor: Survivor) -> Failure | None:
        if survivor.swap.breaks_import:
            return Symptom.ENDING
        if survivor.swap.tables and self._is_set_by_tests(survivor.swap.tables, entry):
            return None
        self._runner.restore()
        with allowing(self._runner, entry.allowance), survivor.swap:
            return check(self._runner, entry.chosen.case, [*entry.asserted, *entry.spare])[1]

    def _is_set_by_tests(self, tables: Container[str], entry: Entry) -> bool:
        """A test may give a table the original's value. If several do, a fixture does for all."""
        resets = (reset for each in (entry, *self.entries) for reset in each.chosen.case.resets)
        return any(isinstance(reset, Rebind) and reset.name in tables for reset in resets)

    def kill(self, survivor: Survivor, entries: Sequence[Entry]) -> Entry | None:
        """The first that kills it. An assertion is added only if none does as it stands."""
        fallback = None
        for entry in entries:
            failure = self.failure(entry, survivor)
            if failure in entry.spare:
                fallback = fallback or (entry, failure)
            elif failure is not None:
                return self.record(entry, survivor, failure)
        return fallback and self.record(fallback[0], survivor, fallback[1])

    def record(self, entry: Entry, survivor: Survivor, failure: Failure) -> Entry:
        case = entry.chosen.case
        if isinstance(failure, Fact) and failure in entry.spare:
            entry.spare.remove(failure)
            entry.asserted.append(failure)
            case = case._replace(telling=(*case.telling, failure))
        survivor.never_ends = survivor.never_ends or failure is Symptom.NEVER_ENDS
        kills = (*entry.chosen.kills, Kill(survivor.id, failure))
        entry.chosen = entry.chosen._replace(case=case, kills=kills)
        self._changed[entry.number] = entry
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
