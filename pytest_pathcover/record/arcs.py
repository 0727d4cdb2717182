"""Level `branch`: turn coverage.py's arcs into sites hit."""

from __future__ import annotations

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ..cfg.graph import Evidence
from ..cfg.source import digest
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
                self._known[arc] = sum(1 << probe for probe in self.probes(arc))
            hits |= self._known[arc]
        return hits

    def probes(self, arc: Arc) -> list[int]:
        """The sites that the arc shows taken."""
        return [probe for probe in set(self._by_target[arc[1]]) if self._shows(arc, probe)]

    def _shows(self, arc: Arc, probe: int) -> bool:
        sources = self._evidence[probe][0]
        return not sources or any(first <= arc[0] <= last for first, last in sources)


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
    if "-packages" not in path or not os.path.isfile(path):
        return True
    try:
        return digest(Path(path).read_bytes()) == project.graphs(name).digest
    except OSError:
        return False
