"""The search loop. It works on one function at a time, in short rounds.

`schedule.py` says whose turn it is. The search ends when every function is settled, or when its
time is up.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Collection, Iterable
from importlib.util import find_spec
from random import Random

from ..inputs.builder import Builder
from ..inputs.catalog import Catalog
from ..inputs.improviser import Improviser
from ..protocol.messages import Effort, Examples, Obstacle, Proof, Send
from ..sandbox.runner import Ending, Run, Runner
from ..sandbox.spy import Spy
from ..terms.nodes import Invocation, Program
from ..terms.weights import weight
from .corpus import Corpus, Seed
from .examples import learn
from .proposals import Proposer
from .ranking import ILL_TYPED
from .schedule import Schedule
from .survey import survey
from .trials import Trials

#: A round ends after this many runs or seconds, so that no function keeps the others waiting.
_ROUND = 60
_ROUND_SECONDS = 0.5
#: Processor seconds from which a round is slow. It then counts for three, and ends if it has gone
#: as long without a find.
_SLOW_ROUND = 0.05
#: Times that one program is mended. Each may show the next thing that it lacks.
_MENDS = 6
#: Runs in which one program's stand-ins may get their answers. A new answer can open new questions.
_COMPLETIONS = 7
#: Runs after which a function that nothing has entered, and that no test can call, is left alone.
_HOPELESS = 200
#: Runs on a function before z3 is first asked. It is asked again at each fourfold.
_SOLVE_AFTER = 300
#: Seconds until the watchdog ends the process, in a round and during our own slower work.
_WATCHDOG = 4.0
_OWN_WORK = 60.0
#: What one turn of the solver may take, what it costs in rounds, and the seeds that it starts from.
_SOLVER_SECONDS, _SOLVER_ROUNDS, _SOLVER_SEEDS = 1.5, 5, 6
#: Once turns that found nothing have taken so many processor seconds, they get only this share.
_SOLVER_TRIAL, _SOLVER_SHARE = 0.5, 0.15


class Engine:
    def __init__(self, runner: Runner, spy: Spy, catalog: Catalog, seed: int, send: Send) -> None:
        self._runner, self._spy, self._catalog, self._send = runner, spy, catalog, send
        self._random = Random(seed)
        self._builder = Builder(catalog, self._random)
        survey(runner, self._builder)
        runner.stage.source = Improviser(self._builder)
        self._trials = Trials(runner, self._builder, send)
        self._has_solver = find_spec("z3") is not None
        self._solve_at: dict[int, int] = {}
        self._started, self._solved_in_vain = time.process_time(), 0.0
        self._stateful: set[int] = set()
        self._proposer = Proposer(runner, spy, self._builder, self._trials)
        self._seed = seed
        #: By goal, its runs when its effort was last reported.
        self._reported: dict[int, int] = {}

    @property
    def builder(self) -> Builder:
        return self._builder

    def learn(self, examples: Examples) -> None:
        learn(examples, self._builder)
        self._proposer.borrower.add(examples.scripts)

    def replay(self, programs: Iterable[Program], deadline: float) -> None:
        self._spy.watch([])
        self._trials.careful = True
        for program in programs:
            if time.monotonic() > deadline:
                break
            self._runner.limits.watch(_WATCHDOG)
            self._trials.attempt(program)

    def search(self, share: Collection[int], deadline: float, listen: Callable[[], bool]) -> None:
        """`listen` takes in the news, and says whether to stop."""
        corpora, imported = self._trials.corpora, self._runner.loader.imported
        goals = [i for i, c in enumerate(corpora) if c.goal.wanted and c.goal.file in imported]
        schedule = Schedule(corpora, goals, share)
        while time.monotonic() < deadline and not listen() and (batch := schedule.next_goals()):
            for goal in batch:
                if time.monotonic() < deadline and not listen():
                    self._round(goal, schedule)
                    self._consult_solver(goal, deadline)
                    # At each doubling, so that little is unknown if the worker is cut short.
                    if corpora[goal].runs >= 2 * self._reported.get(goal, 0):
                        self._report_effort(goal)
        for goal in list(self._reported):
            self._report_effort(goal)

    def _round(self, goal: int, schedule: Schedule) -> None:
        corpus, spy, trials = self._trials.corpora[goal], self._spy, self._trials
        self._runner.limits.watch(_OWN_WORK)
        self._proposer.aim_at(goal)
        if not corpus.missing:
            corpus.make_plan()
        trials.careful = goal in self._stateful
        watched = [
            p for p, sites in self._proposer.points_of(goal).items() if sites & corpus.missing
        ]
        corpus.closest = {p: best for p, best in corpus.closest.items() if p in watched}
        spy.explore(watched, corpus.points_met)
        self._runner.limits.watch(_WATCHDOG)
        start, used = time.monotonic(), time.process_time()
        known = found = trials.edges_taken
        last_find, used_at_find = 0, used
        for number in range(_ROUND):
            if trials.edges_taken > found:
                found, last_find, used_at_find = trials.edges_taken, number, time.process_time()
            elif schedule.has_run_dry(number - last_find):
                break
            if time.process_time() > (used_at_find if corpus.missing else used) + _SLOW_ROUND:
                break
            program = self._proposer.propose(goal, watched)
            corpus.runs += 1
            corpus.stale_runs += 1
            if program is None:
                continue
            self._try(program, corpus)
            if time.monotonic() > start + _ROUND_SECONDS:
                break
        # Only a slow round is measured, so that a search of fast code is the same every time.
        effort = 1 + 2 * int((time.process_time() - used) / _SLOW_ROUND)
        corpus.stale_effort += effort
        trials.attempt_pending()
        schedule.note_round(goal, trials.edges_taken - known, effort)
        is_untouched = corpus.runs > _HOPELESS and not corpus.reached
        if is_untouched and (reason := self._catalog.why_uncallable(goal)):
            corpus.given_up = corpus.goal.wanted
            self._send(Obstacle(goal, corpus.goal.wanted, reason))
        if self._runner.restore():
            self._stateful.add(goal)

    def _try(self, program: Program, corpus: Corpus) -> None:
        """Run it, and again for as long as what went wrong can be mended."""
        failed: tuple[Program, Run] | None = None
        for _ in range(1 + _MENDS):
            program, run = self._answered(program, corpus)
            corpus.note_run(run)
            if run.ending not in (Ending.STOPPED, Ending.UNANSWERED):
                corpus.note_gaps(program, self._spy.gaps, bool(run.slow_at))
                if self._spy.newly_met and run.call is not None:
                    corpus.leads.append(Seed(program, weight(program), is_slow=bool(run.slow_at)))
            mended = self._proposer.mend(program, run)
            if mended is None and run.error is not None:
                if failed is None or self._spy.newly_met or _got_further(run, failed[1]):
                    failed = program, run  # otherwise the last guess is dropped
                mended = self._proposer.repair(*failed, corpus)
            if mended is None:
                break
            program = mended
        if run.ending is Ending.STOPPED and mended is None:
            corpus.note_stopped(corpus.goal.own(run.hits), run.obstacle)

    def _answered(self, program: Program, corpus: Corpus) -> tuple[Program, Run]:
        """Run it, and again with the answers that its stand-ins had to make up."""
        self._spy.newly_met = 0
        for _ in range(_COMPLETIONS):
            self._spy.gaps.clear()
            run = self._trials.attempt(program, corpus)
            if run.ending is not Ending.UNANSWERED:
                break
            if (completed := self._runner.stage.completed(program)) is None:
                break
            program = completed
            if run.slow_at and (quicker := self._proposer.mend(program, run)):
                program = quicker
        return program, run

    def _consult_solver(self, goal: int, deadline: float) -> None:
        corpus = self._trials.corpora[goal]
        if not self._has_solver or corpus.runs < self._solve_at.get(goal, _SOLVE_AFTER):
            return
        if corpus.is_settled() or corpus.stale_runs < _ROUND:  # the search still yields by itself
            return
        start, known = time.process_time(), (self._trials.edges_taken, corpus.proved)
        if self._solved_in_vain > max(_SOLVER_TRIAL, _SOLVER_SHARE * (start - self._started)):
            return
        self._solve(goal, deadline)
        if (self._trials.edges_taken, corpus.proved) == known:
            self._solved_in_vain += time.process_time() - start

    def _solve(self, goal: int, deadline: float) -> None:
        corpus, is_first = self._trials.corpora[goal], goal not in self._solve_at
        self._solve_at[goal] = corpus.runs * 4
        corpus.stale_effort += _SOLVER_ROUNDS
        corpus.solver_calls += 1
        self._runner.limits.watch(_OWN_WORK)
        from ..solver.paths import Aim, prove, solve

        until = min(deadline, time.monotonic() + _SOLVER_SECONDS)
        if is_first:
            well_typed = corpus.archive.taken_at(ILL_TYPED - 1)
            for proof in prove(self._catalog, goal, corpus.goal.wanted & ~well_typed, until):
                self.accept(proof)
                self._send(proof)
        seeds = [corpus.pick(self._random) for _ in range(_SOLVER_SEEDS)]
        programs = [m.program for m in corpus.archive.cover()] + [s.program for s in seeds if s]
        bases = [p for p in programs if isinstance(p, Invocation)]
        aim = Aim(corpus.missing or corpus.archive.taken, corpus.tours, corpus.plan)
        for program in solve(self._catalog, goal, aim, bases, self._random, until):
            self._trials.attempt(program, corpus)

    def accept(self, proof: Proof) -> None:
        """Stop looking for these edges, and forget the ill-typed programs that took them."""
        corpus = self._trials.corpora[proof.goal]
        corpus.proved |= proof.takes
        corpus.archive.drop(lambda member: bool(member.takes & proof.takes))

    def _report_effort(self, goal: int) -> None:
        corpus = self._trials.corpora[goal]
        self._reported[goal] = corpus.runs
        setback = next(iter(corpus.setbacks.most_common(1)), None)
        approaches = tuple(corpus.approaches(self._proposer.points_of(goal)))
        self._send(
            Effort(goal, self._seed, corpus.inputs, corpus.solver_calls, setback, approaches)
        )


def _got_further(run: Run, earlier: Run) -> bool:
    """Did it fail in another way, and no sooner?"""
    is_same = run.site == earlier.site and type(run.error) is type(earlier.error)
    is_sooner = (run.hits | run.prelude).bit_count() < (earlier.hits | earlier.prelude).bit_count()
    return not is_same and not is_sooner
