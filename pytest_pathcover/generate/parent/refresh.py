"""After a deliberate change, make the generated tests that nobody edited pass again.

A stale test is rehearsed in two processes, and is given what all its runs agree on. It then gets
the checks of a new test, and if it fails one it stays as it was.
"""

from __future__ import annotations

import ast
import os
import re
import sys
from collections import defaultdict
from collections.abc import Collection, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

from ...errors import UsageError
from ...project.sources import import_roots
from ..editing.checksums import FORMAT, seals, unsealed
from ..editing.document import Document
from ..editing.expectations import Left, agreed, updated
from ..editing.importing import Import, bindings, used_names
from ..editing.rehearsal import rehearsal_of
from ..editing.removing import muted
from ..protocol.job import Job
from ..protocol.messages import Message, Replayed
from ..protocol.rehearsals import (
    AS_IT_IS,
    REHEARSAL,
    TURNS,
    Cause,
    Gone,
    Rehearsed,
    StatementOutcome,
)
from ..protocol.tasks import Replay
from .checking import Checker
from .drafts import own_packages
from .output import replace_file
from .processes import Ask, answers
from .replays import BACKWARDS, FORWARDS
from .revisions import Change, Revision
from .standing import GeneratedFile, Standing

_FIRST_RELEASE = (
    "{} was written by version 0.1, which kept no record of edits: only tests that still have the "
    "very form that it wrote were changed, so check these changes"
)
#: As any version wrote it, however it is wrapped, with no paragraph or sentence added.
_OUR_DOCSTRING = re.compile(
    r"Tests for the paths through \S+\.(\s+They (?:.\n?)+(has\s+edited|never\s+overwritten)\.)?\s*"
)


@dataclass
class Refreshed:
    changes: list[Change] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    #: The files that were rewritten, and those that had no test left, from the project's root.
    written: list[str] = field(default_factory=list)
    removed: list[str] = field(default_factory=list)


class Refresher:
    def __init__(self, job: Job, standing: Standing, ask: Ask = answers) -> None:
        self._job, self._standing, self._ask = job, standing, ask
        self._checker = Checker(job, standing.out, ask)
        self._result = Refreshed(notes=self._checker.notes)

    def refresh(self, modules: Collection[str]) -> Refreshed:
        """The files of these modules, and of any that are gone."""
        standing = self._standing
        sources = {source.name for source in self._job.files if source.module in modules}
        files = [
            file
            for file in standing.files
            if file.module or file.source  # one that only has such a name is the user's own
            if file.module in modules or file.source in sources or not self._has_module(file)
        ]
        self._result.notes += [standing.obstacle(file) for file in files if not _is_open(file)]
        every = [Revision(self._job, f, standing.failures(f)) for f in files if _is_open(f)]
        suspect = (r for r in every if r.stale or standing.failures(r.file).get(""))
        try:
            revisions = self._rehearse(dict(enumerate(suspect)))
            for revision in self._check({n: r for n, r in revisions.items() if r.changes_the_file}):
                self._write(revision)
        except OSError as error:
            raise UsageError(f"cannot write tests to {standing.out}: {error.strerror}") from None
        for revision in every:
            name = self._name(revision.file)
            self._result.changes += revision.changes(name)
            if any(seal.format != FORMAT for seal in seals(revision.document)):
                self._result.notes.append(
                    f"{name} has checksums that only a later release can read"
                )
        return self._result

    def _has_module(self, file: GeneratedFile, parts: int | None = None) -> bool:
        """Is its source, or so many `parts` of its dotted name, anywhere to be seen?"""
        job = self._job
        if parts is None and file.source and Path(job.root, file.source).exists():
            return True
        bases = [*job.import_path, *map(str, import_roots(Path(job.root))), *sys.path]
        places = [Path(base, *(file.module or "").split(".")[:parts]) for base in bases]
        found = any(place.is_dir() or place.with_suffix(".py").is_file() for place in places)
        return found and file.module is not None

    def _may_lack(self, file: GeneratedFile) -> dict[str, int]:
        """A package that cannot be found at all may only be missing from this environment. It
        counts as gone if it is the one that the file is about, and its source is nowhere."""
        packages = dict.fromkeys(own_packages(self._job), 1)
        if file.module is not None:
            is_there = self._has_module(file, 1) or self._has_module(file)
            packages[file.module.partition(".")[0]] = int(is_there)
        return packages

    def _rehearse(self, revisions: Mapping[int, Revision]) -> dict[int, Revision]:
        """Give each stale test its verdict. Returns the files that could be imported."""
        if not revisions:
            return {}
        drafts = {
            number: rehearsal_of(r.document, r.stale, r.ours, self._may_lack(r.file))
            for number, r in revisions.items()
        }
        with self._checker.on_disk(drafts) as paths, ThreadPoolExecutor() as pool:
            options = self._standing.options
            task = Replay(list(map(str, paths.values())), options, False, rehearses=True)
            runs = pool.map(lambda s: list(self._ask(self._job, task, s)), (FORWARDS, BACKWARDS))
            by_file = defaultdict(list)
            for message in (message for run in runs for message in run):
                if isinstance(message, Replayed | Rehearsed | Gone):
                    by_file[os.path.basename(message.path)].append(message)
        return {n: r for n, r in revisions.items() if self._judge(r, by_file[paths[n].name])}

    def _judge(self, revision: Revision, messages: Collection[Message]) -> bool:
        failures = {m.test: m.failure for m in messages if isinstance(m, Replayed)}
        if "" in failures:
            name = self._name(revision.file)
            self._result.notes.append(
                f"{name} cannot be imported, so it is left alone: {failures['']}"
            )
            return False
        revision.gone = {(m.module, m.name) for m in messages if isinstance(m, Gone)}
        runs: dict[int, list[dict[int, StatementOutcome]]] = defaultdict(list)
        for run in (message for message in messages if isinstance(message, Rehearsed)):
            runs[run.number].append({line: s for line, s in run.steps.items() if line >= 0})
            errors = {-line: step.raised for line, step in run.steps.items() if line < 0}
            revision.dead_lines |= {n for n, e in errors.items() if e and e.cause is Cause.MISSING}
        for number, specimen in enumerate(revision.stale):
            failure = failures.get(f"{AS_IT_IS}{number}", "it did not run")
            if not failure:
                continue
            if len(runs[number]) < 2 * TURNS:
                verdict = Left(failures.get(f"{REHEARSAL}{number}[0]") or failure)
                revision.verdicts[specimen.test] = verdict
            elif (steps := agreed(runs[number])) is None:
                revision.verdicts[specimen.test] = Left("its outcome now differs from run to run")
            else:
                revision.verdicts[specimen.test] = updated(specimen.alone, steps, revision.imports)
        return True

    def _check(self, revisions: Mapping[int, Revision]) -> list[Revision]:
        """Take back each update that fails. Returns the files that are still to be changed."""
        drafts = {number: revision.revised() for number, revision in revisions.items()}
        with_tests = {number: draft for number, draft in drafts.items() if draft.tests}
        safe, count = {}, 0
        for number, runs in self._checker.under_guard(with_tests).items():
            revision = revisions[number]
            if broken := runs.failure(""):
                self._give_up(revision, f"its file would not load: {broken}")
                continue
            failures = {test: runs.failure(test) for run in runs for test in run}
            revision.add_failures(failures)
            unseen = [test for test in revision.renamed.values() if not runs.has_run(test)]
            failures |= dict.fromkeys(unseen, "it did not run")
            _take_back(revision, failures)
            if revision.renamed:
                passed = {test for test, failure in failures.items() if not failure}
                unsafe = {*failures, *revision.verdicts, *drafts[number].tests} - passed
                unsafe -= {test.partition("[")[0] for test in passed}
                safe[number], count = muted(revision.revised(), unsafe), count + len(passed)
        for number, failure_of in self._checker.plainly(safe, count).items():
            _take_back(
                revisions[number], {t: failure_of(t) for t in revisions[number].renamed.values()}
            )
        return [revision for revision in revisions.values() if revision.changes_the_file]

    def _give_up(self, revision: Revision, reason: str) -> None:
        revision.verdicts = dict.fromkeys(revision.verdicts, Left(reason))
        revision.gone, revision.dead_lines = set(), set()
        self._result.notes.append(f"{self._name(revision.file)} is left alone: {reason}")

    def _write(self, revision: Revision) -> None:
        file, document, name = revision.file, revision.revised(), self._name(revision.file)
        is_empty = _is_empty(document)
        try:
            is_done = replace_file(file.path, file.data, None if is_empty else document.encode())
        except UnicodeError:
            return self._give_up(revision, "its encoding cannot hold the new text")
        if not is_done:
            return self._give_up(revision, "it was changed during this run")
        (self._result.removed if is_empty else self._result.written).append(name)
        self._result.notes += [_FIRST_RELEASE.format(name)] * file.is_from_first_release
        return None

    def _name(self, file: GeneratedFile) -> str:
        return self._standing.name_of(file.path)


def _is_open(file: GeneratedFile) -> bool:
    return file.document is not None and os.access(file.path, os.W_OK)


def _take_back(revision: Revision, failures: Mapping[str, str]) -> None:
    for test, name in list(revision.renamed.items()):
        if failures.get(name):
            revision.verdicts[test] = Left(f"it would fail even if updated: {failures[name]}")
            del revision.renamed[test]


def _is_empty(document: Document) -> bool:
    """Is nothing left of it but what a file needs in order to hold tests?"""
    document = unsealed(document)
    if not _OUR_DOCSTRING.fullmatch(ast.get_docstring(document.tree) or ""):
        return False
    rest = [node for node in document.tree.body[1:] if not isinstance(node, Import)]
    has_code = any(not document.source(node).startswith("sys.path.") for node in rest)
    has_code |= not bindings(document).keys() <= used_names(document)  # as a test that it imports
    return not has_code and all(c.startswith("# ruff: noqa") for c in document.comments.values())
