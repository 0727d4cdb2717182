"""The order in which gaps are of use to a reader, which every report for people follows."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping
from enum import IntEnum
from heapq import heapify, heappop, heappush
from itertools import groupby, islice, zip_longest
from typing import NamedTuple

from .functions import FunctionResult
from .paths import Path


class Standing(IntEnum):
    #: It has a gap on a line that the diff gate finds changed.
    CHANGED = 0
    #: Also every function of a plan from source alone.
    PARTLY_TESTED = 1
    NEVER_CALLED = 2
    #: All its gaps are in code for another platform or Python.
    FOREIGN = 3


class Gap(NamedTuple):
    """A measured function that misses an edge."""

    function: FunctionResult
    standing: Standing
    #: Those of its missing edges that only another platform or Python can take.
    foreign: Collection[int] = ()

    def is_foreign(self, path: Path) -> bool:
        return any(index in self.foreign for index in path.edges)

    @property
    def paths(self) -> list[Path]:
        """The function's paths, with those that can be taken, and taken here, first."""
        return sorted(self.function.paths, key=lambda p: (self.is_foreign(p), bool(p.contradicts)))


class Suggestion(NamedTuple):
    """One row of "what to write next": a call along one of the function's paths."""

    function: FunctionResult
    #: The missing edges that it takes, beyond those of the rows before it.
    gain: int
    #: The sum of the gains so far.
    total: int


def classify(
    functions: Iterable[FunctionResult],
    changed: Collection[FunctionResult],
    foreign: Mapping[FunctionResult, Collection[int]],
) -> dict[FunctionResult, Gap]:
    gaps = {}
    for function in functions:
        edges = foreign.get(function, ())
        if len(edges) == len(function.missing):
            standing = Standing.FOREIGN
        elif function in changed:
            standing = Standing.CHANGED
        else:
            standing = Standing.PARTLY_TESTED if function.covered else Standing.NEVER_CALLED
        gaps[function] = Gap(function, standing, edges)
    return gaps


def ranked(gaps: Iterable[Gap]) -> Iterator[Gap]:
    """By standing, then by how many edges a test could gain here, then in the order given.

    Finding a function's unreachable edges takes a search, and most readers see only the first few
    functions. So each waits in the heap with what it could gain at most, until it comes to the top.
    """
    heap = [
        (gap.standing, len(gap.foreign) - len(gap.function.missing), number, False, gap)
        for number, gap in enumerate(gaps)
    ]
    heapify(heap)
    while heap:
        standing, _, number, is_exact, gap = heappop(heap)
        if is_exact:
            yield gap
        else:
            lost = {*gap.foreign, *gap.function.unreachable}
            heappush(heap, (standing, len(lost) - len(gap.function.missing), number, True, gap))


def suggest(gaps: Iterable[Gap], count: int) -> list[Suggestion]:
    """The best call of each of the ranked `gaps`, then the second best of each, and so on.

    Changed code gets all its calls before any other code, and no call is for another platform.
    """
    rows: list[Suggestion] = []
    for _, group in groupby(gaps if count else (), lambda gap: gap.standing is Standing.CHANGED):
        offers = islice(filter(None, (_calls(gap, count) for gap in group)), count - len(rows))
        for turn in zip_longest(*offers):
            for function, gain in filter(None, turn):
                rows.append(Suggestion(function, gain, gain + (rows[-1].total if rows else 0)))
                if len(rows) == count:
                    return rows
    return rows


def _calls(gap: Gap, count: int) -> list[tuple[FunctionResult, int]]:
    """What each path that can be taken here gains, if the one that gains most is always next."""
    missing = set(gap.function.missing)
    paths = [missing.intersection(p.edges) for p in gap.function.paths if not gap.is_foreign(p)]
    calls: list[tuple[FunctionResult, int]] = []
    while len(calls) < count and (best := max(paths, key=len, default=None)):
        calls.append((gap.function, len(best)))
        paths = [rest for path in paths if (rest := path - best)]
    return calls
