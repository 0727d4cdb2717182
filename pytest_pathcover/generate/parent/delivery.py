"""Write the cases as files, keeping only tests that pytest has run and passed.

A file is delivered once its very text has passed three runs: forwards and backwards under the
guard, and then plainly. When a test fails it is dropped, and the rest of its file starts again.
"""

from __future__ import annotations

import ast
import dataclasses
import os
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from ...errors import UsageError
from ..protocol.cases import Chosen
from ..protocol.job import Job
from ..protocol.messages import Obstacle
from ..render.module import render_module
from .output import format_files, make_folder, way_to, write_new
from .plain_run import Verdicts, run_plainly
from .processes import Ask, answers
from .replays import BACKWARDS, FORWARDS, NO_CONFTEST, Replays, replay

#: Two may go on finding the import path and doing without `conftest.py`; the rest drop tests.
_ATTEMPTS = 6


@dataclass
class Delivered:
    paths: list[Path] = field(default_factory=list)
    #: Each with the sites that it hit under pytest.
    tests: list[Chosen] = field(default_factory=list)
    #: Why the other cases could not be tests.
    obstacles: list[Obstacle] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


@dataclass
class _Draft:
    """It stands where the file will, under the same `conftest.py`, but pytest's default patterns
    do not match its name."""

    file: int
    path: Path
    tests: list[Chosen] = field(default_factory=list)
    #: Its tests must put the project on `sys.path` themselves.
    needs_path: bool = False
    #: pytest's name for each test.
    names: list[str] = field(default_factory=list)


class Delivery:
    def __init__(
        self,
        job: Job,
        out: Path,
        ask: Ask = answers,
        plainly: Callable[[Job, Sequence[Path], int, Sequence[str], bool], Verdicts] = run_plainly,
    ) -> None:
        # The tests must import the project as they will for the user, without our help.
        self._job = dataclasses.replace(job, import_path=[])
        self._out, self._ask, self._plainly = out, ask, plainly
        self._options: list[str] = []
        self._result = Delivered()

    def deliver(self, chosen: Sequence[Chosen]) -> Delivered:
        drafts, made = self._drafts(chosen), list[Path]()
        try:
            if drafts:
                made.extend(make_folder(self._out))
            for _ in range(_ATTEMPTS):
                if drafts := [draft for draft in drafts if draft.tests]:
                    self._attempt(drafts)
        except OSError as error:
            raise UsageError(f"cannot write tests to {self._out}: {error.strerror}") from None
        finally:
            for path in reversed(made) if not self._result.paths else ():
                with suppress(OSError):
                    (os.rmdir if path.is_dir() else os.remove)(path)
        for draft in drafts:
            self._reject(draft.tests, "its test did not pass reliably")
        return self._result

    def _drafts(self, chosen: Sequence[Chosen]) -> list[_Draft]:
        drafts: dict[int, _Draft] = {}
        for test in chosen:
            file = self._job.goals[test.goal].file
            try:
                ast.parse(render_module(self._job, file, [test], None)[0])
            except Exception:  # one odd program must not cost all the others
                self._reject([test], "its input cannot be written as source")
            else:
                path = self._out / f"draft_{os.getpid()}_{file}.py"
                drafts.setdefault(file, _Draft(file, path)).tests.append(test)
        return list(drafts.values())

    def _attempt(self, drafts: list[_Draft]) -> None:
        """Afterwards each draft holds the tests that are neither delivered nor rejected."""
        try:
            for draft in drafts:
                source = self._job.files[draft.file]
                base = way_to(source.base, self._out) if draft.needs_path else None
                text, draft.names = render_module(self._job, draft.file, draft.tests, base)
                draft.path.write_text(text, encoding="utf-8")
            format_files([draft.path for draft in drafts], self._job.root)
            for draft in self._pass_plainly(self._pass_under_guard(drafts)):
                module, text = self._job.files[draft.file].module, draft.path.read_text("utf-8")
                self._result.paths.append(write_new(self._out, module, text))
                self._result.tests += draft.tests
                draft.tests = []
        finally:
            for draft in drafts:
                draft.path.unlink(missing_ok=True)

    def _pass_under_guard(self, drafts: list[_Draft]) -> list[_Draft]:
        paths = [draft.path for draft in drafts]
        one_way = partial(replay, self._job, paths, self._options, ask=self._ask)
        with ThreadPoolExecutor() as pool:
            runs = list(pool.map(one_way, (FORWARDS, BACKWARDS)))
        self._result.notes += [note for run in runs for note in run.notes]
        names = {path.name for path in paths}
        own = [result for (name, _), result in runs[0].tests.items() if name in names]
        if not any(result.was_called or not result.test for result in own) and not self._options:
            self._options = [NO_CONFTEST]
            return []
        return [draft for draft in drafts if self._judge(draft, runs)]

    def _judge(self, draft: _Draft, runs: Sequence[Replays]) -> bool:
        keys = [(draft.path.name, name) for name in draft.names]
        seen = [[run.tests[key] for run in runs if key in run.tests] for key in keys]
        if not any(result.hits for results in seen for result in results) and not draft.needs_path:
            draft.needs_path = True
            return False
        if broken := runs[0].tests.get((draft.path.name, "")):
            self._reject(draft.tests, f"its test file cannot be loaded: {broken.failure}")
            draft.tests = []
            return False
        failures = [next((r.failure for r in results if r.failure), "") for results in seen]
        if self._drop(draft, failures, "its test failed when it was replayed"):
            return False
        if any(len(results) < len(runs) for results in seen):
            return False
        draft.tests = [
            test._replace(case=test.case._replace(hits=first.hits & second.hits))
            for test, (first, second) in zip(draft.tests, seen, strict=True)
        ]
        return True

    def _pass_plainly(self, drafts: list[_Draft]) -> list[_Draft]:
        if not drafts:
            return []
        paths, count = [d.path for d in drafts], sum(len(d.tests) for d in drafts)
        saw_conftest = not self._options
        verdicts = self._plainly(self._job, paths, count, [], saw_conftest)
        if not verdicts and self._options:  # then no test of the user's can run here either
            self._result.notes.append("conftest.py failed in a worker, so tests ran without it")
            verdicts = self._plainly(self._job, paths, count, self._options, saw_conftest)
        elif not saw_conftest:
            self._result.notes.append(
                "conftest.py failed in a worker, so the new tests were checked without its fixtures"
            )
        passed = []
        for draft in drafts:
            absent = verdicts.get((draft.path.name, ""), "pytest did not run it")
            failures = [verdicts.get((draft.path.name, name), absent) for name in draft.names]
            if not self._drop(draft, failures, "its test failed under plain pytest"):
                passed.append(draft)
        return passed

    def _drop(self, draft: _Draft, failures: Sequence[str], what: str) -> bool:
        """Reject each test that has a failure, and say whether there was any."""
        tests, draft.tests = draft.tests, []
        for test, failure in zip(tests, failures, strict=True):
            if failure:
                self._reject([test], f"{what}: {failure}")
            else:
                draft.tests.append(test)
        return any(failures)

    def _reject(self, tests: Iterable[Chosen], reason: str) -> None:
        for test in tests:
            takes = self._job.goals[test.goal].own(test.case.hits)
            self._result.obstacles.append(Obstacle(test.goal, takes, reason))
