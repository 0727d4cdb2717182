"""The generated files that stand in the output folder: whose they are, and what they take now."""

from __future__ import annotations

import os
import re
from functools import cached_property, reduce
from operator import or_
from pathlib import Path
from typing import NamedTuple

from ..editing.checksums import source_named_in
from ..editing.document import Document
from ..protocol.fixtures import NOT_ALLOWED
from ..protocol.job import Job, SourceFile
from .processes import Ask, answers
from .replays import FORWARDS, NO_CONFTEST, Replays, has_started, replay

_MODULE = re.compile(r"Tests for the paths through (\S+)\.")
#: What the files of version 0.1 say of themselves. Only `refresh` may change one.
_OLD_PROMISE = re.compile(r"it\s+is\s+never\s+overwritten")

#: The top-level package in which an import found nothing.
_LACKING = re.compile(r"(?:No module named|cannot import name '\w+' from) '(\w+)")


class GeneratedFile(NamedTuple):
    path: Path
    data: bytes
    #: None if it is not valid Python, and then `fault` says why.
    document: Document | None
    fault: str
    #: What it was written for: the module by its docstring, and the file by its checksums.
    module: str | None
    source: str | None
    is_from_first_release: bool


def read_generated(path: Path) -> GeneratedFile | None:
    """None if it is not one of ours."""
    try:
        data = path.read_bytes()
    except OSError:
        return None
    text = data.replace(b"\0", b"").decode(errors="replace")  # UTF-16 is no Python, but may be ours
    source, module = source_named_in(text), _MODULE.search(text)
    if not (source or path.match("test_*_paths*.py") or re.search(r"by\s+pytest-pathcover", text)):
        return None
    document, fault = None, ""
    try:
        document = Document.decode(data)
    except SyntaxError as error:
        fault = f"line {error.lineno}: {error.msg}" if error.lineno else error.msg
    except (ValueError, RecursionError) as error:
        fault = str(error)
    is_old = source is None and bool(_OLD_PROMISE.search(text))
    return GeneratedFile(path, data, document, fault, module[1] if module else None, source, is_old)


class Standing:
    """As things were when it was made. The tests are run when it is first asked about them."""

    def __init__(self, job: Job, out: Path, ask: Ask = answers, is_refreshed: bool = False) -> None:
        """If this run has refreshed them, that is no remedy to offer."""
        self._job, self.out, self._ask, self._is_refreshed = job, out, ask, is_refreshed
        #: For pytest in a worker, once the tests have run.
        self.options: list[str] = []
        self.files = list(filter(None, map(read_generated, sorted(out.glob("test_*.py")))))

    def file_of(self, source: SourceFile) -> GeneratedFile | None:
        """The file to which this module's new tests are added."""
        ours = [file for file in self.files if not file.is_from_first_release]
        by_path = [file for file in ours if file.source == source.name]
        # Two folders may each have a module of one name; but a module may also have moved.
        by_name = [
            file
            for file in ours
            if file.module == source.module
            if not (file.source and Path(self._job.root, file.source).exists())
        ]
        return next(iter(by_path + by_name), None)

    @cached_property
    def replays(self) -> Replays:
        paths = [file.path for file in self.files if file.document]
        if not paths:
            return Replays({}, [])
        found = replay(self._job, paths, [], FORWARDS, self._ask)
        if not has_started(found.tests.values()):
            self.options = [NO_CONFTEST]
            found = replay(self._job, paths, self.options, FORWARDS, self._ask)
        return found

    def failures(self, file: GeneratedFile) -> dict[str, str]:
        """By pytest's name for each test, why it fails, or "". The test "" is the file's import."""
        tests = self.replays.tests.items()
        return {test: result.failure for (name, test), result in tests if name == file.path.name}

    def taken(self) -> int:
        """The mask of what the passing tests take."""
        return reduce(or_, (r.hits for r in self.replays.tests.values() if not r.failure), 0)

    def name_of(self, path: Path) -> str:
        """From the project's root, if it lies inside."""
        root = self._job.root
        return (path.relative_to(root) if path.is_relative_to(root) else path).as_posix()

    def obstacle(self, file: GeneratedFile) -> str:
        """Why nothing can be added to it, or ""."""
        name = self.name_of(file.path)
        if file.document is None:
            return f"{name} is not valid Python ({file.fault}), so it is left alone"
        if failure := self.failures(file).get(""):
            return f"{name} cannot be imported ({failure}); {self._remedy(file, failure)}"
        if not os.access(file.path, os.W_OK):
            return f"{name} is read-only, so it is left alone"
        return ""

    def _remedy(self, file: GeneratedFile, failure: str) -> str:
        """`refresh` drops the imports that the project no longer has, and mends nothing else."""
        modules = (file.module or "", *(source.module for source in self._job.files))
        own = {module.partition(".")[0] for module in modules}
        lacking = _LACKING.search(failure)
        if lacking and lacking[1] not in own and failure.startswith("ModuleNotFoundError"):
            return f"install the package that provides `{lacking[1]}`"
        if lacking and lacking[1] in own and not self._is_refreshed:
            return "the `refresh` option may mend it"
        return "make it importable, or delete it"

    def notes(self) -> list[str]:
        notes = [*self.replays.notes, *filter(None, map(self.obstacle, self.files))]
        results = (r for r in self.replays.tests.values() if not r.failure.endswith(NOT_ALLOWED))
        if failed := sum(bool(result.failure and result.test) for result in results):
            advice = "; the `refresh` option updates those that nobody edited"
            notes.append(
                f"{failed} of the tests already in {self.name_of(self.out)}/ no longer pass"
                + advice * (not self._is_refreshed)
            )
        return notes
