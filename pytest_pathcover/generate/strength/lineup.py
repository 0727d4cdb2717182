"""Try mutants on the tests that there are. The search for more tests starts from what survives."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import reduce
from operator import or_
from random import Random

from ..protocol.cases import Chosen, MutantId
from ..protocol.messages import Tally
from ..sandbox.rewriter import Span, span_of
from ..sandbox.runner import Runner
from ..sandbox.spy import Spy
from ..search.corpus import Seed
from ..search.ranking import Ranking
from ..terms.weights import weight
from .ledger import Entry, Ledger
from .survivors import Survivor
from .swapping import MutableFile, functions_by_file

#: An extra input may be this heavy, or twice as heavy as a covering one that runs the statement.
_PLAUSIBLE_WEIGHT = 150


class Lineup:
    def __init__(
        self,
        runner: Runner,
        spy: Spy,
        ledger: Ledger,
        ranking: Ranking,
        random: Random,
        has_time: Callable[[], bool],
    ) -> None:
        self._runner, self._loader, self._spy, self._ledger = runner, runner.loader, spy, ledger
        self._ranking, self._random, self._has_time = ranking, random, has_time
        self._functions = functions_by_file(self._loader)
        self._files: dict[int, MutableFile] = {}
        #: The mutants that only extra tests kill.
        self._late_kills: list[Survivor] = []

    def enrol(self, tests: Sequence[Chosen]) -> None:
        """Run them on the original."""
        for number, chosen in enumerate(tests):
            if self._has_time() and (tried := self._ledger.try_out(chosen)):
                entry, run = tried
                self._ledger.add(entry, number)
                entry.rank = self._ranking.of_program(chosen.case.program, run)

    def try_mutants(self, goal: int) -> tuple[list[Survivor], Tally]:
        index, ledger = self._loader.job.goals[goal].file, self._ledger
        if index not in self._files:
            self._files[index] = MutableFile(self._runner, index, self._functions[index])
        file, points = self._files[index], self._points_of(goal)
        reach = reduce(or_, (entry.reach for entry in ledger.entries), 0)
        survivors, tried, untried = [], 0, 0
        for number, mutant, site in file.mutants(goal, reach):
            if not self._has_time():
                untried += 1
            elif swap := file.swap(goal, mutant):
                tried += 1
                own = points.get(span_of(mutant.comparison), []) if mutant.comparison else []
                sites = file.every_site() if swap.breaks_import else file.readers(swap.tables)
                survivor = Survivor(MutantId(goal, number), mutant, swap, site | sites, own)
                survivors += [survivor] * self._survives(survivor)
        return survivors, Tally(goal, tried, untried)

    def admit(self, extra: Entry, rank: int, killed: Sequence[Survivor]) -> None:
        """See what else a new test kills, so that the parent can do without some older one."""
        extra.rank = rank
        for dead in self._late_kills:
            if extra.reach & dead.site and not dead.never_ends and self._has_time():
                self._ledger.kill(dead, [extra])
        self._late_kills += killed
        goal = self._loader.job.goals[extra.chosen.goal]
        for entry in self._ledger.entries:
            old, new = entry.chosen, extra.chosen
            has_its_edges = old.goal == new.goal and not goal.own(old.case.hits & ~new.case.hits)
            if has_its_edges and not old.is_extra:
                self._take_over_kills(entry, extra)

    def _take_over_kills(self, old: Entry, extra: Entry) -> None:
        """Find another killer for each, up to the first for which there is none."""
        known = {kill.mutant for kill in extra.chosen.kills}
        unknown = (kill.mutant for kill in old.chosen.kills if kill.mutant not in known)
        for dead in map(self._ledger.dead.get, unknown):
            if dead is None or not self._has_time():
                return
            others = (entry for entry in self._ledger.reaching(dead) if entry not in (old, extra))
            if not self._ledger.kill(dead, [extra, *others]):
                return

    def _survives(self, survivor: Survivor) -> bool:
        """And is there a test from which to search?"""
        tests = self._ledger.reaching(survivor)
        if killer := self._ledger.kill(survivor, tests):
            self._late_kills += [survivor] * killer.chosen.is_extra
        elif tests:
            self._start_from(tests, survivor)
        return bool(tests) and not killer

    def _start_from(self, tests: Sequence[Entry], survivor: Survivor) -> None:
        """An extra input must be as fit for a test as the best that runs the statement."""
        survivor.worst_rank = min(entry.rank for entry in tests)
        best = [entry for entry in tests if entry.rank == survivor.worst_rank]
        seeds = [Seed(e.chosen.case.program, weight(e.chosen.case.program)) for e in best]
        survivor.max_weight = max(_PLAUSIBLE_WEIGHT, 2 * min(seed.weight for seed in seeds))
        for entry, seed in zip(best, seeds, strict=True):
            survivor.keep(seed, entry.reach, None, self._random)

    def _points_of(self, goal: int) -> dict[Span, list[int]]:
        """The spy's points in the goal, by their span."""
        index, graph = self._loader.job.goals[goal][:2]
        file, found = self._loader.job.files[index], defaultdict(list)
        for number, (path, span, _) in enumerate(self._spy.points):
            if graph.line <= span[0] <= graph.end_line and self._loader.paths[path] is file:
                found[span].append(number)
        return found
