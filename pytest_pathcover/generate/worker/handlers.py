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

from ..assertions.observer import Observer
from ..inputs.catalog import Catalog
from ..protocol import tasks
from ..protocol.cases import Case
from ..protocol.job import Job
from ..protocol.messages import (
    PYTEST_ITSELF,
    WITHOUT_PYTEST,
    Candidate,
    Examined,
    Importing,
    News,
    Note,
    Proof,
    Send,
    SetUp,
    Stop,
    Waiting,
)
from ..sandbox.bytecode import SharedBytecode
from ..sandbox.certificates import skip_certificates
from ..sandbox.clock import Clock
from ..sandbox.django_state import protect_models
from ..sandbox.guard import Guard
from ..sandbox.limits import SEARCH_ALLOWANCE, Limits
from ..sandbox.loader import Loader
from ..sandbox.processors import Processors
from ..sandbox.runner import Runner
from ..sandbox.spy import Spy
from ..sandbox.surroundings import UTC, Surroundings, disguise, watch_stat
from ..search.grading import Finisher
from ..search.meanings import adopt_examples
from ..search.precedents import Precedents
from ..search.shrinking import Stock
from ..terms.weights import weight

#: Seconds until the watchdog ends the process, for one import.
_IMPORT_SECONDS = 30
#: Likewise for the parent to send the next task.
_WAITING_SECONDS = 600
#: Processor seconds for a call under the profiler, which slows it about tenfold, and for a test.
_OBSERVING_ALLOWANCE = 1.0
_HARVEST_ALLOWANCE = 0.5
#: A case may be polished for this many equal shares of the time, since most need less than one.
_SHARES = 1.5
#: The most of its time that a worker which mutates spends on learning from the tests.
_LEARNING_SHARE = 0.1
#: Objects between collections. At Python's own few hundred, they take a tenth of a large import.
_YOUNG_OBJECTS = 20_000


class Handlers:
    def __init__(
        self,
        job: Job,
        scratch: str,
        guard: Guard,
        limits: Limits,
        bytecode: SharedBytecode,
        send: Send,
        inbox: queue.SimpleQueue[Any],
    ) -> None:
        self._job, self._scratch, self._guard, self._limits = job, scratch, guard, limits
        self._bytecode, self._send, self._inbox = bytecode, send, inbox
        self._start = time.monotonic()
        #: Seconds for the look at the loaded project, and those last reported with the fixtures'.
        self._surveying = self._set_up = 0.0
        self._precedents = Precedents()
        #: Tears down the fixtures that outlast a scene.
        self.close: Callable[[], None] = lambda: None

    def handle(self, task: tasks.Task) -> None:
        if isinstance(task, tasks.Search):
            self._search(task)
        elif isinstance(task, tasks.Examine):
            self._examine(task)
        elif isinstance(task, tasks.Strengthen):
            self._strengthen(task)
        elif isinstance(task, tasks.Harvest):
            self._harvest(task)
        else:
            self._replay(task)
        self.close()

    def _arm(self, spy: Spy | None) -> Loader:
        gc.set_threshold(_YOUNG_OBJECTS)
        loader = Loader(self._job, self._guard, spy)
        sys.path[:0] = self._job.import_path
        loader.install()
        self._limits.install()
        self._limits.watch(_IMPORT_SECONDS)
        self._guard.install()
        return loader

    def _load(self, spy: Spy | None, zone: str) -> tuple[Runner, Catalog]:
        loader = self._arm(spy)
        surroundings = Surroundings(self._guard, self._job.root)
        surroundings.install(zone)
        add_fixtures = self._start_pytest(loader)
        for step in loader.import_wanted(surroundings.as_for_the_user):
            self._limits.watch(_IMPORT_SECONDS)
            self._send(Importing(step, self._bytecode.seconds) if isinstance(step, int) else step)
        for compiled in loader.compiled:
            self._send(compiled)
        self._send(Importing(None, self._bytecode.seconds + loader.seconds))
        loaded = time.monotonic()
        if zone == tasks.ODD_ZONE:
            disguise()
        elif not self._job.pytest.allowed:  # an allowed fixture may really connect
            skip_certificates()
        self._guard.settle()
        self._limits.watch(4 * _IMPORT_SECONDS)
        catalog = Catalog(loader)
        runner = Runner(loader, self._guard, self._limits)
        protect_models(self._guard)
        if add_fixtures is not None:
            add_fixtures(runner, spy is not None)
        self._limits.limit_memory()
        gc.freeze()  # a full collection would otherwise use up a call's allowance
        self._surveying = time.monotonic() - loaded
        self._report_set_up()
        return runner, catalog

    def _report_set_up(self) -> None:
        if (seconds := self._surveying + self._limits.longest_pause) > self._set_up:
            self._set_up = seconds
            self._send(SetUp(seconds))

    def _start_pytest(self, loader: Loader) -> Callable[[Runner, bool], None] | None:
        """Returns what gives scenes their fixtures, once the project is loaded. With None, it is
        imported plainly and there are none."""
        if not self._job.pytest.is_configured:
            return None
        self._send(Importing(PYTEST_ITSELF, self._bytecode.seconds))
        try:
            from .fixture_guard import FixtureGuard
            from .fixtures import Fixtures
            from .hosting import start_pytest

            guard = FixtureGuard(self._job, self._guard, self._limits, self._send)
            host = start_pytest(self._job, self._guard, [guard])
        except BaseException as error:
            self._send(Note(f"{WITHOUT_PYTEST} {loader.explain(error)}"))
            return None

        def install(runner: Runner, may_share: bool) -> None:
            self.close = guard.close
            Fixtures(host, runner, guard, self._send, may_share).install()

        return install

    def _run_pytest(self, paths: list[str], options: list[str], plugin: object) -> None:
        from .fixture_guard import FixtureGuard
        from .under_pytest import run_pytest

        guard = FixtureGuard(self._job, self._guard, self._limits, self._send)
        self.close = guard.close
        run_pytest(self._job, paths, options, self._guard, [plugin, guard])

    def _search(self, task: tasks.Search) -> None:
        from ..search.engine import Engine
        from ..search.examples import from_doctests

        spy, is_stopped = Spy(self._guard), False
        runner, catalog = self._load(spy, UTC)
        deadline = time.monotonic() + task.seconds
        random.seed(task.seed)
        engine = Engine(runner, spy, catalog, task.seed, self._send)

        def take_in(messages: list[News]) -> None:
            for proof in (message for message in messages if isinstance(message, Proof)):
                engine.accept(proof)
            programs = {id(m.program): m.program for m in messages if isinstance(m, Candidate)}
            engine.replay(programs.values(), deadline)

        def check_inbox() -> bool:
            nonlocal is_stopped
            self._report_set_up()
            if messages := [self._inbox.get() for _ in range(self._inbox.qsize())]:
                is_stopped = is_stopped or any(isinstance(m, Stop) for m in messages)
                take_in([] if is_stopped else messages)
            return is_stopped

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
        clock, processors = Clock(), Processors()
        clock.install()
        processors.install()
        runner, catalog = self._load(None, UTC if task.seconds else tasks.ODD_ZONE)
        self._limits.allowance = _OBSERVING_ALLOWANCE
        observer = Observer(runner, catalog, clock, processors, self._scratch)
        self._examine_items(task, runner, catalog, observer)
        while task.stays:
            self._limits.watch(_WAITING_SECONDS)
            self._send(Waiting())
            task = self._inbox.get()
            self._examine_items(task, runner, catalog, observer)

    def _examine_items(
        self, task: tasks.Examine, runner: Runner, catalog: Catalog, observer: Observer
    ) -> None:
        seconds = task.seconds
        adopt_examples(catalog, task.examples)
        stock = Stock(task.real_strings, task.light_objects, task.examples.programs)
        finisher = Finisher(runner, catalog, stock, self._precedents)
        for number, (program, duty) in enumerate(task.items):
            small, now = program, time.monotonic()
            if task.seconds:
                until = now + _SHARES * seconds / (len(task.items) - number + _SHARES - 1)
                self._limits.allowance = SEARCH_ALLOWANCE
                small = finisher.polished(program, duty, until)
                self._limits.allowance = _OBSERVING_ALLOWANCE
                seconds -= time.monotonic() - now
            answer = observer.observe(small, briefly=not task.seconds)
            if small is not program and (not isinstance(answer, Case) or duty & ~answer.hits):
                rough = observer.observe(program)
                kept = answer.hits if isinstance(answer, Case) else None
                if kept is None or (isinstance(rough, Case) and duty & rough.hits & ~kept):
                    answer = rough
            self._send(Examined(number, answer, observer.seconds))

    def _strengthen(self, task: tasks.Strengthen) -> None:
        from ..search.engine import Engine
        from ..strength.hunt import Hunt

        clock, processors, spy = Clock(), Processors(), Spy(self._guard)
        clock.install()
        processors.install()
        runner, catalog = self._load(spy, UTC)
        random.seed(task.seed)
        deadline = self._start + task.seconds
        # The engine is here for what it learns of values and objects. Its finds are old news.
        engine = Engine(runner, spy, catalog, task.seed, lambda message: None)
        engine.learn(task.examples)
        soon = time.monotonic() + _LEARNING_SHARE * (deadline - time.monotonic())
        engine.replay([test.case.program for test in task.tests], soon)
        observer = Observer(runner, catalog, clock, processors, self._scratch)
        Hunt(task, runner, spy, engine.builder, observer.observe, self._send).run(deadline)

    def _harvest(self, task: tasks.Harvest) -> None:
        from .harvest import Harvester

        loader = self._arm(None)

        def load() -> Catalog:
            for _ in loader.import_wanted():
                self._limits.watch(_IMPORT_SECONDS)
            self._limits.limit_memory()
            self._guard.understudy.bar_databases()
            return Catalog(loader)

        self._limits.allowance = _HARVEST_ALLOWANCE
        os.chdir(self._job.root)  # where the tests expect to be; they still cannot write there
        plugin = Harvester(self._job, task, load, self._limits, self._send)
        self._run_pytest(task.paths, ["-s"], plugin)

    def _replay(self, task: tasks.Replay) -> None:
        from .replay import Replayer

        loader = self._arm(None)
        watch_stat(self._guard)
        plugin = Replayer(loader, self._guard, self._limits, self._send, task.backwards)
        if task.rehearses:
            from .rehearsing import Reporter

            plugin.companions.append(Reporter(loader, self._send, task.paths, self._scratch))
        options = [*task.options, "-s"] if task.backwards else task.options
        self._run_pytest(task.paths, options, plugin)
