"""Level `branch`: turn arcs, which are pairs of lines that ran in turn, into sites hit."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from ..cfg.graph import MODULE, Evidence, Function, Ranges, SourceGraphs
from ..cfg.source import digest
from ..project import unmocked
from ..project.project import Project
from .matching import FileMatcher
from .recording import NO_TEST, FileRecord, Recording

if TYPE_CHECKING:
    from coverage import CoverageData

Arc = tuple[int, int]


class ArcReader:
    """Reads the arcs of one file."""

    def __init__(self, evidence: Sequence[Evidence]) -> None:
        self._by_target: defaultdict[int, list[tuple[int, Ranges]]] = defaultdict(list)
        self._only_after: defaultdict[int, list[int]] = defaultdict(list)
        for probe, (clues, only_after) in enumerate(evidence):
            for sources, targets in clues:
                for line in lines_in(targets):
                    self._by_target[line].append((probe, sources))
            for line in lines_in(only_after):
                self._only_after[line].append(probe)
        self._known: dict[Arc, int] = {}

    def hits(self, arcs: Iterable[Arc]) -> int:
        hits = 0
        for arc in arcs:
            if arc not in self._known:
                self._known[arc] = sum(1 << probe for probe in self.probes(arc))
            hits |= self._known[arc]
        return hits

    def probes(self, arc: Arc) -> list[int]:
        """The sites that the arc shows taken."""
        source, target = arc
        clues = self._by_target.get(target, ())
        if source == target:  # how the `sysmon` core says that a line ran, after whichever other
            shown = {probe for probe, sources in clues if not sources}
            return list(shown.union(self._only_after.get(target, ())))
        return list(
            {
                probe
                for probe, sources in clues
                if not sources or any(first <= source <= last for first, last in sources)
            }
        )


def lines_in(ranges: Ranges) -> Iterator[int]:
    for first, last in ranges:
        yield from range(first, last + 1)


def first_statement(graphs: SourceGraphs, function: Function) -> tuple[int, int]:
    """The first and last line of the statement that the function's body starts with."""
    clues, _ = graphs.evidence[function.first_probe]
    _, targets = clues[0]
    return targets[0]


def function_of(graphs: SourceGraphs, name: str, first_line: int) -> Function | None:
    """The function of a code object with this `co_name` and `co_firstlineno`."""
    if name == MODULE:
        return graphs.module
    for function in graphs.functions:
        is_here = function.first_line <= first_line <= function.line
        if is_here and function.name.rpartition(".")[2] == name:
            return function
    return None


def has_gaps(function: Function, taken: int) -> bool:
    own = taken >> function.first_probe
    return not all(own >> probe & 1 for probe in function.required_probes)


def match_paths(data: CoverageData, project: Project, names: Sequence[str]) -> dict[str, str]:
    """The name of each of the project's files that the data mentions, by its path there."""
    matcher = FileMatcher(project, names)
    found = {path: matcher.name_of(str(project.root / path)) for path in data.measured_files()}
    return {path: name for path, name in sorted(found.items()) if name}


def read_coverage_data(
    data: CoverageData, project: Project, names: Sequence[str], paths: Mapping[str, str]
) -> Recording:
    """`paths` is as from `match_paths`. Files that are not among them count as never run."""
    project.prepare(names)
    files = {}
    for name in names:
        graphs = project.graphs(name)
        files[name] = FileRecord(graphs.digest, graphs.sites)
    readers = {}
    for path, name in paths.items():
        if is_same_source(project, name, path):
            readers[path] = files[name], ArcReader(project.graphs(name).evidence)
        else:
            files[name].unmeasured = f"the tests import a different copy, {path}"
    paths_by_context = defaultdict(list)
    for path in readers:
        for context in {c for contexts in data.contexts_by_lineno(path).values() for c in contexts}:
            paths_by_context[context].append(path)
    try:
        for context, touched in sorted(paths_by_context.items()):
            data.set_query_context(context)
            test = re.sub(r"\|(setup|run|teardown)$", "", context) or NO_TEST  # pytest-cov's phases
            for path in touched:
                record, reader = readers[path]
                record.add(reader.hits(data.arcs(path) or ()), test)
    finally:
        data.set_query_contexts(None)
    return Recording("branch", files)


def is_same_source(project: Project, name: str, path: str) -> bool:
    """An installed copy may be older than the project's file, and then its lines mean nothing."""
    if "-packages" not in path or unmocked.identity(path) is None:
        return True
    try:
        return digest(unmocked.read(path)) == project.graphs(name).digest
    except OSError:
        return False
