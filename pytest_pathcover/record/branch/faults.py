"""Say which gaps may be false in data that coverage.py recorded for somebody else.

Its tracers have known faults, and most leave a mark in the arcs. A function that bears such a mark
and misses an edge is listed as not measured. Where a fault may have struck without one, a note
names the functions.
"""

from __future__ import annotations

import re
import sys
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING

from ...cfg.evidence import needs_line_order
from ...cfg.graph import Evidence, Function, Ranges, Site, SourceGraphs
from ...project.project import Project
from ..arcs import Arc, ArcReader, first_statement, has_gaps, lines_in
from ..merging import some_names
from ..recording import NO_TEST, Recording

if TYPE_CHECKING:
    from coverage import CoverageData

_ALONE = "`pytest --pathcover` without --cov"
_LOST = (
    f"coverage.py lost track of it, as after a cancelled task or a greenlet switch; try {_ALONE}"
)
_ADDED = f"a tool such as typeguard has added code that reports wrong lines; try {_ALONE}"
_UNORDERED = "coverage.py's sysmon core cannot show whether a `try` body ended; set core = ctrace"
_GREENLETS = (
    "gaps may be false: coverage.py loses lines when greenlets switch, "
    "unless its setting `concurrency` names them"
)
_AFTER_THROW = (
    "gaps may be false in functions that await ({}): "
    "on Python 3.11 coverage.py can lose their lines, as after a cancelled task"
)
_RERAISED = (
    "gaps may be false at the end of a `finally` or `except*` block ({}): "
    "coverage.py's sysmon core misses a branch there while an exception passes through"
)
_BORROWED = (
    "{} may be less covered than shown: "
    "code that a tool such as typeguard adds can report lines that did not run"
)

_DELEGATES = re.compile(rb"\b(?:await|async\s+(?:for|with)|yield\s+from)\b")
_ASYNC_DEF = re.compile(rb"^\s*async\b")
_YIELD_FROM = re.compile(rb"(?:^|[=(]|\breturn)\s*yield\s+from\b")
_RERAISES = re.compile(rb"^\s*(?:finally\b|except\s*\*)")
_PAUSES = re.compile(rb"\b(?:await|async|yield)\b")
_IMPORTS_GREENLETS = re.compile(
    rb"^\s*(?:from|import)\s+(?:gevent|eventlet|greenlet|sqlalchemy\.ext\.asyncio)\b", re.MULTILINE
)


def mark_faults(
    recording: Recording,
    data: CoverageData,
    project: Project,
    paths: Mapping[str, str],
    concurrency: Collection[str],
    greenlets_loaded: bool = False,
) -> bool:
    """Return whether coverage.py may have lost track, and put one file's lines in another.

    `paths` is as from `match_paths`, and `concurrency` is coverage.py's setting.
    """
    arcs: defaultdict[str, set[Arc]] = defaultdict(set)
    for path, name in paths.items():
        if not recording.files[name].unmeasured:
            arcs[name].update(data.arcs(path) or ())
    files = {}
    for name in arcs:
        with suppress(OSError):
            files[name] = _File(project.graphs(name), project.source(name), arcs[name])
    unfollowed = {"greenlet", "gevent", "eventlet"}.isdisjoint(concurrency) and (
        greenlets_loaded or any(file.imports_greenlets for file in files.values())
    )
    suspects: defaultdict[str, list[str]] = defaultdict(list)
    for name, file in files.items():
        record = recording.files[name]
        record.add(file.hits_past_added_code() & ~record.taken(), NO_TEST)
        taken = record.taken()
        for function in file.ran:
            where, is_incomplete = f"{name}::{function.name}", has_gaps(function, taken)
            if is_incomplete and (fault := file.fault(function, taken)):
                record.unseen.setdefault(function.first_probe, fault)
            elif file.has_added_code(function):
                suspects[_BORROWED].append(where)
            elif is_incomplete and (warning := file.suspicion(function, taken, unfollowed)):
                suspects[warning].append(where)
    for warning, functions in suspects.items():
        recording.notes.append(warning.format(some_names(functions)))
    return unfollowed or (_throw_hides_calls() and any(file.is_async for file in files.values()))


def _throw_hides_calls() -> bool:
    """The data does not name the Python that made it, so it is taken to be this one."""
    return sys.version_info < (3, 12)


class _File:
    def __init__(self, graphs: SourceGraphs, source: bytes, arcs: set[Arc]) -> None:
        self._graphs, self._text = graphs, source.splitlines()
        self.imports_greenlets = bool(_IMPORTS_GREENLETS.search(source))
        self.is_async = b"asyncio" in source or bool(_DELEGATES.search(source))
        self._next: defaultdict[int, set[int]] = defaultdict(set)
        self._previous: defaultdict[int, set[int]] = defaultdict(set)
        for source_line, target in arcs:
            self._next[source_line].add(target)
            self._previous[target].add(source_line)
        #: The functions that ran, each with the lines of its own statements that ran.
        self.ran: dict[Function, list[tuple[int, int]]] = {}
        for function in graphs.functions:
            if function is not graphs.module and (ran := list(self._statements_run(function))):
                self.ran[function] = ran

    def _statements_run(self, function: Function) -> Iterator[tuple[int, int]]:
        for probe in range(function.first_probe, function.end_probe):
            clues, _ = self._graphs.evidence[probe]
            sources, targets = clues[0]
            is_statement = self._graphs.sites[probe][0] == "reached" and not sources
            if is_statement and self._has_run(targets):
                yield from targets

    def _was_traced(self, function: Function) -> bool:
        """Did a trace function record it? The `sysmon` core has no arc into a function."""
        return any(-line in self._next for line in range(function.first_line, function.line + 1))

    def hits_past_added_code(self) -> int:
        """Added code comes between the lines of an arc, so go by which lines ran."""
        statements = [lines for f in self.ran if self.has_added_code(f) for lines in self.ran[f]]
        if not statements:
            return 0
        return ArcReader(self._graphs.evidence).hits((first, first) for first, _ in statements)

    def fault(self, function: Function, taken: int) -> str:
        """Why the function's gaps cannot be trusted, or ""."""
        if self.has_added_code(function):
            return _ADDED if any(self._open_gaps(function, taken)) else ""
        if not self._was_traced(function):
            gaps = self._open_gaps(function, taken)
            is_hidden = any(needs_line_order(site[0], evidence) for site, evidence in gaps)
            return _UNORDERED if is_hidden else ""
        is_lost = any(self._ends_nowhere(lines) for lines in self.ran[function])
        return _LOST if is_lost or self._is_crossed(function) else ""

    def suspicion(self, function: Function, taken: int, unfollowed_greenlets: bool) -> str:
        """The note about a fault that would leave no mark in this function, or ""."""
        if not self._was_traced(function):
            lines = [site[1] for site, _ in self._open_gaps(function, taken)]
            return _RERAISED if lines and self._has(_RERAISES, (function.line, max(lines))) else ""
        if unfollowed_greenlets:
            return _GREENLETS
        is_async = self._has(_ASYNC_DEF, (function.line, function.line))
        pattern = _DELEGATES if is_async else _YIELD_FROM
        delegates = any(self._has(pattern, lines) for lines in self.ran[function])
        return _AFTER_THROW if delegates and _throw_hides_calls() else ""

    def has_added_code(self, function: Function) -> bool:
        """Does its `def` line run as part of its body? That of plain source never does."""
        start, _ = first_statement(self._graphs, function)
        following = self._next.get(function.line, ()) if start > function.line else ()
        return any(start <= line <= function.end_line for line in following)

    def _is_crossed(self, function: Function) -> bool:
        """Does an arc join a line of its body to one outside it?"""
        start, _ = first_statement(self._graphs, function)
        return start > function.line and any(
            not function.first_line <= abs(other) <= function.end_line
            for line in lines_in(tuple(self.ran[function]))
            for other in (*self._next.get(line, ()), *self._previous.get(line, ()))
        )

    def _ends_nowhere(self, statement: tuple[int, int]) -> bool:
        """Was the statement entered and never left? A frame may rightly end at a pause."""
        first, last = statement
        following = (other for line in range(first, last + 1) for other in self._next.get(line, ()))
        # A lambda or a comprehension in the statement has an exit of its own.
        if any(not first <= abs(other) <= last for other in following):
            return False
        if _throw_hides_calls() and self._has(_DELEGATES, statement):
            return True
        return not self._has(_PAUSES, statement)

    def _open_gaps(self, function: Function, taken: int) -> Iterator[tuple[Site, Evidence]]:
        """The missing outcomes that only the order of lines can decide: both their ends ran."""
        for probe in (function.first_probe + probe for probe in function.required_probes):
            clues, only_after = evidence = self._graphs.evidence[probe]
            if not (taken >> probe & 1 or only_after) and all(map(self._has_run, clues[0])):
                yield self._graphs.sites[probe], evidence

    def _has_run(self, lines: Ranges) -> bool:
        return any(line in self._previous for line in lines_in(lines))

    def _has(self, pattern: re.Pattern[bytes], lines: tuple[int, int]) -> bool:
        return any(map(pattern.search, self._text[lines[0] - 1 : lines[1]]))
