"""Keep the search going in several workers, and gather what they find."""

from __future__ import annotations

import dataclasses
import queue
import time
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress

from ..protocol.job import Job
from ..protocol.messages import (
    AT_IMPORT_REMEDY,
    PYTEST_ITSELF,
    WITHOUT_PYTEST,
    Candidate,
    Crash,
    Died,
    Effort,
    Examples,
    Finished,
    Importing,
    Message,
    News,
    Note,
    Obstacle,
    Proof,
    Stop,
    Unimportable,
)
from ..protocol.tasks import Search
from .finds import Finds
from .processes import Launcher, Worker, fault_note

#: Deaths at one line after which calls are stopped just before it.
_DEATHS_PER_LINE = 2
#: Deaths that no line of the project explains, after which workers are not started again.
_UNEXPLAINED_DEATHS = 8
#: Seconds after the deadline in which workers may still send their last finds.
_GRACE = 0.5


class Coordinator:
    """A worker that dies is replaced by one that starts from all that is known."""

    def __init__(self, job: Job, finds: Finds, launchers: Sequence[Launcher], seed: int) -> None:
        self._finds, self._launchers, self._seed = finds, launchers, seed
        # Its own copy, since it learns which files and statements the workers must avoid.
        self._job = dataclasses.replace(job, fences={})
        self._inbox: queue.SimpleQueue[tuple[int, Message]] = queue.SimpleQueue()
        self._workers: dict[int, Worker] = {}
        self._importing: dict[int, int | None] = {}
        self._deaths: Counter[tuple[str, int] | None] = Counter()
        self._starts = 0
        self._has_doctests = False
        self._deadline = 0.0

    def run(self, seconds_left: Callable[[], float], tick: Callable[[], None]) -> None:
        """If this is interrupted, `finds` still holds everything that was received."""
        self._deadline = time.monotonic() + seconds_left()
        is_stopping = False
        try:
            for slot in range(len(self._launchers)):
                self._start(slot)
            while self._workers and time.monotonic() < self._deadline + _GRACE:
                with suppress(queue.Empty):
                    self._receive(*self._inbox.get(timeout=0.1))
                tick()
                if not is_stopping:
                    left = seconds_left()
                    self._deadline, is_stopping = time.monotonic() + max(left, 0), left <= 0
                    for worker in self._workers.values() if is_stopping else ():
                        worker.send(Stop())
        finally:
            workers, self._workers = self._workers, {}
            for worker in workers.values():
                worker.stop()
            while not self._inbox.empty():
                self._receive(*self._inbox.get())

    def _start(self, slot: int) -> None:
        job, finds = self._job, self._finds
        open_goals = [index for index, goal in enumerate(job.goals) if goal.wanted]
        open_goals.sort(key=lambda index: -job.goals[index].wanted.bit_count())
        task = Search(
            seed=self._seed * 1009 + self._starts,
            seconds=self._deadline - time.monotonic(),
            share=frozenset(open_goals[slot :: len(self._launchers)]),
            examples=finds.examples,
            known=[*finds.proofs, *(m for a in finds.archives.values() for m in a.cover())],
            run_doctests=not self._has_doctests and self._deaths.total() < _DEATHS_PER_LINE,
        )
        self._starts += 1
        self._workers[slot] = self._launchers[slot](
            job, task, 0, lambda message: self._inbox.put((slot, message))
        )

    def _receive(self, slot: int, message: Message) -> None:
        finds = self._finds
        match message:
            case Candidate():
                if finds.add_candidate(message):
                    self._tell_others(slot, message)
            case Proof():
                if finds.add_proof(message):
                    self._tell_others(slot, message)
            case Obstacle():
                finds.obstacles.append(message)
            case Crash():
                finds.crashes.setdefault((message.path, message.line, message.error), message)
            case Effort():
                finds.efforts[message.goal, message.worker] = message
            case Examples() if not self._has_doctests:
                self._has_doctests = True
                finds.add_examples(message)
            case Note():
                finds.notes.append(message.text)
            case Importing():
                self._importing[slot] = message.file
            case Unimportable():
                self._give_up(message.file, message.reason)
            case Finished() | Died() if slot in self._workers:
                self._workers.pop(slot).stop()
                if self._is_worth_restarting(slot, message) and time.monotonic() < self._deadline:
                    self._start(slot)

    def _tell_others(self, slot: int, message: News) -> None:
        for other, worker in self._workers.items():
            if other != slot:
                worker.send(message)

    def _give_up(self, file: int, reason: str) -> None:
        self._finds.unimportable.setdefault(file, reason)
        self._job = self._job.without_files({file})

    def _is_worth_restarting(self, slot: int, end: Finished | Died) -> bool:
        if isinstance(end, Finished):
            if not end.fault:
                return False
            self._finds.notes.append(fault_note(end.fault))
        elif (file := self._importing.pop(slot, None)) is not None:
            if file == PYTEST_ITSELF:
                self._job.pytest.is_configured = False
                self._finds.notes.append(f"{WITHOUT_PYTEST} {end.reason}")
            else:
                self._give_up(file, f"importing it {end.reason}; {AT_IMPORT_REMEDY}")
            return True
        paths = {file.path for file in self._job.files}
        stack = end.stack if isinstance(end, Died) else []
        place = next((frame for frame in stack if frame[0] in paths), None)
        self._deaths[place] += 1
        if isinstance(end, Died) and place is not None:
            if self._deaths[place] >= _DEATHS_PER_LINE:
                self._job.fences[place] = end.reason
            return True
        if self._deaths[None] == _UNEXPLAINED_DEATHS:
            self._finds.cut_short = True
            self._finds.notes.append("the search was cut short, because its workers kept dying")
        return self._deaths[None] < _UNEXPLAINED_DEATHS
