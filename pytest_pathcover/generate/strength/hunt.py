"""The loop of the stage: try the mutants on the tests, then search for what survives.

What kills most for its time comes first. Every function has its mutants tried, which adds the
assertions that kill. Then log records and callbacks are tapped, and after one round of search for a
better way, the other calls that go unseen. From then on a round goes to the function that has had
least effort since its last kill. Some survivors are equivalent to the original and nothing tells
which, so a function is left once its patience is used up.
"""

from __future__ import annotations

import ast
import time
from collections import defaultdict
from collections.abc import Iterable
from contextlib import nullcontext
from dataclasses import dataclass, field

from ..inputs.builder import Builder
from ..protocol.messages import Mutating, Send
from ..protocol.tasks import Strengthen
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
from .lineup import Lineup
from .survivors import Survivor
from .tapping import Tapper
from .taps import callee_of

#: A round ends after this many inputs or seconds, so that no function keeps the others waiting.
_ROUND, _ROUND_SECONDS = 50, 0.25
#: Processor seconds from which a round counts for more than one.
_SLOW_ROUND = 0.06
#: Survivors that an input is run on besides the one that it was aimed at.
_BYSTANDERS = 4
#: Rounds without a kill after which z3 is asked, its seconds at a time, and our own watchdog's.
_SOLVE_AFTER, _SOLVER_SECONDS, _OWN_WORK = 3, 0.5, 30.0
#: The share of the time in which the project's examples are run, to see what each of them reaches.
_EXAMPLES_SHARE = 0.1
#: Likewise of what is then left, the most for the first taps, and for the rounds before mocks.
_TAPS_SHARE = 0.35


@dataclass
class _Quarry:
    """One function's survivors, and how the search for them stands."""

    survivors: list[Survivor]
    #: Programs that are known to enter it and have not been tried, the best last.
    waiting: list[Program]
    #: It changes global state, which must then be put back before every run.
    is_stateful: bool
    #: What it has cost since its last kill, in rounds.
    stale_effort: int = 0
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
        self._ledger = Ledger(runner, send, len(task.tests))
        self._lineup = Lineup(
            runner, spy, self._ledger, self._ranking, self._random, self._has_time
        )
        self._glimpser = Glimpser(runner, builder.catalog)
        self._aimer = Aimer(runner, spy, builder)
        stock = Stock(task.real_strings, task.light_objects, task.examples.programs)
        self._extras = Extras(runner, builder.catalog, self._ledger, self._aimer, observe, stock)
        self._tapper = Tapper(runner, builder.catalog, self._ledger, observe, self._has_time)
        self._quarries: dict[int, _Quarry] = {}
        self._deadline = 0.0

    def run(self, deadline: float) -> None:
        self._deadline = deadline
        self._spy.watch([])
        self._lineup.enrol(self._task.tests)
        for goal in sorted(self._task.goals, key=self._ledger.is_slow):
            if self._has_time() and self._loader.job.goals[goal].file in self._loader.imported:
                self._try_mutants(goal)
        self._tap(self._after(_TAPS_SHARE), only_natural=True)
        examples = self._examples_by_goal()
        for goal, quarry in self._quarries.items():
            quarry.waiting += [*self._aimer.openings(quarry.survivors), *examples[goal]]
        until = self._after(_TAPS_SHARE)
        for goal in self._unsettled():
            has_calls = any(map(_unseen_call, self._quarries[goal].survivors))
            if has_calls and time.monotonic() < until and not self._ledger.is_slow(goal):
                self._round(goal)
        self._tap(deadline, only_natural=False)
        while self._has_time() and (unsettled := self._unsettled()):
            for goal in unsettled[: 1 + len(unsettled) // 8]:
                self._round(goal)

    def _has_time(self) -> bool:
        return time.monotonic() < self._deadline

    def _after(self, share: float) -> float:
        """The time at which this share of what is left has gone."""
        return time.monotonic() + share * (self._deadline - time.monotonic())

    def _unsettled(self) -> list[int]:
        efforts = {
            goal: (quarry.stale_effort + 1) / min(len(quarry.survivors), 25) ** 0.5
            for goal, quarry in self._quarries.items()
            if quarry.survivors and quarry.stale_effort * _ROUND < self._task.patience
        }
        return sorted(efforts, key=efforts.__getitem__)

    def _examples_by_goal(self) -> defaultdict[int, list[Program]]:
        """The calls of doctests and of the suite, by the functions that they enter."""
        found: defaultdict[int, list[Program]] = defaultdict(list)
        until = self._after(_EXAMPLES_SHARE)
        for program in sorted(self._task.examples.programs, key=weight):
            if time.monotonic() > until:
                break
            with allowing(self._runner, self._runner.limits.allowance):
                run = self._runner.run(program)
            for goal, _ in self._loader.split(run.hits if run.is_usable else 0):
                found[goal].insert(0, program)
        return found

    def _try_mutants(self, goal: int) -> None:
        known = list(self._task.known.get(goal, ()))
        self._send(Mutating(goal))
        survivors, tally = self._lineup.try_mutants(goal)
        own = (entry.chosen for entry in self._ledger.entries if entry.chosen.goal == goal)
        self._quarries[goal] = _Quarry(survivors, known, any(test.case.resets for test in own))
        self._ledger.report()
        self._send(tally)

    def _tap(self, until: float, only_natural: bool) -> None:
        """Each call that can be removed unnoticed gets one try, the quick ones first."""
        alive = (survivor for quarry in self._quarries.values() for survivor in quarry.survivors)
        calls = {survivor: callee for survivor in alive if (callee := _unseen_call(survivor))}
        reaching = self._ledger.reaching
        for survivor in sorted(calls, key=lambda s: all(test.is_slow for test in reaching(s))):
            quarry = self._quarries[survivor.id.goal]
            is_natural = self._tapper.is_natural(survivor.id.goal, calls[survivor])
            is_due = is_natural or not only_natural
            if is_due and survivor in quarry.survivors and time.monotonic() < until:
                self._send(Mutating(survivor.id.goal))
                survivor.was_tapped = True
                if test := self._tapper.tap(survivor, calls[survivor]):
                    self._bury([survivor])
                    self._follow_tap(test, survivor, is_natural)
                    self._ledger.report()

    def _follow_tap(self, test: Entry, tapped: Survivor, is_natural: bool) -> None:
        """It may show other mutants too, now or with other inputs. A patch is kept for those of a
        condition around its call."""
        program, quarry = test.chosen.case.program, self._quarries[tapped.id.goal]
        for other in [survivor for survivor in quarry.survivors if survivor.site & test.reach]:
            if self._has_time() and self._ledger.kill(other, [test]):
                self._bury([other])
            elif is_natural or tapped.mutant.statement in ast.walk(other.mutant.statement):
                other.start_from(Seed(program, weight(program)), test.rank)

    def _bury(self, killed: Iterable[Survivor]) -> None:
        for dead in killed:
            quarry = self._quarries[dead.id.goal]
            quarry.survivors.remove(dead)
            quarry.stale_effort = 0

    def _round(self, goal: int) -> None:
        quarry = self._quarries[goal]
        if not quarry.survivors:
            return
        self._send(Mutating(goal))
        self._glimpser.aim_at(goal)
        if quarry.stale_effort >= _SOLVE_AFTER:
            self._runner.limits.watch(_OWN_WORK)
            until = min(self._deadline, time.monotonic() + _SOLVER_SECONDS)
            quarry.waiting += self._aimer.solved(quarry.survivors, until)
        self._spy.watch([point for survivor in quarry.survivors for point in survivor.points])
        until = min(self._deadline, time.monotonic() + _ROUND_SECONDS)
        start = time.process_time()
        for _ in range(_ROUND):
            if not quarry.survivors or time.monotonic() > until:
                break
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
        made = self._extras.make(seed.program, survivor, alive, self._deadline)
        if made is None:
            survivor.note_false_alarm(seed, self._random)
            return
        test, killed = made
        self._bury(killed)
        if test.chosen.is_extra:
            self._lineup.admit(test, survivor.worst_rank, killed)
        self._ledger.report()


def _unseen_call(survivor: Survivor) -> ast.expr | None:
    """What its statement calls, if it is the removal of a call for which no tap has been tried."""
    is_due = survivor.mutant.is_removal and not survivor.was_tapped
    return callee_of(survivor.mutant.statement) if is_due else None
