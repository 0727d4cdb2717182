"""Keep the search going in several workers, and gather what they find."""

from __future__ import annotations

import queue
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from .archive import Archive
from .job import Candidate, Crash, Died, Examples, Job, Note, Obstacle, Proof, Unimportable
from .processes import Launcher, Worker
from .tasks import Finished, Importing, Search

#: Deaths at one line after which calls are stopped just before it.
_DEATHS_PER_LINE = 2
#: Deaths that no line of the project explains, after which workers are not started again.
_UNEXPLAINED_DEATHS = 8
_GRACE = 1.0


@dataclass
class Haul:
    """All that the search has found."""

    archives: defaultdict[int, Archive] = field(default_factory=lambda: defaultdict(Archive))
    obstacles: list[Obstacle] = field(default_factory=list)
    proofs: list[Proof] = field(default_factory=list)
    crashes: dict[tuple[str, int, str], Crash] = field(default_factory=dict)
    #: Why a file cannot be imported, by its index.
    unimportable: dict[int, str] = field(default_factory=dict)
    examples: Examples = field(default_factory=lambda: Examples([], {}))
    notes: list[str] = field(default_factory=list)

    def add_examples(self, new: Examples) -> None:
        self.examples.programs.extend(new.programs)
        for key, terms in new.arguments.items():
            known = self.examples.arguments.setdefault(key, [])
            known += [term for term in terms if term not in known][: max(0, 40 - len(known))]

    def proved(self, goal: int) -> int:
        return sum({proof.takes for proof in self.proofs if proof.goal == goal})

    def add_fault(self, fault: str) -> None:
        if fault and not any(note.startswith("a worker failed") for note in self.notes):
            self.notes.append(f"a worker failed with an internal error\n{fault}")


class Coordinator:
    """A worker that dies is replaced by one that starts from all that is known."""

    def __init__(self, job: Job, haul: Haul, launchers: Sequence[Launcher], seed: int) -> None:
        self._job, self._haul, self._launchers, self._seed = job, haul, launchers, seed
        self._inbox: queue.SimpleQueue[tuple[int, object]] = queue.SimpleQueue()
        self._workers: dict[int, Worker] = {}
        self._importing: dict[int, int | None] = {}
        self._deaths: Counter[tuple[str, int] | None] = Counter()
        self._starts = 0
        self._has_doctests = False
        self._deadline = 0.0

    def run(self, seconds: float, tick: Callable[[], None]) -> None:
        """If this is interrupted, the haul still holds everything that was received."""
        self._deadline = time.monotonic() + seconds
        try:
            for slot in range(len(self._launchers)):
                self._start(slot)
            while self._workers and time.monotonic() < self._deadline + _GRACE:
                with suppress(queue.Empty):
                    self._receive(*self._inbox.get(timeout=0.2))
                tick()
        finally:
            workers, self._workers = self._workers, {}
            for worker in workers.values():
                worker.stop()
            while not self._inbox.empty():
                self._receive(*self._inbox.get())

    def _start(self, slot: int) -> None:
        job, haul = self._job, self._haul
        open_goals = [index for index, goal in enumerate(job.goals) if goal.wanted]
        open_goals.sort(key=lambda index: -job.goals[index].wanted.bit_count())
        task = Search(
            seed=self._seed * 1009 + self._starts,
            seconds=self._deadline - time.monotonic(),
            share=frozenset(open_goals[slot :: len(self._launchers)]),
            examples=haul.examples,
            known=[*haul.proofs, *(m for a in haul.archives.values() for m in a.cover())],
            run_doctests=not self._has_doctests and self._deaths.total() < _DEATHS_PER_LINE,
        )
        self._starts += 1
        self._workers[slot] = self._launchers[slot](
            job, task, 0, lambda message: self._inbox.put((slot, message))
        )

    def _receive(self, slot: int, message: object) -> None:
        haul = self._haul
        if isinstance(message, Candidate):
            archive = haul.archives[message.goal]
            is_news = message.takes & ~archive.taken_at(message.rank)
            if not message.takes & haul.proved(message.goal) and archive.add(message) and is_news:
                self._tell_others(slot, message)
        elif isinstance(message, Proof):
            if not message.takes & haul.proved(message.goal):
                haul.proofs.append(message)
                haul.archives[message.goal].drop(lambda member: bool(member.takes & message.takes))
                self._tell_others(slot, message)
        elif isinstance(message, Obstacle):
            haul.obstacles.append(message)
        elif isinstance(message, Crash):
            haul.crashes.setdefault((message.path, message.line, message.error), message)
        elif isinstance(message, Examples) and not self._has_doctests:
            self._has_doctests = True
            haul.add_examples(message)
        elif isinstance(message, Note):
            haul.notes += [message.text] * (message.text not in haul.notes)
        elif isinstance(message, Importing):
            self._importing[slot] = message.file
        elif isinstance(message, Unimportable):
            self._give_up(message.file, message.reason)
        elif isinstance(message, Finished | Died) and slot in self._workers:
            self._workers.pop(slot).stop()
            if self._is_worth_restarting(slot, message) and time.monotonic() < self._deadline:
                self._start(slot)

    def _tell_others(self, slot: int, message: object) -> None:
        for other, worker in self._workers.items():
            if other != slot:
                worker.send(message)

    def _give_up(self, file: int, reason: str) -> None:
        self._haul.unimportable.setdefault(file, reason)
        goals = self._job.goals
        goals[:] = [goal._replace(wanted=0) if goal.file == file else goal for goal in goals]

    def _is_worth_restarting(self, slot: int, end: Finished | Died) -> bool:
        if isinstance(end, Finished):
            self._haul.add_fault(end.fault)
            if not end.fault:
                return False
        elif (file := self._importing.pop(slot, None)) is not None:
            self._give_up(file, f"importing it {end.reason}")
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
            self._haul.notes.append("the search was cut short, because its workers kept dying")
        return self._deaths[None] < _UNEXPLAINED_DEATHS
