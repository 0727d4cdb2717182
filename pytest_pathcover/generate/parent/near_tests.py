"""The tests that come closest to each function's gaps."""

from __future__ import annotations

from collections.abc import Mapping

from ...analysis.functions import FunctionResult
from ...analysis.results import Results
from ..protocol.job import Goal, Job

#: More tests than this of one function seldom bring a new kind of set-up.
_MAX_TESTS = 16
#: A function that no test enters gets tests of so many of its neighbours.
_NEIGHBOURS = 4


def nearest_tests(
    results: Results, job: Job, gaps: Mapping[int, FunctionResult]
) -> dict[int, list[str]]:
    """For each goal that wants an edge, node ids with the closest first."""
    files = {file.name: file for file in results.files}
    found = {}
    for index, gap in gaps.items():
        goal = job.goals[index]
        if goal.wanted:
            functions = files[job.files[goal.file].name].functions
            found[index] = _closest(goal, gap.tests) or _of_neighbours(gap, functions)
    return found


def _closest(goal: Goal, tests: Mapping[int, str]) -> list[str]:
    """Each next test reaches the most decisions before a gap that the earlier ones do not."""
    edges = goal.graph.edges
    forks = {edges[edge].tail for edge in goal.edges_in(goal.wanted)}
    beside = sum({goal.bit(number) for number, edge in enumerate(edges) if edge.tail in forks})
    left, paths = beside, list(tests)
    chosen: list[str] = []
    while paths and len(chosen) < _MAX_TESTS:
        best = max(paths, key=lambda own: ((own & left).bit_count(), own.bit_count()))
        paths.remove(best)
        chosen.append(tests[best])
        left = left & ~best or beside
    return list(dict.fromkeys(chosen))


def _of_neighbours(gap: FunctionResult, functions: list[FunctionResult]) -> list[str]:
    """Those in the same class or outer function come first: their tests build its receiver."""
    home = gap.graph.name.partition(".")[0]

    def distance(other: FunctionResult) -> tuple[bool, int]:
        return other.graph.name.partition(".")[0] != home, abs(other.graph.line - gap.graph.line)

    tested = sorted((other for other in functions if other.tests), key=distance)
    return list(dict.fromkeys(next(iter(other.tests.values())) for other in tested[:_NEIGHBOURS]))
