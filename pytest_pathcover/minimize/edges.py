"""Number the edges that a selection has to take, and read from a recording which tests took them.

Edges that imply each other share a probe. A *goal* is the number of one such probe, project-wide.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from ..analysis.changed_code import ChangedCode
from ..analysis.functions import FunctionResult
from ..analysis.results import Results, analyse
from ..cfg.graph import Edge
from ..errors import UsageError
from ..project.project import Project
from ..record.recording import FileRecord, Recording

_ONE = re.compile("1")


class Place(NamedTuple):
    function: FunctionResult
    edge: Edge


class _Goal(NamedTuple):
    function: FunctionResult
    #: Into the function's edges.
    indexes: list[int]


class Edges:
    """The required edges of measured functions; with `since`, those changed since that git ref."""

    def __init__(self, results: Results, since: str | None = None) -> None:
        self._project = results.project
        self._goals: list[_Goal] = []
        #: By file and site.
        self._numbers: dict[str, dict[int, int]] = {}
        changed = None if since is None else _changed(results, since)
        for function in results.functions:
            graph, numbers = function.graph, self._numbers.setdefault(function.file, {})
            wanted = None if changed is None else changed.get(_key(function), set())
            for index, probe in zip(graph.required, graph.required_probes, strict=True):
                if wanted is None or (wanted and graph.edges[index] in wanted):
                    goal = numbers.setdefault(graph.first_probe + probe, len(self._goals))
                    if goal == len(self._goals):
                        self._goals.append(_Goal(function, []))
                    self._goals[goal].indexes.append(index)
        #: How many edges each goal stands for.
        self.weights = {number: len(goal.indexes) for number, goal in enumerate(self._goals)}

    def count(self, goals: Iterable[int]) -> int:
        return sum(map(self.weights.__getitem__, goals))

    def places(self, goals: Iterable[int]) -> list[Place]:
        return [
            Place(function, function.graph.edges[index])
            for function, indexes in map(self._goals.__getitem__, sorted(goals))
            for index in indexes
        ]

    def by_test(self, recording: Recording) -> dict[str, list[int]]:
        """The goals that each test took, and under `NO_TEST` those taken outside any."""
        taken: dict[str, list[int]] = {}
        for name, numbers in self._numbers.items():
            if not numbers or (record := recording.files.get(name)) is None:
                continue
            graphs = self._project.graphs(name)
            if record.digest != graphs.digest:
                raise UsageError(f"{name} changed while the tests ran")
            mask = sum(1 << site for site in numbers)
            for hits, tests in _joined(record.aligned_with(graphs.sites).hits, mask).items():
                goals = list(map(numbers.__getitem__, _bits(hits)))
                for test in tests:
                    taken.setdefault(test, []).extend(goals)
        return taken


def _joined(hits: Mapping[int, list[str]], mask: int) -> dict[int, list[str]]:
    """Name each test once. Its child processes, and each run of it, have hits of their own."""
    by_test: dict[str, int] = {}
    for bits, tests in hits.items():
        for test in tests if bits & mask else ():
            by_test[test] = by_test.get(test, 0) | bits & mask
    joined: dict[int, list[str]] = {}
    for test, bits in by_test.items():
        joined.setdefault(bits, []).append(test)
    return joined


def _bits(number: int) -> Iterator[int]:
    return map(re.Match.start, _ONE.finditer(f"{number:b}"[::-1]))


def _key(function: FunctionResult) -> tuple[str, int]:
    return function.file, function.graph.first_probe


def _changed(results: Results, ref: str) -> dict[tuple[str, int], set[Edge]]:
    """The changed edges are what the diff gate would miss in a run that took nothing."""
    project = results.project
    names = [file.name for file in results.files]
    nothing = analyse(project, _empty_recording(project, names), results.objective)
    verdict = ChangedCode(project, ref, "100").judge(nothing)
    if verdict.status == "not judged" and not verdict.findings:
        raise UsageError(verdict.message)
    return {_key(f.function): set(f.edges) for f in verdict.findings if f.function}


def _empty_recording(project: Project, names: Iterable[str]) -> Recording:
    graphs = {name: project.graphs(name) for name in names}
    files = {name: FileRecord(found.digest, found.sites) for name, found in graphs.items()}
    return Recording(project.rules.level, files)
