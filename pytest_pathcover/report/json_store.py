"""Each file's entry in the JSON report, from the cache or else made on several cores.

The report has a plan for every function, where the terminal shows a few, and planning takes longer
than building the graphs. An entry depends only on its file's source and on `FunctionResult.basis`.
Entries are kept compressed, at about a twentieth of their size.
"""

from __future__ import annotations

import json
import zlib
from collections.abc import Hashable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from ..analysis.files import FileResult
from ..analysis.functions import Basis, FunctionResult
from ..analysis.memo import Memo
from ..analysis.results import Results
from ..cfg.graph import SourceGraphs
from ..project.workers import call_each, children_for
from .json_entries import file_entry

if TYPE_CHECKING:
    from ..analysis.path_plans import Objective

#: Edges whose planning takes several times as long as a child takes to start.
_EDGES_PER_CHILD = 3000
#: The quickest. The next levels save a fifth of the space, in twice the time.
_COMPRESSION = 1


def packed_entries(results: Results) -> dict[str, bytes]:
    """By the file's name."""
    project, entries = results.project, {}
    stale = []
    for file in results.files:
        if not file.functions:  # it may not even be readable
            entries[file.name] = _packed(file, results.from_run)
            continue
        slot = "json", file.name, results.level, results.from_run
        key = project.key(file.name), results.objective, file.reason, _bases(file)
        if (entry := project.cache.read(slot, key)) is None:
            stale.append((file, slot, key))
        else:
            entries[file.name] = entry
    stale.sort(key=lambda item: -_edges(item[0]))  # no large file is left for last
    made = _made([file for file, _, _ in stale], results)
    for (file, slot, key), entry in zip(stale, made, strict=True):
        entries[file.name] = entry
        project.cache.write(slot, key, entry)
    return entries


def unpack(entry: bytes) -> str:
    return zlib.decompress(entry).decode()


def _packed(file: FileResult, from_run: bool) -> bytes:
    text = json.dumps(file_entry(file, from_run), check_circular=False)
    return zlib.compress(text.encode(), _COMPRESSION)


def _bases(file: FileResult) -> list[tuple[Any, ...]]:
    return [tuple(function.basis) for function in file.functions]


def _edges(file: FileResult) -> int:
    return sum(function.edges for function in file.functions)


def _made(files: Sequence[FileResult], results: Results) -> Iterator[bytes]:
    """From copies, so that no file's paths stay in memory. What is solved serves other reports."""
    calls = []
    for file in files:
        graphs = SourceGraphs("", file.reason, tuple(f.graph for f in file.functions))
        flat = graphs._replace(warnings=tuple(file.warnings)).flatten()
        how = results.objective, results.from_run
        calls.append((file.name, flat, _bases(file), file.memo.entries, *how))
    jobs = min(len(files), children_for(sum(map(_edges, files)), _EDGES_PER_CHILD))
    answers = call_each(_make_entry, calls, jobs) if jobs > 1 else [None] * len(calls)
    for file, call, answer in zip(files, calls, answers, strict=True):
        entry, solved = answer or _make_entry(*call)
        file.memo.adopt(solved)
        yield entry


def _make_entry(
    name: str,
    flat_graphs: tuple[Any, ...],
    bases: list[tuple[Any, ...]],
    solved: dict[Hashable, Any],
    objective: Objective,
    from_run: bool,
) -> tuple[bytes, dict[Hashable, Any]]:
    """May run in a child."""
    graphs, memo = SourceGraphs.unflatten(flat_graphs), Memo(lambda: solved, lambda _: None)
    functions = [
        FunctionResult.of_basis(name, graph, Basis(*basis), objective, memo)
        for graph, basis in zip(graphs.functions, bases, strict=True)
    ]
    file = FileResult(name, graphs.error, functions, graphs.warnings, memo)
    return _packed(file, from_run), memo.used
