"""Run test files under pytest in a guarded worker, which also tells what each test hits."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from ..protocol.fixtures import NOT_ALLOWED
from ..protocol.job import Job
from ..protocol.messages import Finished, Note, Replayed
from ..protocol.tasks import Replay
from .processes import Ask, fault_note

#: Hash seeds that the search and the selection have not used. An odd one also changes the zone.
FORWARDS, BACKWARDS = 4, 5
NO_CONFTEST = "--noconftest"


class Replays(NamedTuple):
    #: By the file's name and the test's. A file that cannot be collected has the test "".
    tests: dict[tuple[str, str], Replayed]
    notes: list[str]


def has_started(results: Iterable[Replayed]) -> bool:
    """Did pytest get past `conftest.py`, to any file or test?"""
    return any(r.was_called or not r.test or r.failure.endswith(NOT_ALLOWED) for r in results)


def replay(
    job: Job, paths: Iterable[Path], options: list[str], hash_seed: int, ask: Ask
) -> Replays:
    results = Replays({}, [])
    task = Replay(list(map(str, paths)), options, backwards=hash_seed == BACKWARDS)
    for message in ask(job, task, hash_seed):
        if isinstance(message, Replayed):
            results.tests[os.path.basename(message.path), message.test] = message
        elif isinstance(message, Note):
            results.notes.append(message.text)
        elif isinstance(message, Finished) and message.fault:
            is_ours = "blocked by pathcover" not in message.fault
            results.notes.extend([fault_note(message.fault)] if is_ours else [])
    return results
