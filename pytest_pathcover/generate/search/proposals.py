"""The next program to try for one function: new, mutated, hinted by a comparison, or crossed."""

from __future__ import annotations

import os
import time
from functools import cache, partial
from typing import cast

from ..inputs.builder import Builder
from ..inputs.catalog import Entry
from ..inputs.frameworks.file_trees import PLAIN_PATH
from ..inputs.frameworks.manners import lapses
from ..inputs.registry import discover_arrangers
from ..inputs.shapes import ANY
from ..sandbox.runner import Ending, Run, Runner
from ..sandbox.spy import Spy
from ..terms.nodes import (
    After,
    Call,
    Keyword,
    Method,
    Program,
    Then,
    is_private,
    last_name,
    main_call,
    preludes,
    with_main_call,
)
from ..terms.stand_ins import WithMembers
from ..terms.trees import contains
from ..terms.weights import weight
from .borrowing import PRIVATE_AFTER, Borrower
from .corpus import Corpus, Hint, Seed
from .focus import Focus
from .hints import MISSING_ATTRIBUTE, MISSING_FILE, Hints
from .mutation import Mutator
from .repairs import Repairs
from .retyping import retyped
from .shrinking import shrink
from .sweep import Sweep
from .trials import Trials

#: Runs through a private function's callers before it is called directly.
_CALLERS_FIRST = 500
#: Likewise for a public method of a private class, while none of them has got there. Such a method
#: is mostly for users to call, and what seem to be its callers only share a name with it.
_CALLERS_OF_METHOD = 10
#: How often a new call is of the function itself, where it also has callers.
_DIRECT = 0.8
#: How often a new call of a method takes over the receiver and set-up of another method's call.
_SIBLING = 0.7
#: Where the search is stuck, how often a program's ill-typed parts are put right.
_RETYPE = 0.8
#: Times that a slow seed is drawn again.
_SLOW_SEEDS = 3
#: How often a program is new: in a function's first runs, and afterwards.
_EARLY_RUNS, _NEW_EARLY, _NEW_LATER = 60, 0.5, 0.1
#: Bounds on one roll once nothing is missing, in the hope of fewer calls: two members of the cover
#: are crossed, or one is mutated.
_CROSS_COVER, _MUTATE_COVER = 0.35, 0.6
#: Bounds on one roll for a seed. From below: follow a hint, or follow one and mutate. From above:
#: cross it, or give it a prelude. Between them it is mutated.
_HINT, _HINT_AND_MUTATE, _PRELUDE, _CROSS = 0.36, 0.42, 0.85, 0.93
#: On the same roll, between hints and this bound, a central arranger comes before mutation.
_REARRANGE = 0.7
#: Bounds on one roll for a hint: a comparison that decides a missing edge, one just before such an
#: edge, or one of the run's last few. Otherwise any.
_DECIDING, _JUST_BEFORE, _LATEST = 0.35, 0.75, 0.85
#: Before that, how often a seed that got somewhere new goes on from the very last of them.
_GO_ON = 0.4
#: Where the search is stuck, how often a change falls on what a missing edge's decision names.
_FOCUS = 0.4
#: Beside a suite, how often the program is the next of a seed's small edits.
_SWEEP = 0.55
#: And how often the rival of a seed is the cheapest that comes near a missing edge.
_CHEAPEST = 0.5
#: How often a change to what a decision names is followed by another.
_FOCUS_TWICE = 0.35
#: How often a generator that uses sent values is sent one.
_SEND = 0.7
#: A seed from this weight on is shrunk once, with these odds, attempts and seconds.
_HEAVY, _TRIM, _TRIM_ATTEMPTS, _TRIM_SECONDS = 120, 0.2, 60, 0.2
#: Nearly all seeds with set-up or options are that heavy. Shrinking them gets this share of runs,
#: in which a run counts for more the heavier its program is.
_TRIM_SHARE = 0.04
#: More set-up than this before a call is too much to read.
_MAX_PRELUDES = 9


class Proposer:
    def __init__(self, runner: Runner, spy: Spy, builder: Builder, trials: Trials) -> None:
        self._runner, self._spy, self._builder, self._trials = runner, spy, builder, trials
        self._catalog, self._random = builder.catalog, builder.random
        self._mutator, self._hints = Mutator(builder), Hints(builder)
        self.borrower = Borrower(runner, builder, trials)
        self._focus = Focus(builder)
        self._repairs = Repairs(builder, self._focus, self._hints, self._trace)
        self._arrangers = discover_arrangers()
        self._central = [arranger for arranger in self._arrangers if arranger.is_central]
        self._sweep = Sweep(builder, self._focus, self._central)
        self._ways = cache(self._catalog.ways_to)
        self._points: dict[int, dict[int, int]] = {}
        self._trimmed: set[Seed] = set()
        self._trim_runs = 0

    def aim_at(self, goal: int) -> None:
        self._ways(goal)  # it may be slow the first time, which a call's watchdog would not allow
        self.borrower.sow(goal)
        self._builder.scalars.near = self._catalog.words(goal)
        self._builder.sizes = self._trials.corpora[goal].tours
        self._builder.goal, self._builder.is_stuck = goal, self._trials.corpora[goal].is_stuck()

    def propose(self, goal: int, watched: list[int]) -> Program | None:
        """`watched` are the points that decide its missing edges. None if there is no way in."""
        program = self._proposed(goal, watched)
        if program is None or not self._is_stuck_alone() or self._random.random() >= _RETYPE:
            return program
        return retyped(program, self._builder)

    def _proposed(self, goal: int, watched: list[int]) -> Program | None:
        random, corpus = self._random, self._trials.corpora[goal]
        roll = random.random()
        if not corpus.missing and corpus.archive.members and roll < _MUTATE_COVER:
            first, second = corpus.pair(random)
            if roll < _CROSS_COVER:
                return self._mutator.cross(first, second)
            return self._mutator.mutate(first)
        if self._builder.has_suite and corpus.missing and roll < _SWEEP:
            edited = self._runner.attempt(partial(self._sweep.next_program, goal, corpus))
            if edited is not None:
                return cast(Program, edited)
        seed = self._pick(corpus)
        roll = random.random()
        is_early = corpus.runs < _EARLY_RUNS and not self.borrower.has_seeded(goal)
        if seed is None or roll < (_NEW_EARLY if is_early else _NEW_LATER):
            return self._fresh(goal, corpus)
        self._trim(seed, corpus)
        is_aimed = self._builder.is_stuck or self.borrower.has_seeded(goal)
        if is_aimed and corpus.missing and random.random() < _FOCUS:
            aimed, line = corpus.seed_and_line(random) or (seed, corpus.wanted_line(random))
            if focused := self._focused(aimed.program, goal, line):
                return focused
        if roll < _HINT_AND_MUTATE and (hinted := self._hinted(seed, goal, watched)):
            return hinted if roll < _HINT else self._mutator.mutate(hinted)
        if roll < _REARRANGE and (arranged := self._rearranged(seed.program, goal)):
            return arranged
        if roll > _CROSS and (other := corpus.pick(random)):
            return self._mutator.cross(seed.program, other.program)
        if roll > _PRELUDE and (arranged := self._arranged(seed.program, goal)):
            return arranged
        return self._mutator.mutate(seed.program)

    def mend(self, program: Program, run: Run) -> Program | None:
        """The program with what some arranger sees that it lacked."""
        if run.ending in (Ending.RETURNED, Ending.UNANSWERED) and not run.slow_at:
            return None
        for arranger in self._arrangers if len(preludes(program)) < _MAX_PRELUDES else ():
            if mended := self._runner.attempt(partial(arranger.mend, program, run, self._builder)):
                return cast(Program, mended)
        return None

    def repair(self, program: Program, run: Run, corpus: Corpus) -> Program | None:
        """A guess at what gets it past its failure."""
        if not (run.error and self._builder.is_stuck and self._repairs.is_due(run, corpus)):
            return None
        repair = partial(self._repairs.repaired, program, run.error)
        return cast(Program | None, self._runner.attempt(repair))

    def _is_stuck_alone(self) -> bool:
        """With no tests of the project's to show how its objects are made and called."""
        return self._builder.is_stuck and not self._builder.has_suite

    def _focused(self, program: Program, goal: int, line: int) -> Program | None:
        """A decision often names two options, and turns only if both are given."""
        first = self._runner.attempt(partial(self._focus.change, program, goal, line))
        if first and self._random.random() < _FOCUS_TWICE:
            first = self._runner.attempt(partial(self._focus.change, first, goal, line)) or first
        return cast(Program | None, first)

    def _pick(self, corpus: Corpus) -> Seed | None:
        """Seeds from tests differ a hundredfold in what a run costs, so the cheaper of two wins."""
        seed = corpus.pick(self._random)
        for _ in range(_SLOW_SEEDS):
            seed = corpus.pick(self._random) if seed and seed.is_slow else seed
        rival = corpus.pick(self._random) if seed and self._builder.has_suite else None
        if rival and corpus.missing and self._random.random() < _CHEAPEST:
            rival, _ = corpus.seed_and_line(self._random, is_cheap=True) or (rival, 0)
        return rival if seed and rival and 0 < 2 * rival.reach < seed.reach else seed

    def _fresh(self, goal: int, corpus: Corpus) -> Program | None:
        random = self._random
        own, callers = self._catalog.of_goal.get(goal, []), self._ways(goal)
        public = [entry for entry in callers if not entry.is_private]
        patience = PRIVATE_AFTER if self._builder.has_suite else _CALLERS_FIRST
        is_offered = any(entry.owner and not is_private(last_name(entry.ref)) for entry in own)
        if is_offered and not corpus.reached and any(entry.is_private for entry in own):
            patience = _CALLERS_OF_METHOD
        if corpus.runs < patience and public and not self._is_stuck_alone():
            own, callers = [entry for entry in own if not entry.is_private], public
        options = own if own and (not callers or random.random() < _DIRECT) else callers
        if not options:  # perhaps it is reached through a table or a hook
            options = [entry for entry in self._catalog.entries.values() if entry]
        if not options:
            return None
        entry = random.choice(options)
        if (borrowed := self.borrower.call(entry)) is not None:
            return self._begun(borrowed, goal)
        if (sibling := self._like_sibling(entry)) is not None:
            return sibling if isinstance(sibling, After) else self._begun(sibling, goal)
        program = self._builder.call(entry)
        if self._catalog.receives(entry) and random.random() < _SEND:
            started = Then((Method(("", "__next__"), (program,)),))
            program = Method(("", "generator.send"), (started, self._builder.value(ANY, 2)))
        return self._begun(program, goal)

    def _like_sibling(self, entry: Entry) -> Program | None:
        """An object that took much set-up to get ready for one method is ready for the others."""
        pools = self._builder.pools
        if entry.kind is Call or entry.owner is None or self._random.random() >= _SIBLING:
            return None
        known = [p for kind in pools.kin(entry.owner) for p in pools.method_calls.get(kind, ())]
        if not known:
            return None
        other = self._random.choice(known)
        return with_main_call(other, self._builder.call(entry, 0, main_call(other).children[0]))

    def _begun(self, program: Program | None, goal: int) -> Program | None:
        for arranger in self._arrangers if program else ():
            begin = partial(arranger.begin, cast(Program, program), goal, self._builder)
            program = self._runner.attempt(begin) or program
        return program

    def _rearranged(self, program: Program, goal: int) -> Program | None:
        attempts = (partial(a.arrange, program, goal, self._builder) for a in self._central)
        offers: list[Program] = list(filter(None, map(self._runner.attempt, attempts)))
        return self._random.choice(offers) if offers else None

    def _trim(self, seed: Seed, corpus: Corpus) -> None:
        """Cut a heavy seed down once, so that changes to it fall where they matter."""
        if seed.weight < _HEAVY or seed.is_slow or seed in self._trimmed:
            return
        # What a stuck call does not use yet, it will need once it gets further.
        is_needed = self._is_stuck_alone() and contains(seed.program, WithMembers, Keyword)
        if is_needed or self._random.random() < 1 - _TRIM:
            return
        is_usual = self._builder.has_suite or contains(seed.program, After, WithMembers, Keyword)
        if is_usual and self._trim_runs > _TRIM_SHARE * self._runner.count:
            return
        self._trimmed.add(seed)
        count = self._runner.count
        first = self._runner.run(seed.program)
        own, deadline = corpus.goal.own(first.hits), time.monotonic() + _TRIM_SECONDS

        def holds(program: Program) -> bool:
            if time.monotonic() > deadline or lapses(program) > lapses(seed.program):
                return False
            run = self._trials.attempt(program)
            return run.ending == first.ending and corpus.goal.own(run.hits) == own

        seed.program = shrink(seed.program, self._catalog, holds, _TRIM_ATTEMPTS)
        self._trim_runs += (self._runner.count - count) * seed.weight // _HEAVY
        seed.weight, seed.hints = weight(seed.program), None

    def _hinted(self, seed: Seed, goal: int, watched: list[int]) -> Program | None:
        random = self._random
        if seed.hints is None:
            seed.hints = self._trace(seed.program)
        roll, options = random.random(), seed.hints
        if seed in self._trials.corpora[goal].leads and random.random() < _GO_ON:
            options = options[-2:]
        elif roll < _DECIDING:
            options = [hint for hint in options if hint[0] in watched]
        elif roll < _JUST_BEFORE:  # what the function looked at just before a missing edge
            own, line = self.points_of(goal), self._trials.corpora[goal].wanted_line(random)
            spans = {p: self._spy.points[p].span for p, _, _ in options if p in own}
            before = sorted((p for p in spans if spans[p][0] <= line), key=spans.__getitem__)
            last = before[-random.choice((2, 3, 5, 12)) :]
            options = [hint for hint in options if hint[0] in last]
        elif roll < _LATEST:
            options = options[-8:]
        if not seed.hints:
            return None
        _, action, operands = random.choice(options or seed.hints)
        hinted: Program | None = self._runner.attempt(
            lambda: self._hints.apply(seed.program, action, operands)
        )
        return hinted

    def _trace(self, program: Program) -> list[Hint]:
        spy = self._spy
        with spy.tracing() as trace:
            run: Run = self._runner.run(program)
        if run.ending in (Ending.STOPPED, Ending.UNANSWERED):
            return []  # its operands may be huge
        hints = [(p, spy.points[p].action, seen) for p, every in trace.items() for seen in every]
        if isinstance(run.error, AttributeError):
            hints += [(-1, MISSING_ATTRIBUTE, (run.error.obj, run.error.name))] * 3
        if len(preludes(program)) < _MAX_PRELUDES:
            for path in list(self._runner.guard.paths_read):
                name = path.replace(os.sep, "/")
                if PLAIN_PATH.fullmatch(name) and not os.path.lexists(path):
                    hints += [(-1, MISSING_FILE, (name,))] * 3
        return hints

    def points_of(self, goal: int) -> dict[int, int]:
        """The goal's watched expressions, each with the own mask of the decision it is part of."""
        if goal not in self._points:
            loader = self._runner.loader
            file_index, graph = loader.job.goals[goal][:2]
            file = loader.job.files[file_index]
            sites = file.graphs.sites[graph.first_probe : graph.end_probe]
            self._points[goal] = {
                number: sum(
                    1 << index
                    for index, site in enumerate(sites)
                    if site[0] in ("true", "false")
                    and site[1:3] <= point.span[:2]
                    and point.span[2:] <= site[3:]
                )
                for number, point in enumerate(self._spy.points)
                if graph.line <= point.span[0] <= graph.end_line
                and loader.paths[point.path] is file
            }
        return self._points[goal]

    def _arranged(self, program: Program, goal: int) -> Program | None:
        """The program with one more thing that the function may depend on set up."""
        if len(preludes(program)) >= _MAX_PRELUDES:
            return None
        others = (arranger for arranger in self._arrangers if not arranger.is_central)
        offers = (arranger.arrange(program, goal, self._builder) for arranger in others)
        options = [offer for offer in offers if offer]
        if (setters := self._trials.setters) and not isinstance(program, After):
            options.append(After((self._random.choice(setters), program)))
        return self._random.choice(options) if options else None
