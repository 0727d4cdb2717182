"""The search loop. It works on one function at a time, in short rounds.

A round goes to the function that has had least effort since it last made progress. The search
ends when every function is settled, or when its time is up.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Collection, Iterable
from importlib.util import find_spec
from random import Random

from ..job import Examples, Obstacle, Proof
from ..programs.terms import Node, main_call, walk, weight, with_argv
from ..worker.running import Run, Runner
from ..worker.spy import Spy
from .building import Builder
from .catalog import Catalog, Entry
from .corpus import Corpus, Seed
from .findings import Findings
from .hints import Hints
from .mutation import Mutator
from .ranking import ILL_TYPED
from .shapes import ANY, STR, Shape
from .shrinking import shrink

_ROUND = 60
_ROUND_SECONDS = 0.5
_SLOW_ROUND = 0.06
#: Runs after which a function that nothing has entered, and that no test can call, is left alone.
_HOPELESS = 200
#: Runs through a private function's callers before it is called directly.
_CALLERS_FIRST = 500
#: Runs on a function before z3 is first asked. It is asked again at each fourfold.
_SOLVE_AFTER = 300
#: Seconds until the watchdog ends the process, in a round and during our own slower work.
_WATCHDOG = 4.0
_OWN_WORK = 60.0
#: How much more slowly time passes for this worker's own functions than for the others'.
_OWN_SHARE = 6


class Engine:
    def __init__(
        self, runner: Runner, spy: Spy, catalog: Catalog, seed: int, send: Callable[[object], None]
    ) -> None:
        self._runner, self._spy, self._catalog, self._send = runner, spy, catalog, send
        self._random = Random(seed)
        self._builder = Builder(catalog, self._random)
        self._mutator, self._hints = Mutator(self._builder), Hints(self._builder)
        self.findings = Findings(runner, self._builder, send)
        self._has_solver = find_spec("z3") is not None
        self._solve_at: dict[int, int] = {}
        self._stateful: set[int] = set()
        self._ways: dict[int, list[Entry]] = {}
        self._points: dict[int, dict[int, int]] = {}
        self._trimmed: set[Seed] = set()

    def learn(self, examples: Examples) -> None:
        builder = self._builder
        for (ref, name), terms in examples.arguments.items():
            for kind in ("call", "method", "assign"):
                entry = self._catalog.entries.get((kind, ref))
                for parameter in entry.parameters if entry else ():
                    parameter.examples += terms if parameter.name == name else []
            builder.by_name[name] += terms[:5]
        parts = (term for program in examples.programs for _, term in walk(program))
        texts = dict.fromkeys(term for term in parts if type(term) is str and len(term) < 300)
        builder.scalars.real_examples += texts

    def replay(self, programs: Iterable[Node], deadline: float) -> None:
        self._spy.watch([])
        self.findings.careful = True
        for program in programs:
            if time.monotonic() > deadline:
                break
            self._runner.limits.watch(_WATCHDOG)
            self.findings.attempt(program)

    def search(self, share: Collection[int], deadline: float, listen: Callable[[], None]) -> None:
        corpora, imported = self.findings.corpora, self._runner.loader.imported
        goals = [i for i, c in enumerate(corpora) if c.goal.wanted and c.goal.file in imported]

        def spent(goal: int) -> float:
            corpus = corpora[goal]
            # Edges matter more than saving a call, and many edges more than few.
            urgency = min(corpus.missing.bit_count(), 9) ** 0.5 or 0.4
            effort = (corpus.stale_effort + 0.2) / urgency
            return effort if goal in share else effort * _OWN_SHARE

        while time.monotonic() < deadline:
            listen()
            unsettled = [goal for goal in goals if not corpora[goal].is_settled()]
            if not unsettled:
                return
            for goal in sorted(unsettled, key=spent)[: 1 + len(unsettled) // 8]:
                if time.monotonic() < deadline:
                    self._round(goal)
                    self._consult_solver(goal, deadline)

    def _round(self, goal: int) -> None:
        corpus, spy, findings = self.findings.corpora[goal], self._spy, self.findings
        self._runner.limits.watch(_OWN_WORK)
        if goal not in self._ways:
            self._ways[goal] = self._catalog.ways_to(goal)
        if not corpus.missing:
            corpus.make_plan()
        self._builder.scalars.near = self._catalog.words(goal)
        self._builder.sizes = corpus.tours
        findings.careful = goal in self._stateful
        watched = [p for p, sites in self._points_of(goal).items() if sites & corpus.missing]
        corpus.closest = {p: best for p, best in corpus.closest.items() if p in watched}
        spy.watch(watched)
        self._runner.limits.watch(_WATCHDOG)
        start, used = time.monotonic(), time.process_time()
        for _ in range(_ROUND):
            program = self._next(goal, corpus, watched)
            corpus.runs += 1
            corpus.stale_runs += 1
            if program is None:
                continue
            spy.gaps.clear()
            run = findings.attempt(program, corpus)
            for point, gap in list(spy.gaps.items()) if run.ending != "stopped" else ():
                best = corpus.closest.get(point)
                if best is None or gap < best[0] or (gap == best[0] and corpus.runs % 8 == 0):
                    size = weight(program)
                    if best is None or gap < best[0] or size <= best[1].weight + 2:
                        corpus.closest[point] = gap, Seed(program, size)
            if time.monotonic() > start + _ROUND_SECONDS:
                break
        # Only a slow round is measured, so that a search of fast code is the same every time.
        corpus.stale_effort += 1 + 3 * int((time.process_time() - used) / _SLOW_ROUND)
        findings.attempt_pending()
        is_untouched = corpus.runs > _HOPELESS and not corpus.reached
        if is_untouched and (reason := self._catalog.why_uncallable(goal)):
            corpus.given_up = corpus.goal.wanted
            self._send(Obstacle(goal, corpus.goal.wanted, reason))
        if self._runner.state.restore():
            self._stateful.add(goal)

    def _next(self, goal: int, corpus: Corpus, watched: list[int]) -> Node | None:
        random = self._random
        roll = random.random()
        if not corpus.missing and corpus.archive.members and roll < 0.7:
            first, second = corpus.pair(random)
            if roll < 0.35:
                return self._mutator.cross(first, second)
            if roll < 0.6:
                return self._mutator.mutate(first)
        seed = corpus.pick(random)
        roll = random.random()
        if seed is None or roll < (0.5 if corpus.runs < _ROUND else 0.1):
            return self._fresh(goal, corpus)
        self._trim(seed, corpus)
        if roll < 0.42 and (hinted := self._hinted(seed, goal, watched)):
            return hinted if roll < 0.36 else self._mutator.mutate(hinted)
        if roll > 0.93 and (other := corpus.pick(random)):
            return self._mutator.cross(seed.program, other.program)
        if roll > 0.85 and seed.program.kind != "after" and self._catalog.words(goal).reads_argv:
            return with_argv(seed.program, self._builder.value(Shape("list", (STR,))).children)
        if roll > 0.87 and self.findings.setters and seed.program.kind != "after":
            return Node("after", None, (random.choice(self.findings.setters), seed.program))
        return self._mutator.mutate(seed.program)

    def _fresh(self, goal: int, corpus: Corpus) -> Node | None:
        random = self._random
        own, callers = self._catalog.of_goal.get(goal, []), self._ways[goal]
        public = [entry for entry in callers if not entry.is_private]
        if corpus.runs < _CALLERS_FIRST and public:
            own, callers = [entry for entry in own if not entry.is_private], public
        options = own if own and (not callers or random.random() < 0.8) else callers
        if not options:  # perhaps it is reached through a table or a hook
            options = [entry for entry in self._catalog.entries.values() if entry]
        if not options:
            return None
        entry = random.choice(options)
        program = self._builder.call(entry)
        if self._catalog.receives(entry) and random.random() < 0.7:
            started = Node("then", None, (Node("method", ("", "__next__"), (program,)),))
            return Node("method", ("", "generator.send"), (started, self._builder.value(ANY, 2)))
        return program

    def _trim(self, seed: Seed, corpus: Corpus) -> None:
        """Cut a heavy seed down once, so that changes to it fall where they matter."""
        if seed.weight < 120 or seed in self._trimmed or self._random.random() < 0.8:
            return
        self._trimmed.add(seed)
        first = self._runner.run(seed.program)
        own, deadline = corpus.goal.own(first.hits), time.monotonic() + _ROUND_SECONDS

        def holds(program: Node) -> bool:
            if time.monotonic() > deadline:
                return False
            run = self.findings.attempt(program)
            return run.ending == first.ending and corpus.goal.own(run.hits) == own

        seed.program = shrink(seed.program, self._catalog, holds, 60)
        seed.weight, seed.hints = weight(seed.program), None

    def _hinted(self, seed: Seed, goal: int, watched: list[int]) -> Node | None:
        random = self._random
        if seed.hints is None:
            seed.hints = self._trace(seed.program)
            self._spy.watch(watched)
        roll, options = random.random(), seed.hints
        if roll < 0.35:
            options = [hint for hint in options if hint[0] in watched]
        elif roll < 0.75:  # what the function looked at just before a missing edge
            own, line = self._points_of(goal), self.findings.corpora[goal].wanted_line(random)
            spans = {p: self._spy.points[p].span for p, _, _ in options if p in own}
            before = sorted((p for p in spans if spans[p][0] <= line), key=spans.__getitem__)
            last = before[-random.choice((2, 3, 5, 12)) :]
            options = [hint for hint in options if hint[0] in last]
        elif roll < 0.85:
            options = options[-8:]
        if not seed.hints:
            return None
        _, action, operands = random.choice(options or seed.hints)
        hinted: Node | None = self._runner.attempt(
            lambda: self._hints.apply(seed.program, action, operands)
        )
        return hinted

    def _trace(self, program: Node) -> list[tuple[int, str, tuple[object, ...]]]:
        spy = self._spy
        spy.watch(None)
        trace = spy.trace = {}
        run: Run = self._runner.run(program)
        spy.trace = None
        if run.ending == "stopped":
            return []  # its operands may be huge
        hints = [(p, spy.points[p].action, seen) for p, every in trace.items() for seen in every]
        if isinstance(run.error, AttributeError):
            hints += [(-1, "missing", (run.error.obj, run.error.name))] * 3
        return hints

    def _points_of(self, goal: int) -> dict[int, int]:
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

    def _consult_solver(self, goal: int, deadline: float) -> None:
        corpus = self.findings.corpora[goal]
        is_first = goal not in self._solve_at
        if not self._has_solver or corpus.runs < self._solve_at.get(goal, _SOLVE_AFTER):
            return
        if corpus.is_settled():
            return
        self._solve_at[goal] = corpus.runs * 4
        corpus.stale_effort += 5
        self._runner.limits.watch(_OWN_WORK)
        from ..solver.paths import prove, solve

        until = min(deadline, time.monotonic() + 1.5)
        if is_first:
            well_typed = corpus.archive.taken_at(ILL_TYPED - 1)
            for proof in prove(self._catalog, goal, corpus.goal.wanted & ~well_typed, until):
                self.accept(proof)
                self._send(proof)
        seeds = [corpus.pick(self._random) for _ in range(6)]
        programs = [m.program for m in corpus.archive.cover()] + [s.program for s in seeds if s]
        bases = [p for p in programs if main_call(p) is p]
        for program in solve(self._catalog, goal, corpus, bases, self._random, until):
            self.findings.attempt(program, corpus)

    def accept(self, proof: Proof) -> None:
        """Stop looking for these edges, and forget the ill-typed programs that took them."""
        corpus = self.findings.corpora[proof.goal]
        corpus.proved |= proof.takes
        corpus.archive.drop(lambda member: bool(member.takes & proof.takes))
