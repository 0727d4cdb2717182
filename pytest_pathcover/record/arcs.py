"""Level `branch`: turn coverage.py's arcs into sites hit."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from ..cfg.graph import Evidence
from ..project.project import Project
from .matching import FileMatcher
from .recording import NO_TEST, FileRecord, Recording

if TYPE_CHECKING:
    from coverage import CoverageData

Arc = tuple[int, int]


class ArcReader:
    """Reads the arcs of one file."""

    def __init__(self, evidence: Sequence[Evidence]) -> None:
        self._evidence = evidence
        self._by_target = defaultdict(list)
        for probe, (_, targets) in enumerate(evidence):
            for first, last in targets:
                for line in range(first, last + 1):
                    self._by_target[line].append(probe)
        self._known: dict[Arc, int] = {}

    def hits(self, arcs: Iterable[Arc]) -> int:
        hits = 0
        for arc in arcs:
            if arc not in self._known:
                self._known[arc] = sum(
                    {1 << p for p in self._by_target[arc[1]] if self._shows(arc, p)}
                )
            hits |= self._known[arc]
        return hits

    def _shows(self, arc: Arc, probe: int) -> bool:
        sources = self._evidence[probe][0]
        return not sources or any(first <= arc[0] <= last for first, last in sources)


def read_coverage_data(data: CoverageData, project: Project, names: Sequence[str]) -> Recording:
    """Files that the data does not mention count as never run."""
    project.prepare(names)
    files = {}
    for name in names:
        graphs = project.graphs(name)
        files[name] = FileRecord(graphs.digest, graphs.sites)
    matcher = FileMatcher(project, names)
    readers = {}
    for path in sorted(data.measured_files()):
        if found := matcher.name_of(str(project.root / path)):
            readers[path] = files[found], ArcReader(project.graphs(found).evidence)
    paths_by_context = defaultdict(list)
    for path in readers:
        for context in {c for contexts in data.contexts_by_lineno(path).values() for c in contexts}:
            paths_by_context[context].append(path)
    try:
        for context, paths in sorted(paths_by_context.items()):
            data.set_query_context(context)
            test = re.sub(r"\|(setup|run|teardown)$", "", context) or NO_TEST  # pytest-cov's phases
            for path in paths:
                record, reader = readers[path]
                record.add(reader.hits(data.arcs(path) or ()), test)
    finally:
        data.set_query_contexts(None)
    return Recording("branch", files)
