"""The matches of code objects with their files, kept in the project's cache."""

from __future__ import annotations

import marshal
from collections.abc import Callable, Sequence
from hashlib import sha256
from types import CodeType
from typing import Any, NamedTuple

from ...cfg.graph import NO_PROBE
from ...cfg.source import room_for_deep_trees
from ...project.project import Project
from ..monitoring import MONITORING
from .events import to_events
from .inserting import insert
from .matching import match
from .outline import UNSHIFTED, Outline, ProbeSet, Shift
from .walking import Moves, to_moves

#: A file's entry would otherwise grow with every variant of it that was ever compiled.
_MAX_CODES = 20_000
_LEAST_SHARE_OF_KNOWN_SPANS = 0.8


class Matched(NamedTuple):
    """Holds only built-in values, for `marshal`."""

    #: The fields of `Events`, or on Python 3.11 those of a `Patch`; none if there is no mark.
    fields: tuple[Any, ...]
    shown: ProbeSet
    #: Probes that it can also hit unseen.
    lost: ProbeSet
    #: The first probe of the function whose body this is.
    function: int
    #: See `Outline.count_known`.
    known_spans: int
    spans: int


def are_of_the_file(matches: Sequence[Matched]) -> bool:
    """Tools that compile a file add code of their own, but another text agrees on far less."""
    known = sum(matched.known_spans for matched in matches)
    return known >= _LEAST_SHARE_OF_KNOWN_SPANS * sum(matched.spans for matched in matches)


class MatchStore:
    def __init__(self, project: Project) -> None:
        self._project = project
        self._files: dict[str, dict[bytes, tuple[Any, ...]]] = {}
        self._unsaved: set[str] = set()
        #: Only the latest is kept: an outline holds the file's syntax tree.
        self._outline: tuple[str, Outline] | None = None

    def get(self, name: str, code: CodeType, shift: Shift) -> Matched:
        return Matched(*self._cached(self._work_out, name, code, shift))

    def moves(self, name: str, code: CodeType) -> Moves:
        return Moves(*self._cached(self._work_out_moves, name, code, UNSHIFTED))

    def save(self) -> None:
        while self._unsaved:
            name = self._unsaved.pop()
            newest = dict(list(self._files[name].items())[-_MAX_CODES:])
            self._project.cache.store(*self._entry(name), newest)

    def _cached(
        self, work_out: Callable[..., tuple[Any, ...]], name: str, code: CodeType, shift: Shift
    ) -> tuple[Any, ...]:
        if name not in self._files:
            self._files[name] = self._project.cache.load(*self._entry(name)) or {}
        known = self._files[name]
        parts = code.co_code, code.co_linetable, code.co_exceptiontable, code.co_varnames
        last = [c for c in code.co_consts[-1:] if type(c) in (bool, bytes, float, int, str)]
        sizes = code.co_firstlineno, len(code.co_consts), len(code.co_names), *shift
        # Version 2 writes no references, so equal values give equal bytes.
        identity = marshal.dumps((work_out.__name__, code.co_name, parts, sizes, last), 2)
        if (key := sha256(identity).digest()[:16]) not in known:
            known[key] = tuple(work_out(name, code, shift))
            self._unsaved.add(name)
        return known[key]

    def _work_out_moves(self, name: str, code: CodeType, shift: Shift) -> Moves:
        flow, marks, _ = match(code, self._outline_of(name), shift)
        return to_moves(flow, marks)

    def _entry(self, name: str) -> tuple[object, object]:
        return ("matches", name), self._project.key(name)

    def _work_out(self, name: str, code: CodeType, shift: Shift) -> Matched:
        flow, marks, graph = match(code, self._outline_of(name), shift)
        shown = tuple(marks.probes())
        fields = tuple((to_events if MONITORING else insert)(flow, marks)) if shown else ()
        counts = self._outline_of(name).count_known(code, shift)
        function = NO_PROBE if graph is None else graph.first_probe
        return Matched(fields, shown, tuple(marks.lost), function, *counts)

    def _outline_of(self, name: str) -> Outline:
        latest = self._outline
        if latest is None or latest[0] != name:
            arguments = self._project.source(name), self._project.graphs(name)
            try:
                outline = Outline(*arguments)
            except RecursionError:
                with room_for_deep_trees():
                    outline = Outline(*arguments)
            latest = self._outline = name, outline
        return latest[1]
