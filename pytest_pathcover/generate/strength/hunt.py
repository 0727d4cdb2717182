"""The loop of the stage: try a function's mutants on the tests, then search for what survives.

Each function has its mutants tried and gets one round before any gets a second. After that a round
goes to the function that has had least effort since its last kill. Some survivors are equivalent to
the original and nothing tells which, so a function is left once its patience is used up.
"""

from __future__ import annotations

import time
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field
from functools import reduce
from operator import or_

from ..inputs.builder import Builder
from ..protocol.cases import MutantId
from ..protocol.messages import Mutating, Send, Tally
from ..protocol.tasks import Strengthen
from ..sandbox.rewriter import span_of
from ..sandbox.runner import Ending, Run, Runner
from ..sandbox.spy import Spy
from ..search.corpus import Seed
from ..search.ranking import ILL_TYPED, ODD, Ranking
from ..search.shrinking import Stock
from ..terms.nodes import Program
from ..terms.weights import weight
from .aiming import Aimer
from .extras import Extras, Observe
from .glimpses import BLIND, Glimpser
from .ledger import Entry, Ledger, allowance_after, allowing
from .survivors import Survivor
from .swapping import MutableFile, functions_by_file

#: A round ends after this many inputs or seconds, so that no function keeps the others waiting.
_ROUND, _ROUND_SECONDS = 50, 0.25
#: Processor seconds from which a round counts for more than one.
_SLOW_ROUND = 0.06
#: Survivors that an input is run on besides the one that it was aimed at.
_BYSTANDERS = 4
#: An extra input may be this heavy, or twice as heavy as a covering one that runs the statement.
_PLAUSIBLE_WEIGHT = 150
#: Inputs without a kill after which z3 is asked, its seconds at a time, and our own watchdog's.
_SOLVE_AFTER, _SOLVER_SECONDS, _OWN_WORK = 300, 0.5, 30.0
#: The share of the time in which the project's examples are run, to see what each of them reaches.
_EXAMPLES_SHARE = 0.1


@dataclass
class _Quarry:
    """One function's survivors, and how the search for them stands."""

    survivors: list[Survivor]
    #: Programs that are known to enter it and have not been tried, the best last.
    waiting: list[Program]
    #: Inputs since its last kill, and what they cost, in rounds.
    stale_inputs: int = 0
    stale_effort: int = 0
    #: It changes global state, which must then be put back before every run.
    is_stateful: bool = False
    tried: set[int] = field(default_factory=set)


class Hunt:
    def __init__(
        self,
        task: Strengthen,
        runner: Runner,
        spy: Spy,
        builder: Builder,
        observe: Observe,
        send: Send,
    ) -> None:
        self._task, self._runner, self._spy, self._send = task, runner, spy, send
        self._loader, self._random = runner.loader, builder.random
        self._ranking = Ranking(builder.catalog, builder.pools.built)
        self._ledger, self._glimpser = (
            Ledger(runner, send, len(task.tests)),
            Glimpser(runner, builder.catalog),
        )
        self._aimer = Aimer(runner, spy, builder)
        stock = Stock(task.real_strings, task.light_objects, task.examples.programs)
        self._extras = Extras(runner, builder.catalog, self._ledger, self._aimer, observe, stock)
        self._functions = functions_by_file(self._loader)
        self._files: dict[int, MutableFile] = {}
        self._quarries: dict[int, _Quarry] = {}
        self._ranks: dict[Entry, int] = {}
        #: Every mutant that was tried, and those that only extra tests kill.
        self._tried: dict[MutantId, Survivor] = {}
        self._late_kills: list[Survivor] = []
        self._deadline = 0.0

    def run(self, deadline: float) -> None:
        self._deadline = deadline
        self._spy.watch([])
        self._enrol()
        examples = self._examples_by_goal()
        for goal in self._task.goals:
            if self._has_time() and self._loader.job.goals[goal].file in self._loader.imported:
                self._try_mutants(goal, [*self._task.known.get(goal, ()), *examples[goal]])
                self._round(goal)
        while self._has_time() and (unsettled := self._unsettled()):
            for goal in unsettled[: 1 + len(unsettled) // 8]:
                self._round(goal)

    def _has_time(self) -> bool:
        return time.monotonic() < self._deadline

    def _unsettled(self) -> list[int]:
        efforts = {
            goal: (quarry.stale_effort + 1) / min(len(quarry.survivors), 25) ** 0.5
            for goal, quarry in self._quarries.items()
            if quarry.survivors and quarry.stale_inputs < self._task.patience
        }
        return sorted(efforts, key=efforts.__getitem__)

    def _enrol(self) -> None:
        """Run the tests on the original."""
        for number, chosen in enumerate(self._task.tests):
            if self._has_time() and (tried := self._ledger.try_out(chosen)):
                entry, run = tried
                self._ledger.add(entry, number)
                self._ranks[entry] = self._ranking.of_program(chosen.case.program, run)

    def _examples_by_goal(self) -> defaultdict[int, list[Program]]:
        """The calls of doctests and of the suite, by the functions that they enter."""
        found: defaultdict[int, list[Program]] = defaultdict(list)
        until = time.monotonic() + _EXAMPLES_SHARE * (self._deadline - time.monotonic())
        for program in sorted(self._task.examples.programs, key=weight):
            if time.monotonic() > until:
                break
            with allowing(self._runner, self._runner.limits.allowance):
                run = self._runner.run(program)
            for goal, _ in self._loader.split(run.hits if run.is_usable else 0):
                found[goal].insert(0, program)
        return found

    def _try_mutants(self, goal: int, known: list[Program]) -> None:
        self._send(Mutating(goal))
        index = self._loader.job.goals[goal].file
        if index not in self._files:
            self._files[index] = MutableFile(self._runner, index, self._functions[index])
        file, ledger = self._files[index], self._ledger
        mutants = file.mutants(goal, reduce(or_, (entry.reach for entry in ledger.entries), 0))
        quarry = self._quarries[goal] = _Quarry([], known)
        points, tried, late = self._points_of(goal), 0, 0
        for number, mutant, site in mutants:
            if not self._has_time():
                late += 1
            elif swap := file.swap(goal, mutant):
                own = points.get(span_of(mutant.comparison), []) if mutant.comparison else []
                sites = -1 if swap.breaks_import else site | file.readers(swap.tables)
                survivor = Survivor(MutantId(goal, number), mutant, swap, sites, own)
                self._tried[survivor.id] = survivor
                tried += 1
                tests = ledger.reaching(survivor)
                if swap.breaks_import:
                    tests = [
                        e for e in tests if self._loader.job.goals[e.chosen.goal].file == index
                    ]
                if killer := ledger.kill(survivor, tests):
                    self._late_kills += [survivor] * killer.chosen.is_extra
                elif tests:
                    self._start_from(tests, survivor)
                    quarry.survivors.append(survivor)
        quarry.is_stateful = any(
            e.chosen.case.resets for e in ledger.entries if e.chosen.goal == goal
        )
        ledger.report()
        self._send(Tally(goal, tried, late))

    def _points_of(self, goal: int) -> dict[tuple[int, int, int, int], list[int]]:
        """The spy's points in the goal, by their span."""
        index, graph = self._loader.job.goals[goal][:2]
        file, found = self._loader.job.files[index], defaultdict(list)
        for number, (path, span, _) in enumerate(self._spy.points):
            if graph.line <= span[0] <= graph.end_line and self._loader.paths[path] is file:
                found[span].append(number)
        return found

    def _start_from(self, tests: Sequence[Entry], survivor: Survivor) -> None:
        """An extra input must be as fit for a test as the best that runs the statement."""
        seeds = {entry: Seed(p := entry.chosen.case.program, weight(p)) for entry in tests}
        survivor.worst_rank = min(self._ranks.get(entry, 0) for entry in tests)
        best = [entry for entry in tests if self._ranks.get(entry, 0) == survivor.worst_rank]
        survivor.max_weight = max(_PLAUSIBLE_WEIGHT, 2 * min(seeds[e].weight for e in best))
        for entry in best:
            survivor.keep(seeds[entry], entry.reach, None, self._random)

    def _round(self, goal: int) -> None:
        quarry = self._quarries[goal]
        self._send(Mutating(goal))
        if quarry.stale_inputs >= _SOLVE_AFTER:
            self._runner.limits.watch(_OWN_WORK)
            until = min(self._deadline, time.monotonic() + _SOLVER_SECONDS)
            quarry.waiting += self._aimer.solved(quarry.survivors, until)
        self._spy.watch([point for survivor in quarry.survivors for point in survivor.points])
        until = min(self._deadline, time.monotonic() + _ROUND_SECONDS)
        start = time.process_time()
        for _ in range(_ROUND):
            if not quarry.survivors or time.monotonic() > until:
                break
            quarry.stale_inputs += 1
            with allowing(self._runner, self._runner.limits.allowance):
                if quarry.waiting:
                    self._try(quarry.waiting.pop(), quarry, None)
                else:
                    aim = self._random.choice(quarry.survivors)
                    self._try(self._aimer.propose(aim), quarry, aim)
        # Only a slow round is measured, so that a search of fast code is the same every time.
        quarry.stale_effort += 1 + int((time.process_time() - start) / _SLOW_ROUND)
        quarry.is_stateful = self._runner.restore() or quarry.is_stateful
        self._spy.watch([])

    def _try(self, program: Program, quarry: _Quarry, aim: Survivor | None) -> None:
        """With no `aim`, it is tried on every survivor that it reaches."""
        if (key := hash((repr(program), aim))) in quarry.tried:
            return
        quarry.tried.add(key)
        if (answered := self._glimpser.answered(program)) is None:
            return
        program = answered
        self._spy.gaps.clear()
        start = time.process_time()
        run, usual = self._glimpse(program, quarry)
        allowance = allowance_after(time.process_time() - start)
        if not run.is_usable or usual is BLIND:
            return
        seed = Seed(program, weight(program))
        exposed = self._exposed(seed, run, quarry.survivors)
        if aim is not None and len(exposed) > 1 + _BYSTANDERS:
            # Inputs that stand on a boundary are rare, so none of those is passed over.
            first = [s for s in exposed if s is aim or s.gap(self._spy.gaps) == 0]
            exposed = list(dict.fromkeys([*first, *self._random.sample(exposed, _BYSTANDERS)]))
        for survivor in exposed:
            with allowing(self._runner, allowance):
                changed = self._glimpse(program, quarry, survivor)[1]
            if changed not in (usual, BLIND) and survivor in quarry.survivors:
                if self._glimpse(program, quarry)[1] != usual:
                    return  # the original varies by itself
                self._examine(seed, survivor)

    def _glimpse(
        self, program: Program, quarry: _Quarry, mutated: Survivor | None = None
    ) -> tuple[Run, object]:
        if quarry.is_stateful:
            self._runner.restore()
        with mutated.swap if mutated else nullcontext():
            return self._glimpser.run(program)

    def _exposed(self, seed: Seed, run: Run, survivors: Iterable[Survivor]) -> list[Survivor]:
        """Those that the run may tell from the original. Each keeps the seed if it is news."""
        reach, exposed = run.hits | run.prelude, []
        reached = [s for s in survivors if s.site & reach and seed.weight <= s.max_weight]
        rank = self._ranking.of_program(seed.program, run) if reached else 0
        # The project's own check of a type can be tested only with a value of another.
        is_refused = run.ending is Ending.RAISED and isinstance(run.error, TypeError)
        for survivor in reached:
            gap = survivor.gap(self._spy.gaps)
            if rank <= survivor.worst_rank:
                survivor.keep(seed, reach, gap, self._random)
            elif not is_refused or rank & ~(ODD | ILL_TYPED) > survivor.worst_rank:
                continue
            exposed += [survivor] * (not gap)
        return exposed

    def _examine(self, seed: Seed, survivor: Survivor) -> None:
        if not survivor.is_worth_examining(self._random):
            return
        alive = [other for quarry in self._quarries.values() for other in quarry.survivors]
        killed = self._extras.make(seed.program, survivor, alive, self._deadline)
        if not killed:
            survivor.note_false_alarm(seed, self._random)
            return
        for dead in killed:
            quarry = self._quarries[dead.id.goal]
            quarry.survivors.remove(dead)
            quarry.stale_inputs = quarry.stale_effort = 0
        extra = self._ledger.entries[-1]
        self._ranks[extra] = survivor.worst_rank
        self._find_overlaps(extra)
        self._late_kills += killed
        self._ledger.report()

    def _find_overlaps(self, extra: Entry) -> None:
        """See what else a new test kills, so that the parent can do without some older one."""
        ledger, goal = self._ledger, self._loader.job.goals[extra.chosen.goal]
        for dead in self._late_kills:
            if extra.reach & dead.site and not dead.never_ends and self._has_time():
                ledger.kill(dead, [extra])
        for entry in ledger.entries:
            old, new = entry.chosen, extra.chosen
            if old.goal != new.goal or old.is_extra or goal.own(old.case.hits & ~new.case.hits):
                continue
            known = {kill.mutant for kill in new.kills}
            for own in (self._tried.get(k.mutant) for k in old.kills if k.mutant not in known):
                if own is None or not self._has_time():
                    break
                others = (e for e in ledger.reaching(own) if e not in (entry, extra))
                if not ledger.kill(own, [extra, *others]):
                    break
