"""What a run took: for each file, which tests hit which sites."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import reduce
from operator import or_

from ..cfg.graph import Level, Site

#: Stands for a test where code ran outside any: at import, or in data without contexts.
NO_TEST = ""
_NOT_RECORDED = "it was excluded when the data was recorded"


@dataclass
class FileRecord:
    digest: str
    sites: tuple[Site, ...]
    #: Sets of sites (bit n is `sites[n]`), each with the tests that hit exactly that set.
    hits: dict[int, list[str]] = field(default_factory=dict)
    #: Why nothing in the file was measured, or "".
    unmeasured: str = ""
    #: Why a function may have run unseen, by one of its sites.
    unseen: dict[int, str] = field(default_factory=dict)

    def add(self, hits: int, test: str) -> None:
        if hits:
            self.hits.setdefault(hits, []).append(test)

    def taken(self) -> int:
        return reduce(or_, self.hits, 0)

    def aligned_with(self, sites: tuple[Site, ...]) -> FileRecord:
        """Renumber for graphs of the same source built elsewhere, or under other exclusions."""
        # Python versions may disagree on positions inside an f-string, but not on the order.
        if len(sites) == len(self.sites) and _outline(sites) == _outline(self.sites):
            return self
        numbers = {site: number for number, site in enumerate(sites)}
        moves = {old: numbers[site] for old, site in enumerate(self.sites) if site in numbers}
        aligned = FileRecord(self.digest, sites, unmeasured=self.unmeasured)
        aligned.unseen = dict.fromkeys(set(range(len(sites))) - set(moves.values()), _NOT_RECORDED)
        aligned.unseen |= {moves[old]: why for old, why in self.unseen.items() if old in moves}
        for hits, tests in self.hits.items():
            for test in tests:
                aligned.add(sum(1 << new for old, new in moves.items() if hits >> old & 1), test)
        return aligned


def _outline(sites: tuple[Site, ...]) -> list[object]:
    return [site if site[0] == "reached" else site[0] for site in sites]


@dataclass
class Recording:
    level: Level
    #: By path from the project's root, with `/`.
    files: dict[str, FileRecord] = field(default_factory=dict)
    #: What a reader of the numbers must know about the run.
    notes: list[str] = field(default_factory=list)
