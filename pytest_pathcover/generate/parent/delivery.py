"""Write the cases to their modules' files, keeping only tests that pytest has run and passed.

A new test is written once it has passed three runs among the others of its file: forwards and
backwards under the guard, and then plainly. One that fails is cut out, which leaves the text of the
rest as it was, so only the plain run is repeated: the file's very text always passes that.
"""

from __future__ import annotations

import ast
import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from ...errors import UsageError
from ..protocol.cases import Chosen
from ..protocol.job import Job
from ..protocol.messages import Obstacle
from ..render.module import render_module
from .checking import Checker, Guarded, Plainly
from .drafts import Draft
from .output import free_path, make_folder, replace_file
from .plain_run import run_plainly
from .processes import Ask, answers
from .standing import Standing

#: Of each kind of run. One may go on finding the import path; the others drop tests.
_ATTEMPTS = 5


@dataclass
class Delivered:
    paths: list[Path] = field(default_factory=list)
    #: Each with the sites that it hit under pytest.
    tests: list[Chosen] = field(default_factory=list)
    #: Why the other cases could not be tests.
    obstacles: list[Obstacle] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


class Delivery:
    def __init__(
        self,
        job: Job,
        out: Path,
        ask: Ask = answers,
        plainly: Plainly = run_plainly,
        standing: Standing | None = None,
    ) -> None:
        self._job, self._out = job, out
        self._checker = Checker(job, out, ask, plainly)
        self._standing = standing or Standing(job, out, ask)
        self._result = Delivered(notes=self._checker.notes)

    def deliver(self, chosen: Sequence[Chosen]) -> Delivered:
        drafts, made = self._drafts(chosen), list[Path]()
        try:
            if drafts:
                made.extend(make_folder(self._out))
            for draft in self._pass_plainly(self._pass_under_guard(drafts)):
                self._write(draft)
        except OSError as error:
            raise UsageError(f"cannot write tests to {self._out}: {error.strerror}") from None
        finally:
            for path in reversed(made) if not self._result.paths else ():
                with suppress(OSError):
                    (os.rmdir if path.is_dir() else os.remove)(path)
        return self._result

    def _drafts(self, chosen: Sequence[Chosen]) -> dict[int, Draft]:
        by_file: dict[int, list[Chosen]] = {}
        for test in chosen:
            file = self._job.goals[test.goal].file
            try:
                ast.parse(render_module(self._job, file, [test], None)[0])
            except Exception:  # one odd program must not cost all the others
                self._reject([test], "its input cannot be written as source")
            else:
                by_file.setdefault(file, []).append(test)
        drafts: dict[int, Draft] = {}
        for file, tests in by_file.items():
            source, promised = self._job.files[file], {d.path.name.lower() for d in drafts.values()}
            old = self._standing.file_of(source)
            path = old.path if old else free_path(self._out, source.module, promised)
            draft = Draft(self._job, file, path, old)
            draft.unsafe = {t for t, why in self._failures(draft).items() if why}
            draft.write(tests)
            try:
                draft.whole().encode()
            except UnicodeError:
                self._reject(tests, f"the encoding of {draft.path.name} cannot hold its test")
            else:
                drafts[file] = draft
        return drafts

    def _failures(self, draft: Draft) -> dict[str, str]:
        """Of the standing tests of its file, before anything was added."""
        return self._standing.failures(draft.standing) if draft.standing else {}

    def _pass_under_guard(self, pending: Mapping[int, Draft]) -> dict[int, Draft]:
        passed: dict[int, Draft] = {}
        for _ in range(_ATTEMPTS):
            runs = self._checker.under_guard({n: d.to_check() for n, d in pending.items()})
            passed |= {n: draft for n, draft in pending.items() if self._judge(draft, runs[n])}
            pending = {n: draft for n, draft in pending.items() if draft.tests and n not in passed}
        self._give_up(pending.values())
        return passed

    def _judge(self, draft: Draft, runs: Guarded) -> bool:
        """Has it tests left, which have all passed?"""
        if not any(result.hits for result in runs.forwards.values()) and not draft.sets_path:
            draft.sets_path = True
            draft.write(list(draft.tests.values()))
            return False
        if broken := runs.failure(""):
            self._drop(draft, dict.fromkeys(draft.tests, broken), "its test file cannot be loaded")
            return False
        for name, failure in self._failures(draft).items():
            if not failure and name in runs.forwards and runs.forwards[name].failure:
                self._drop(draft, dict.fromkeys(draft.tests, name), "adding it broke another test")
                return False
        draft.unsafe |= {t for run in runs for t in run if t not in draft.tests and runs.failure(t)}
        failures = {name: runs.failure(name) for name in draft.tests}
        self._drop(draft, failures, "its test failed when it was replayed")
        if not all(map(runs.has_run, draft.tests)):
            return False
        for name, test in draft.tests.items():
            hits = runs.forwards[name].hits & runs.backwards[name].hits
            draft.tests[name] = test._replace(case=test.case._replace(hits=hits))
        return bool(draft.tests)

    def _pass_plainly(self, pending: Mapping[int, Draft]) -> list[Draft]:
        passed = {}
        for _ in range(_ATTEMPTS):
            count = sum(len(d.tests) + len(self._failures(d)) for d in pending.values())
            verdicts = self._checker.plainly({n: d.to_check() for n, d in pending.items()}, count)
            for number, draft in pending.items():
                failures = {name: verdicts[number](name) for name in draft.tests}
                self._drop(draft, failures, "its test failed under plain pytest")
                if not any(failures.values()):
                    passed[number] = draft
            pending = {n: draft for n, draft in pending.items() if draft.tests and n not in passed}
        self._give_up(pending.values())
        return list(passed.values())

    def _write(self, draft: Draft) -> None:
        old = draft.standing.data if draft.standing else None
        if replace_file(draft.path, old, draft.whole().encode()):
            self._result.paths.append(draft.path)
            self._result.tests += draft.tests.values()
        else:
            self._reject(draft.tests.values(), f"{draft.path.name} was changed during this run")

    def _drop(self, draft: Draft, failures: Mapping[str, str], what: str) -> None:
        failed = [name for name, failure in failures.items() if failure]
        for name in failed:
            self._reject([draft.tests[name]], f"{what}: {failures[name]}")
        draft.drop(failed)

    def _give_up(self, drafts: Iterable[Draft]) -> None:
        for draft in drafts:
            self._reject(draft.tests.values(), "its test did not pass reliably")

    def _reject(self, tests: Iterable[Chosen], reason: str) -> None:
        for test in tests:
            takes = self._job.goals[test.goal].own(test.case.hits)
            self._result.obstacles.append(Obstacle(test.goal, takes, reason))
