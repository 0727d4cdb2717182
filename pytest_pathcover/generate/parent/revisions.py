"""One standing file on its way through `refresh`: what is stale in it, and its new text."""

from __future__ import annotations

import ast
import difflib
import textwrap
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ..editing.anatomy import looks_as_first_released
from ..editing.checksums import sealed, unedited, unsealed
from ..editing.document import Document, Edit, is_autouse, is_fixture
from ..editing.expectations import Dropped, Left
from ..editing.importing import Import, bindings, imports, with_imports, without_imports
from ..editing.removing import deleting, tidied
from ..editing.specimens import Specimen, put_back, specimens
from ..editing.tables import split_id
from ..protocol.job import Job
from ..render.imports import Imports
from .drafts import own_packages
from .ruff import Ruff
from .standing import GeneratedFile


class Change(NamedTuple):
    """What `refresh` did about one test, import or fixture."""

    path: str
    subject: str
    #: "updated", "dropped" or "left".
    action: str
    reason: str = ""
    old: tuple[str, ...] = ()
    new: tuple[str, ...] = ()


class Revision:
    """`failures` tell why each of the file's tests fails now, or ""."""

    def __init__(self, job: Job, file: GeneratedFile, failures: Mapping[str, str]) -> None:
        assert file.document is not None
        self.file, self.document, self._failures = file, file.document, failures
        self._own, self._ruff = own_packages(job), Ruff(file.path, job.root)
        #: The functions that nobody edited, as far as can be known.
        self.ours = _unedited(job, file, self.document)
        tests = [test for name, test in self.document.tests.items() if name in self.ours]
        every = (one for test in tests for one in specimens(self.document, test))
        #: Those not seen to pass. If the file cannot be imported, that is all of them.
        self.stale = [one for one in every if failures.get(one.test, "did not run")]
        self.imports = Imports(self._own, bindings(self.document))
        self.verdicts: dict[str, Document | Dropped | Left] = {}
        #: What it imports and the project no longer has, as modules and names.
        self.gone: set[tuple[str, str]] = set()
        #: The lines of its autouse fixtures that are about something that is gone.
        self.dead_lines: set[int] = set()
        #: pytest's name, in the new text, for each test that is updated.
        self.renamed: dict[str, str] = {}

    @property
    def changes_the_file(self) -> bool:
        verdicts = self.verdicts.values()
        return bool(self.gone or self.dead_lines) or not all(isinstance(v, Left) for v in verdicts)

    def revised(self) -> Document:
        before = self.document
        changes: dict[str, tuple[Specimen, Document | None]] = {}
        for specimen in self.stale:
            if isinstance(verdict := self.verdicts.get(specimen.test), Document | Dropped):
                changes[specimen.test] = (
                    specimen,
                    verdict if isinstance(verdict, Document) else None,
                )
        document, self.renamed = put_back(before, changes)
        document = self._without_dead_lines(document)
        touched = {split_id(name)[0] for name in (*changes, *self.renamed.values())}
        document = self._formatted(document, touched & set(document.functions))
        document = without_imports(document, self._is_gone)
        needed = Document("\n".join(line for lines in self.imports.sections() for line in lines))
        widened = with_imports(document, imports(needed), self._own)
        # An import that only a rejected update wanted is as unused as one of a dropped test.
        lent = Document("\n".join(a.asname or a.name for i in imports(needed) for a in i.names))
        document = tidied(lent, tidied(before, widened, self.ours), ())
        document = self._ruff.with_imports_sorted(before, document)
        if self.file.source is not None:
            ours = [name for name in document.functions if name in self.ours | touched]
            document = sealed(unsealed(document), ours, self.file.source)
        return self._ruff.excused(document, before)

    def _is_gone(self, node: Import, alias: ast.alias) -> bool:
        is_plain = isinstance(node, ast.Import)
        return (
            (alias.name, "") if is_plain else (getattr(node, "module", ""), alias.name)
        ) in self.gone

    def _dead(self) -> Iterator[tuple[str, ast.stmt]]:
        for name, fixture in self.document.functions.items():
            yield from ((name, node) for node in fixture.body if node.lineno in self.dead_lines)

    def _without_dead_lines(self, document: Document) -> Document:
        edits: list[Edit] = []
        for name in dict(self._dead()):
            dead = {ast.dump(node) for owner, node in self._dead() if owner == name}
            fixture = document.functions[name]
            living = [node for node in fixture.body if ast.dump(node) not in dead]
            if any(isinstance(part, ast.Call) for node in living for part in ast.walk(node)):
                edits += [document.replacing_lines(n, "") for n in fixture.body if n not in living]
            else:
                edits.append(deleting(document, fixture))
        return document.edited(edits)

    def _formatted(self, document: Document, names: set[str]) -> Document:
        """Only these functions, since the layout of the rest is not ours."""
        blocks = "\n\n".join(document.block(document.functions[name]) for name in sorted(names))
        neat = self._ruff.formatted(Document(blocks))
        return document.edited(
            document.replacing_lines(document.functions[name], neat.block(function))
            for name, function in neat.functions.items()
        )

    def changes(self, path: str) -> Iterator[Change]:
        for specimen in self.stale:
            match self.verdicts.get(specimen.test):
                case Document() as new:
                    name = self.renamed[specimen.test]
                    moved = f"it is now the test {name}" if name != specimen.test else ""
                    yield Change(path, specimen.test, "updated", moved, *_diff(specimen.alone, new))
                case Dropped(reason):
                    yield Change(path, specimen.test, "dropped", reason)
                case Left(reason):
                    yield Change(path, specimen.test, "left", reason)
        for module, name in sorted(self.gone):
            subject = f"from {module} import {name}" if name else f"import {module}"
            yield Change(path, subject, "dropped", "the project no longer has it")
        for source, name in {self.document.source(n): name for name, n in self._dead()}.items():
            yield Change(path, name, "updated", "what this resets is gone", (source,))
        failing = (test for test, failure in self._failures.items() if failure and test)
        for name in dict.fromkeys(split_id(test)[0] for test in failing):
            if name not in self.ours:
                yield Change(path, name, "left", "it fails, but it was edited or is your own")

    def add_failures(self, failures: Mapping[str, str]) -> None:
        """Those that only show once the file can be imported again."""
        self._failures = {**self._failures, **failures}


def _unedited(job: Job, file: GeneratedFile, document: Document) -> set[str]:
    if not file.is_from_first_release:
        return unedited(document)
    names = [goal.graph.name for goal in job.goals if job.files[goal.file].module == file.module]
    tests = {n for n, t in document.tests.items() if looks_as_first_released(document, t, names)}
    state = document.functions.get("_fresh_global_state")
    if state and is_fixture(state) and is_autouse(state) and not document.comments_in(state):
        tests.add(state.name)
    return tests


def _diff(old: Document, new: Document) -> tuple[tuple[str, ...], tuple[str, ...]]:
    lines = list(difflib.ndiff(old.lines, new.lines))
    sides = ("".join(line[2:] for line in lines if line[0] == sign) for sign in "-+")
    before, after = (tuple(textwrap.dedent(side).splitlines()) for side in sides)
    return before, after
