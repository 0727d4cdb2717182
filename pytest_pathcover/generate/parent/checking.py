"""Run drafts of test files: forwards and backwards under the guard, and then plainly."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ..editing.document import Document
from ..protocol.job import Job
from ..protocol.messages import Replayed
from .output import draft_path
from .plain_run import Verdicts, run_plainly
from .processes import Ask, answers
from .replays import BACKWARDS, FORWARDS, NO_CONFTEST, has_started, replay

#: As `run_plainly`.
Plainly = Callable[[Job, Sequence[Path], int, Sequence[str], bool], Verdicts]


class Guarded(NamedTuple):
    """One file's results, by pytest's name for each test. The test "" is the file's import."""

    forwards: dict[str, Replayed]
    backwards: dict[str, Replayed]

    def failure(self, test: str) -> str:
        return next((run[test].failure for run in self if test in run and run[test].failure), "")

    def has_run(self, test: str) -> bool:
        """A test that ends its process keeps the later ones from running."""
        return all(test in run for run in self)


class Checker:
    """Its methods take drafts by any numbers, and answer by the same."""

    def __init__(
        self, job: Job, out: Path, ask: Ask = answers, plainly: Plainly = run_plainly
    ) -> None:
        # The tests must import the project as they will for the user, without our help.
        self.job = dataclasses.replace(job, import_path=[])
        self._out, self._ask, self._plainly = out, ask, plainly
        #: For pytest in a worker.
        self.options: list[str] = []
        self.notes: list[str] = []

    @contextmanager
    def on_disk(self, drafts: Mapping[int, Document]) -> Iterator[dict[int, Path]]:
        paths = {number: draft_path(self._out, number) for number in drafts}
        try:
            for number, path in paths.items():
                path.write_bytes(drafts[number].encode())
            yield paths
        finally:
            for path in paths.values():
                path.unlink(missing_ok=True)

    def under_guard(self, drafts: Mapping[int, Document]) -> dict[int, Guarded]:
        if not drafts:
            return {}
        with self.on_disk(drafts) as paths, ThreadPoolExecutor() as pool:
            one_way = partial(replay, self.job, paths.values(), self.options, ask=self._ask)
            runs = list(pool.map(one_way, (FORWARDS, BACKWARDS)))
        self.notes += [note for run in runs for note in run.notes]
        found = {n: Guarded(*(_of(run.tests, p) for run in runs)) for n, p in paths.items()}
        results = [result for file in found.values() for result in file.forwards.values()]
        if not has_started(results) and not self.options:
            if self.job.import_path:
                self.job.import_path, self.options = [], [NO_CONFTEST]
            else:  # as under `python -m pytest`, which `conftest.py` may rely on
                self.job.import_path = [self.job.root]
            return self.under_guard(drafts)
        return found

    def plainly(
        self, drafts: Mapping[int, Document], tests: int
    ) -> dict[int, Callable[[str], str]]:
        """For each draft, what tells why a test failed, or "". There is no guard here, so a draft
        may hold only tests that have passed under it."""
        if not drafts:
            return {}
        with self.on_disk(drafts) as paths:
            files, saw_conftest = list(paths.values()), not self.options
            verdicts = self._plainly(self.job, files, tests, [], saw_conftest)
            if not verdicts and self.options:  # then no test of the user's can run here either
                self.notes.append("conftest.py failed in a worker, so tests ran without it")
                verdicts = self._plainly(self.job, files, tests, self.options, saw_conftest)
            elif not saw_conftest:
                self.notes.append(
                    "conftest.py failed in a worker, so the new tests were checked without its "
                    "fixtures"
                )
        return {number: partial(_verdict, verdicts, path.name) for number, path in paths.items()}


def _of(results: Mapping[tuple[str, str], Replayed], path: Path) -> dict[str, Replayed]:
    return {test: result for (name, test), result in results.items() if name == path.name}


def _verdict(verdicts: Verdicts, file: str, test: str) -> str:
    return verdicts.get((file, test), verdicts.get((file, ""), "pytest did not run it"))
