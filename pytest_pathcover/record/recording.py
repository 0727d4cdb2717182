"""What a run took: for each file, which tests hit which sites."""

from __future__ import annotations

from collections.abc import Container
from dataclasses import dataclass, field
from functools import reduce
from operator import or_

from ..cfg.graph import Level, Site
from .runs import Run

#: Stands for a test where code ran outside any: at import, or in data without contexts.
NO_TEST = ""
#: Starts a note which says that not all tests ran, or that what some covered is lost.
PARTIAL = "partial run: "
WITHOUT_MODULE_LEVEL = "a run was recorded without the option module-level"
_NOT_RECORDED = "it was excluded when the data was recorded"


@dataclass
class FileRecord:
    digest: str
    sites: tuple[Site, ...]
    #: Sets of sites (bit n is `sites[n]`), each with the tests that hit exactly that set.
    hits: dict[int, list[str]] = field(default_factory=dict)
    #: Why the file's code may have run unseen, or "". See `merging.settle` if it also has hits.
    unmeasured: str = ""
    #: Why a function may have run unseen, by one of its sites.
    unseen: dict[int, str] = field(default_factory=dict)
    #: Whether every run behind this record counted module and class bodies.
    module_level: bool = False

    def add(self, hits: int, test: str) -> None:
        if hits:
            self.hits.setdefault(hits, []).append(test)

    def forget(self, tests: Container[str]) -> None:
        """Drop what these tests hit."""
        kept = ((hits, [n for n in names if n not in tests]) for hits, names in self.hits.items())
        self.hits = {hits: names for hits, names in kept if names}

    def taken(self) -> int:
        return reduce(or_, self.hits, 0)

    def aligned_with(self, sites: tuple[Site, ...]) -> FileRecord:
        """Renumber for graphs of the same source built elsewhere, or under other exclusions."""
        if self.numbers_like(sites):
            return self
        aligned = self.renumbered(sites)
        recorded = set(self.sites)
        for number, site in enumerate(sites):
            if site not in recorded:
                aligned.unseen[number] = _NOT_RECORDED
        return aligned

    def renumbered(self, sites: tuple[Site, ...]) -> FileRecord:
        """The same events, numbered by `sites`. Those that are not among them are dropped."""
        numbers = {site: number for number, site in enumerate(sites)}
        moves = {old: numbers[site] for old, site in enumerate(self.sites) if site in numbers}
        record = FileRecord(self.digest, sites, {}, self.unmeasured, {}, self.module_level)
        record.unseen = {moves[old]: why for old, why in self.unseen.items() if old in moves}
        for hits, tests in self.hits.items():
            if moved := sum(1 << new for old, new in moves.items() if hits >> old & 1):
                record.hits.setdefault(moved, []).extend(tests)
        return record

    def numbers_like(self, sites: tuple[Site, ...]) -> bool:
        """Python versions may disagree on positions inside an f-string, but not on the order."""
        return sites == self.sites or _outline(sites) == _outline(self.sites)


def _outline(sites: tuple[Site, ...]) -> list[object]:
    return [site if site[0] == "reached" else site[0] for site in sites]


@dataclass
class Recording:
    level: Level
    #: By path from the project's root, with `/`.
    files: dict[str, FileRecord] = field(default_factory=dict)
    #: What a reader of the numbers must know about the run.
    notes: list[str] = field(default_factory=list)
    #: How the run left out tests on purpose, as in "3 tests were deselected".
    selection: list[str] = field(default_factory=list)
    #: How many tests ran; None if that is not known.
    tests_run: int | None = None
    #: What chose the files: the source options and pytest's `python_files`.
    source: list[str] = field(default_factory=list)
    test_files: list[str] = field(default_factory=list)
    #: The file that `--cov-config` named, or "".
    coverage_config: str = ""
    #: The pytest runs behind the hits. Data of version 0.1 has none.
    runs: list[Run] = field(default_factory=list)

    @property
    def module_level(self) -> bool:
        return bool(self.files) and all(record.module_level for record in self.files.values())


def is_partial(note: str) -> bool:
    return note.startswith(PARTIAL)
