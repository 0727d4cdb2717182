"""Do each kind of task."""

from __future__ import annotations

import gc
import os
import queue
import random
import sys
import time
from collections.abc import Callable
from typing import Any

from .. import tasks
from ..job import Candidate, Case, Examined, Job, Proof
from ..programs.terms import Node, weight
from ..search.catalog import Catalog
from ..search.ranking import Ranking
from ..search.shrinking import Stock, shrink
from .clock import Clock
from .guard import Guard
from .limits import Limits
from .loading import Loader
from .observing import Observer
from .running import Runner
from .spy import Spy

_IMPORT_SECONDS = 30
_SHRINK_ATTEMPTS = 1500


class Performer:
    def __init__(
        self,
        job: Job,
        scratch: str,
        guard: Guard,
        limits: Limits,
        send: Callable[[object], None],
        inbox: queue.SimpleQueue[Any],
    ) -> None:
        self._job, self._scratch, self._guard, self._limits = job, scratch, guard, limits
        self._send, self._inbox = send, inbox
        self._start = time.monotonic()

    def perform(self, task: tasks.Task) -> None:
        if isinstance(task, tasks.Search):
            self._search(task)
        elif isinstance(task, tasks.Examine):
            self._examine(task)
        elif isinstance(task, tasks.Harvest):
            self._harvest(task)
        else:
            self._replay(task)

    def _arm(self, spy: Spy | None) -> Loader:
        loader = Loader(self._job, self._guard, spy)
        sys.path[:0] = self._job.import_path
        loader.install()
        self._limits.install()
        self._limits.watch(_IMPORT_SECONDS)
        self._guard.install()
        return loader

    def _load(self, spy: Spy | None, disguised: bool = False) -> tuple[Runner, Catalog]:
        loader = self._arm(spy)
        for step in loader.import_wanted():
            self._limits.watch(_IMPORT_SECONDS)
            self._send(tasks.Importing(step) if isinstance(step, int) else step)
        for compiled in loader.compiled:
            self._send(compiled)
        self._send(tasks.Importing(None))
        if disguised:  # so that no test depends on who runs it
            os.environ.update(dict.fromkeys(("HOME", "USERPROFILE"), "/nowhere"))
            os.environ.update(dict.fromkeys(("USER", "LOGNAME", "USERNAME"), "somebody"))
            os.environ.update(COLUMNS="61", LINES="19")
        self._guard.settle()
        self._limits.watch(4 * _IMPORT_SECONDS)
        catalog = Catalog(loader)
        runner = Runner(loader, self._guard, self._limits)
        self._limits.limit_memory()
        gc.freeze()  # a full collection would otherwise use up a call's allowance
        return runner, catalog

    def _search(self, task: tasks.Search) -> None:
        from ..search.engine import Engine
        from ..search.examples import from_doctests

        deadline, spy = self._start + task.seconds, Spy(self._guard)
        runner, catalog = self._load(spy)
        random.seed(task.seed)
        engine = Engine(runner, spy, catalog, task.seed, self._send)

        def take_in(messages: list[Candidate | Proof]) -> None:
            for proof in (message for message in messages if isinstance(message, Proof)):
                engine.accept(proof)
            programs = {id(m.program): m.program for m in messages if isinstance(m, Candidate)}
            engine.replay(programs.values(), deadline)

        def check_inbox() -> None:
            take_in([self._inbox.get() for _ in range(self._inbox.qsize())])

        documented = [from_doctests(catalog, runner)] if task.run_doctests else []
        for examples in documented:
            self._send(examples)
        take_in(task.known)
        for examples in [*documented, task.examples]:
            engine.learn(examples)
            halfway = (time.monotonic() + deadline) / 2
            engine.replay(sorted(examples.programs, key=weight), halfway)
        engine.search(task.share, deadline, check_inbox)

    def _examine(self, task: tasks.Examine) -> None:
        clock = Clock()
        clock.install()
        runner, catalog = self._load(None, disguised=not task.seconds)
        self._limits.allowance = 1.0
        observer = Observer(runner, catalog, clock, self._scratch)
        deadline = time.monotonic() + task.seconds
        stock = Stock(task.real_strings, task.light_objects)
        for number, (program, duty) in enumerate(task.items):
            answer = observer.observe(program, briefly=not task.seconds)
            now = time.monotonic()
            if isinstance(answer, Case) and now < deadline:
                until = now + 3 * (deadline - now) / (len(task.items) - number + 2)
                duty &= answer.hits
                small = self._shrink(runner, catalog, program, duty, until, stock)
                other = answer if small is program else observer.observe(small)
                if isinstance(other, Case) and not duty & ~other.hits:
                    answer = other
            self._send(Examined(number, answer))

    def _shrink(
        self,
        runner: Runner,
        catalog: Catalog,
        program: Node,
        duty: int,
        deadline: float,
        stock: Stock,
    ) -> Node:
        ranking = Ranking(catalog, {})
        runner.state.restore()
        first = runner.run(program)
        rank = ranking.of_program(program, first)

        def holds(other: Node) -> bool:
            if time.monotonic() > deadline:
                return False
            self._limits.watch(10)
            runner.state.restore()
            run = runner.run(other)
            if duty & ~run.hits or run.ending not in ("returned", first.ending):
                return False
            return run.is_blank <= first.is_blank and ranking.of_program(other, run) <= rank

        self._limits.allowance = 0.1
        small = shrink(program, catalog, holds, _SHRINK_ATTEMPTS, stock)
        self._limits.allowance = 1.0
        return small

    def _harvest(self, task: tasks.Harvest) -> None:
        from ..search.examples import Capture
        from .under_pytest import Watch, run_pytest

        _, catalog = self._load(None)
        self._limits.allowance = 0.5
        os.chdir(self._job.root)  # where the tests expect to be; they still cannot write there
        deadline = self._start + task.seconds
        plugin = Watch(Capture(catalog), self._limits, self._send, task.tests, deadline)
        run_pytest(self._job.root, task.paths, ["-s"], self._guard, plugin)

    def _replay(self, task: tasks.Replay) -> None:
        from .under_pytest import Replay, run_pytest

        plugin = Replay(self._arm(None), self._guard, self._limits, self._send, task.backwards)
        options = task.options + ["-s"] * task.backwards
        run_pytest(self._job.root, task.paths, options, self._guard, plugin)
