"""What a process and a test cost on this machine and in this project, as measured during the run.

Every estimate is a multiple of something measured, so it follows a loaded machine and a project
that takes seconds to import. Each gives way to the real figure once that has been seen.
"""

from __future__ import annotations

import math
import os
import time
from collections.abc import Callable, Collection, Iterator
from statistics import fmean
from typing import NamedTuple

from ..protocol.cases import Case, Chosen
from ..protocol.job import Job
from ..protocol.messages import Examined, Importing, Message, Replayed, SetUp
from ..protocol.tasks import Task
from ..terms.nodes import Program
from ..terms.stand_ins import Autospec, StandIn
from ..terms.trees import walk
from .processes import Ask, Launcher, Listener, Worker

#: The start of a worker that imports no project, on an idle laptop, until one has been timed.
_BARE_START = 0.2
#: The following are in paces, as measured on the modules of the benchmarks.
#: What pytest and its plugins add to the start of a process.
_PYTEST_START = 1.5
#: Our own work on a case: observing it once, writing it, and pytest's work around its test.
_OBSERVING, _WRITING, _TESTING = 0.006, 0.04, 0.01
#: Making a mock and looking at it. The search has a much quicker form, so its runs do not tell.
_MOCKING = 0.03
#: What `create_autospec` adds to that in a test.
_AUTOSPEC = 0.1
#: The runs of ruff on one file.
_FORMATTING = 0.3
#: A run under the observer's profiler, and the look at its result, in runs of the search.
_PROFILED_RUN = 2
#: Times that a case is observed in the process that shrinks it, on average.
_FIRST_OBSERVATIONS = 3
#: The share of the cases that may depend on the order of a set, where any do.
_AT_RISK = 0.3


class Workload(NamedTuple):
    """What there will be to check."""

    cases: int
    #: Some may depend on the order of a set.
    has_sets: bool = False
    #: The test files that they make.
    files: int = 1
    #: The mocks in each on average, and those of them that `create_autospec` makes.
    stand_ins: float = 0.0
    autospecs: float = 0.0


def workload_of(job: Job, tests: Collection[Chosen]) -> Workload:
    files = {job.goals[test.goal].file for test in tests}
    has_sets = any(test.case.orders_sets for test in tests)
    return Workload(len(tests), has_sets, len(files), *mocks_in([t.case.program for t in tests]))


def mocks_in(programs: Collection[Program]) -> tuple[float, float]:
    """As `Workload` counts them."""
    mocks = [part for program in programs for _, part in walk(program) if isinstance(part, StandIn)]
    count = max(len(programs), 1)
    return len(mocks) / count, sum(isinstance(mock, Autospec) for mock in mocks) / count


def cores() -> int:
    """The processors that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Costs:
    """All in wall seconds."""

    def __init__(self, now: Callable[[], float] = time.monotonic, parallel: int = 0) -> None:
        self._now, self._parallel = now, parallel or cores()
        self.bare_start = _BARE_START
        #: A bare start without compiling, which depends on the installer and not on the machine.
        self._pace = _BARE_START
        #: From a worker's launch until it had imported the project, less what only the first needs.
        self._loading: float | None = None
        #: What the first one spent on compiling. Plain pytest may have to do that again.
        self._compiling = 0.0
        self._set_up = 0.0
        #: When the first worker had imported the project.
        self.first_loaded: float | None = None
        #: One run of a program in the search.
        self.run = 0.0
        self._observations: list[float] = []
        #: Tests of earlier runs, which are checked again with the new ones.
        self.standing_tests = 0
        self._pytest_start: float | None = None

    @property
    def start(self) -> float:
        """Until a worker can run its first program."""
        return (self._loading or self.bare_start) + self._set_up

    def examining(self, load: Workload) -> float:
        """The first look at the cases, without their shrinking."""
        return self.start + _FIRST_OBSERVATIONS * load.cases * self._each_observation(load)

    def confirming(self, load: Workload, set_seeds: int) -> float:
        turns = math.ceil((1 + load.has_sets * set_seeds) / self._parallel)
        cases = load.cases * (1 + (turns - 1) * _AT_RISK)
        return turns * self.start + cases * self._each_observation(load)

    def delivering(self, load: Workload) -> float:
        """Two guarded replays, side by side if they can be, and the plain run."""
        start = self._pytest_start or self.start + _PYTEST_START * self._pace
        each = (_TESTING + _AUTOSPEC * load.autospecs) * self._pace
        each += self._each_observation(load) / _PROFILED_RUN
        turns = math.ceil(2 / self._parallel) + 1
        writing = (1 + load.cases * _WRITING + load.files * _FORMATTING) * self._pace
        runs = turns * (start + (load.cases + self.standing_tests) * each)
        return writing + runs + self._compiling

    def _each_observation(self, load: Workload) -> float:
        if self._observations:
            return fmean(self._observations)
        return (_OBSERVING + _MOCKING * load.stand_ins) * self._pace + _PROFILED_RUN * self.run

    def timed_launcher(self, launcher: Launcher) -> Launcher:
        def launch(job: Job, task: Task, hash_seed: int, listener: Listener) -> Worker:
            launched, is_first = self._now(), True

            def listen(message: Message) -> None:
                nonlocal is_first
                if is_first and self._loading is None:
                    self.bare_start = self._now() - launched
                    compiling = message.compiling if isinstance(message, Importing) else 0.0
                    self._pace = self.bare_start - compiling
                is_first = False
                self._note(message, self._now() - launched)
                listener(message)

            return launcher(job, task, hash_seed, listen)

        return launch

    def _note(self, message: Message, since_launch: float) -> None:
        match message:
            case Importing(file=None):
                # The least, since a stall is common and the estimate multiplies it.
                self._loading = min(self._loading or math.inf, since_launch - message.compiling)
                self._compiling = max(self._compiling, message.compiling)
                self.first_loaded = self.first_loaded or self._now()
            case SetUp():
                self._set_up = max(self._set_up, message.seconds)
            case Examined(answer=Case()):
                self._observations.append(message.seconds)

    def timed_ask(self, ask: Ask) -> Ask:
        """`ask` must start a new process for each task."""

        def timed(job: Job, task: Task, hash_seed: int) -> Iterator[Message]:
            launched, has_tested = self._now(), False
            for message in ask(job, task, hash_seed):
                if isinstance(message, Replayed) and not has_tested:
                    self._pytest_start, has_tested = self._now() - launched, True
                yield message

        return timed
