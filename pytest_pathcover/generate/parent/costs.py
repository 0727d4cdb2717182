"""What a process and a test cost on this machine and in this project, as measured during the run.

Every estimate is a multiple of something measured, so it follows a loaded machine and a project
that takes seconds to import. Each gives way to the real figure once that has been seen.
"""

from __future__ import annotations

import math
import os
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

from ..protocol.job import Job
from ..protocol.messages import Examined, Importing, Message, Replayed
from ..protocol.tasks import Task
from .processes import Ask, Launcher, Listener, Worker

#: The start of a worker that imports no project, on an idle laptop, until one has been timed.
_BARE_START = 0.2
#: The following are in bare starts, as measured on the modules of `tests/benchmarks/generation.py`.
#: What pytest and its plugins add to the start of a process.
_PYTEST_START = 1.2
#: Our own work on a case: observing it once, writing it, and pytest's work around its test.
_OBSERVING, _WRITING, _TESTING = 0.002, 0.005, 0.005
#: A run under the observer's profiler, and the look at its result, in runs of the search.
_PROFILED_RUN = 2
#: Times that a case is observed in the process that shrinks it: twice before and twice after.
_FIRST_OBSERVATIONS = 4


class Workload(NamedTuple):
    """What there will be to check."""

    cases: int
    #: Processes that will observe them again.
    confirmations: int = 1


def cores() -> int:
    """The processors that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Costs:
    """All in wall seconds."""

    def __init__(self, now: Callable[[], float] = time.monotonic, parallel: int = 0) -> None:
        self._now, self._parallel = now, parallel or cores()
        self.bare_start = _BARE_START
        #: From a worker's launch until it had imported the project, and when the first one had.
        self._start: float | None = None
        self.first_loaded: float | None = None
        #: One run of a program in the search.
        self.run = 0.0
        #: Tests of earlier runs, which are checked again with the new ones.
        self.standing_tests = 0
        self._pytest_start: float | None = None

    @property
    def start(self) -> float:
        return self._start or self.bare_start

    def examining(self, load: Workload) -> float:
        """The first look at the cases, without their shrinking."""
        return self.start + _FIRST_OBSERVATIONS * load.cases * self._each_observation()

    def confirming(self, load: Workload) -> float:
        turns = math.ceil(load.confirmations / self._parallel)
        return turns * self.start + load.cases * self._each_observation()

    def delivering(self, load: Workload) -> float:
        """Two guarded replays, side by side if they can be, and the plain run."""
        start = self._pytest_start or self.start + _PYTEST_START * self.bare_start
        tests = (load.cases + self.standing_tests) * (_TESTING * self.bare_start + self.run)
        turns = math.ceil(2 / self._parallel) + 1
        return turns * (start + tests) + (1 + load.cases * _WRITING) * self.bare_start

    def _each_observation(self) -> float:
        return _OBSERVING * self.bare_start + _PROFILED_RUN * self.run

    def timed_launcher(self, launcher: Launcher) -> Launcher:
        def launch(job: Job, task: Task, hash_seed: int, listener: Listener) -> Worker:
            launched, is_first = self._now(), True

            def listen(message: Message) -> None:
                nonlocal is_first
                if is_first and self._start is None:
                    self.bare_start = self._now() - launched
                is_first = False
                if _is_loaded(message):
                    self._start = self._now() - launched
                    self.first_loaded = self.first_loaded or self._now()
                listener(message)

            return launcher(job, task, hash_seed, listen)

        return launch

    def timed_ask(self, ask: Ask) -> Ask:
        """`ask` must start a new process for each task."""

        def timed(job: Job, task: Task, hash_seed: int) -> Iterator[Message]:
            launched, has_tested = self._now(), False
            for message in ask(job, task, hash_seed):
                if isinstance(message, Replayed) and not has_tested:
                    self._pytest_start, has_tested = self._now() - launched, True
                elif isinstance(message, Examined) and message.number == 0:
                    # Only now has it also set up the fixtures of a session, such as a database.
                    self._start = self._now() - launched
                yield message

        return timed


def _is_loaded(message: Message) -> bool:
    return isinstance(message, Importing) and message.file is None
