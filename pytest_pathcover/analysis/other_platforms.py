"""Which gaps only another platform or Python can close.

This orders advice and changes no count. Whatever a test has run is not foreign, however it looks:
the data may come from several systems, and a test may patch `sys.platform`.
"""

from __future__ import annotations

import posixpath
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from ..cfg.graph import ENTRY, Edge
from ..cfg.source import Source
from ..core.reachability import reachable
from ..project.project import Project
from .files import FileResult
from .functions import FunctionResult
from .platform_tests import ABSENT_MODULES, FACTS, Import, Span, Survey, survey

#: A file with none of these words is not worth parsing.
_SIGNS = ("platform", "os.name", "version_info", "hexversion", "sys.implementation")


def foreign_edges(project: Project, files: Sequence[FileResult]) -> dict[FunctionResult, set[int]]:
    """The indexes of such missing edges, for each function that has any."""
    surveys = _surveys(project, files, [*_SIGNS, *ABSENT_MODULES], {})
    if flags := _agreed_flags(surveys.values()):
        surveys |= _surveys(project, files, list(flags), flags)
    skipped = {m for name, s in surveys.items() for m in _modules(name, s.skipped_imports)}
    if skipped:
        skipped -= {m for name, s in surveys.items() for m in _modules(name, s.imports)}
    found = {}
    for file in files:
        seen = surveys.get(file.name)
        is_foreign = bool(seen and seen.refuses) or not skipped.isdisjoint(_names(file.name))
        is_foreign = is_foreign and not any(function.covered for function in file.functions)
        for function in file.functions if seen or is_foreign else ():
            if function.measured and function.missing:
                edges = set(function.missing) if is_foreign else seen and _within(function, seen)
                if edges:
                    found[function] = edges
    return found


def _surveys(
    project: Project, files: Sequence[FileResult], signs: Sequence[str], flags: Mapping[str, Any]
) -> dict[str, Survey]:
    key = "platform", *FACTS.values(), *sorted(flags.items())
    words = [sign.encode() for sign in signs]
    surveys = {}
    for file in files:
        try:
            data = project.source(file.name)
            if not file.reason and any(word in data for word in words):
                fields = file.memo.get(key, lambda: tuple(survey(Source(data), flags)))  # noqa: B023
                surveys[file.name] = Survey._make(fields)
        except (OSError, SyntaxError, ValueError, RecursionError):
            continue  # its gaps keep their usual rank
    return surveys


def _agreed_flags(surveys: Iterable[Survey]) -> dict[str, Any]:
    values = defaultdict(set)
    for seen in surveys:
        for name, value in seen.flags.items():
            values[name].add(value)
    return {name: found.pop() for name, found in values.items() if len(found) == 1}


def _modules(importer: str, imports: Iterable[Import]) -> Iterator[str]:
    """Each as a path without its suffix: a relative import from the root, another as it stands."""
    for dots, name in imports:
        folder = posixpath.join(importer, *[".."] * dots) if dots else ""
        yield posixpath.normpath(posixpath.join(folder, name.replace(".", "/")))


def _names(file: str) -> list[str]:
    """What `_modules` may call the file. A bare name is too often that of a library."""
    parts = posixpath.splitext(file)[0].removesuffix("/__init__").split("/")
    return ["/".join(parts[start:]) for start in range(max(len(parts) - 1, 1))]


def _within(function: FunctionResult, seen: Survey) -> set[int]:
    graph = function.graph
    if not function.covered and any(first <= graph.line <= last for first, last in seen.skipped):
        return set(function.missing)
    if not any(graph.line <= span[0] <= graph.end_line for span in seen.answers):
        return set()
    usable = {
        index: edge
        for index, edge in enumerate(graph.edges)
        if function.took(edge) or not _is_barred(edge, seen.answers)
    }
    reached = reachable([(edge.tail, edge.head) for edge in usable.values()], [ENTRY])
    return {i for i in function.missing if i not in usable or usable[i].tail not in reached}


def _is_barred(edge: Edge, answers: Mapping[Span, bool]) -> bool:
    answer = answers.get((edge.line, edge.column, edge.end_line, edge.end_column))
    return answer is not None and edge.outcome == ("false" if answer else "true")
