"""Have a worker observe programs, whatever becomes of the worker."""

from __future__ import annotations

from typing import NamedTuple

from ..protocol.cases import Case, Refusal
from ..protocol.job import Job
from ..protocol.messages import Died, Examined, Finished, Importing
from ..protocol.tasks import Examine
from .processes import Ask, fault_note


class Examination(NamedTuple):
    #: One for each item of the task.
    answers: list[Case | Refusal]
    notes: list[str]


def examine(job: Job, task: Examine, hash_seed: int, ask: Ask) -> Examination:
    """If a worker dies, that is the answer on the item at hand, and another goes on."""
    found: list[Case | Refusal] = []
    notes, items = [], task.items
    while len(found) < len(items):
        is_loaded = False
        for message in ask(job, task._replace(items=items[len(found) :]), hash_seed):
            is_loaded = is_loaded or (isinstance(message, Importing) and message.file is None)
            if isinstance(message, Examined):
                found.append(message.answer)
            elif isinstance(message, Died):
                found.append(Refusal(message.reason))
            elif isinstance(message, Finished) and message.fault:
                notes.append(fault_note(message.fault))
                found.append(Refusal("could not be examined"))
        if not is_loaded:
            found += [Refusal("the project could not be imported a second time")] * len(items)
    return Examination(found[: len(items)], notes)
