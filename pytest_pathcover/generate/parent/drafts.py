"""One module's new tests on their way to its file."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

from ...project import pytest_options
from ..editing.adding import neighbours_in, with_addition
from ..editing.checksums import sealed
from ..editing.document import Document
from ..editing.nesting import with_blocks_merged
from ..editing.removing import muted, tidied, without_tests
from ..editing.shared_fixtures import with_shared_fixtures
from ..protocol.cases import Chosen
from ..protocol.job import Job, SourceFile
from ..render.module import Style, render_module
from .output import way_to
from .ruff import Ruff
from .standing import GeneratedFile

#: Fixtures of pytest and of common plugins, which a test's variable may well be named like.
_KNOWN_FIXTURES = (
    *("request", "cache", "client", "settings", "db", "rf", "app", "config", "mocker", "page"),
    *("context", "browser", "faker", "benchmark", "freezer", "event_loop", "admin_user"),
)


class Draft:
    """Invariant: `tests` are exactly the tests of its addition. A test is dropped by cutting it
    out of the text, so the others stay what they were when they were checked."""

    def __init__(self, job: Job, file: int, path: Path, standing: GeneratedFile | None) -> None:
        self._job, self._file, self.path, self.standing = job, file, path, standing
        self._before = standing.document if standing else None
        self._ruff, self._own = Ruff(path, job.root), own_packages(job)
        self._addition = Document("")
        #: By pytest's name for each.
        self.tests: dict[str, Chosen] = {}
        #: Its tests put the project on `sys.path` themselves.
        self.sets_path = not standing and _is_out_of_reach(job, job.files[file], path.parent)
        #: Standing tests that do not pass under the guard, and so must not run without it.
        self.unsafe: set[str] = set()
        self._whole: Document | None = None

    def write(self, tests: Sequence[Chosen]) -> None:
        source, out = self._job.files[self._file], self.path.parent
        neighbours = neighbours_in(self._before) if self._before else None
        base = way_to(source.base, out) if self.sets_path else None
        style = Style(self._own, self._ruff.room_for_names(), neighbours)
        text, names = render_module(self._job, self._file, tests, base, style)
        taken = {*_fixtures_in_sight(self._job, out), *(neighbours.names if neighbours else ())}
        document = with_blocks_merged(with_shared_fixtures(Document(text), taken))
        self._addition, self._whole = self._ruff.polished(document), None
        self.tests = dict(zip(names, tests, strict=True))

    def drop(self, names: Collection[str]) -> None:
        self.tests = {name: test for name, test in self.tests.items() if name not in names}
        if names and self.tests:
            before = self._addition
            after = tidied(before, without_tests(before, names), before.functions)
            self._addition, self._whole = self._ruff.formatted(after), None

    def whole(self) -> Document:
        """The file as it will be written."""
        if self._whole is None:
            document, before = self._addition, self._before
            if before:
                document = with_addition(before, document, self._own)
                document = self._ruff.with_imports_sorted(before, document)
            source = self._job.files[self._file].name
            document = sealed(document, self._addition.functions, source)
            self._whole = self._ruff.excused(document, before)
        return self._whole

    def to_check(self) -> Document:
        return muted(self.whole(), self.unsafe)


def own_packages(job: Job) -> frozenset[str]:
    """The top-level names that isort would take for the project's own."""
    root = Path(job.root)
    here = (path.stem for path in (*root.glob("*.py"), *root.glob("*/")))
    return frozenset({*here, *(file.module.partition(".")[0] for file in job.files)})


def _conftests(job: Job, out: Path) -> list[Path]:
    folders = [out, *(folder for folder in out.parents if folder.is_relative_to(job.root))]
    return [path for folder in folders if (path := folder / "conftest.py").is_file()]


def _fixtures_in_sight(job: Job, out: Path) -> set[str]:
    """At least those. A fixture of ours with one of their names would take its place."""
    names = set(_KNOWN_FIXTURES)
    for path in _conftests(job, out):
        with suppress(OSError):
            names.update(re.findall(r"(?:def |import |, |name=.)(\w+)", path.read_text("latin-1")))
    return names


def _is_out_of_reach(job: Job, file: SourceFile, out: Path) -> bool:
    """Is it plain that pytest cannot import the module? If not, a replay will show."""
    root = Path(job.root)
    if _conftests(job, out) or pytest_options.read(root).pythonpath or job.pytest.options:
        return False
    if (root / "manage.py").exists() or any(
        (f / "__init__.py").exists() for f in (out, out.parent)
    ):
        return False
    with suppress(ImportError, ValueError):
        return Path(file.base) != out and find_spec(file.module.partition(".")[0]) is None
    return False
