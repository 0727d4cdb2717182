"""One worker for all rounds of shrinking, since a project may take seconds to import."""

from __future__ import annotations

import queue
from collections.abc import Iterator

from ..protocol.job import Job
from ..protocol.messages import Compiled, Died, Finished, Importing, Message, Waiting
from ..protocol.tasks import Examine, Task
from .processes import Launcher, LocalWorker, Worker


class Examiner:
    """Its `answers` are those of `processes.answers`, for one job and one hash seed. A worker that
    has died is replaced at the next task."""

    def __init__(self, launcher: Launcher = LocalWorker) -> None:
        self._launcher = launcher
        self._worker: Worker | None = None
        self._inbox: queue.SimpleQueue[Message] = queue.SimpleQueue()

    def answers(self, job: Job, task: Task, hash_seed: int) -> Iterator[Message]:
        assert isinstance(task, Examine)
        task = task._replace(stays=True)
        if self._worker is None:
            self._inbox = queue.SimpleQueue()
            self._worker = self._launcher(job, task, hash_seed, self._inbox.put)
        else:
            self._worker.send(task)
            yield Importing(None)
        while not isinstance(message := self._inbox.get(), Waiting):
            if isinstance(message, Compiled):
                job.compiled[message.path] = message.code
                continue
            yield message
            if isinstance(message, Finished | Died):
                self.close()
                return

    def close(self) -> None:
        worker, self._worker = self._worker, None
        if worker is not None:
            worker.stop()
