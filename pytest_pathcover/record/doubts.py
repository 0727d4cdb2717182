"""What may have run unrecorded. A gap there proves nothing, so its function is not measured."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, NamedTuple

from ..cfg.graph import Function, SourceGraphs
from ..project.project import Project

if TYPE_CHECKING:
    from .recording import Recording

SOURCE_COMPILED_BY = "its source is compiled by "


class Doubt(NamedTuple):
    """About some probes of a file, about a whole file, or (from a child) about every file."""

    name: str | None
    probes: tuple[int, ...] | None
    reason: str
    #: If so, a function that never started is known to be untested all the same.
    once_entered: bool = False

    def apply(self, recording: Recording, name: str, graphs: SourceGraphs) -> None:
        record = recording.files[name]
        if self.probes is None:
            record.unmeasured = record.unmeasured or self.reason
            return
        doubted, taken = set(self.probes), record.taken()
        for function in graphs.functions:
            first = function.first_probe
            if taken >> first & 1 or first in doubted or not self.once_entered:
                for probe in doubted.intersection(required_probes([function])):
                    if not taken >> probe & 1:
                        record.unseen.setdefault(probe, self.reason)


class Doubts:
    def __init__(self, project: Project) -> None:
        self._project = project
        self._doubts: dict[Doubt, None] = {}
        #: A child process tells its parent at once, since it may end at any time.
        self.forward: Callable[[Doubt], None] | None = None

    def about_probes(
        self, name: str, probes: Iterable[int], reason: str, once_entered: bool = False
    ) -> None:
        if doubted := tuple(probes):
            self._add(Doubt(name, doubted, reason, once_entered))

    def about_file(self, name: str, reason: str) -> None:
        self._add(Doubt(name, None, reason))

    def _add(self, doubt: Doubt) -> None:
        if doubt not in self._doubts:
            self._doubts[doubt] = None
            if self.forward is not None:
                self.forward(doubt)

    def apply(self, recording: Recording) -> None:
        """A doubt about a file is also one about each gap, so that no child's hits can lift it."""
        for doubt in list(self._doubts):
            assert doubt.name is not None
            graphs = self._project.graphs(doubt.name)
            if doubt.probes is None:
                if not recording.files[doubt.name].hits:
                    doubt.apply(recording, doubt.name, graphs)
                doubt = doubt._replace(probes=required_probes(graphs.functions))
            doubt.apply(recording, str(doubt.name), graphs)


def read_by(reader: str) -> str:
    return f"its bytecode is read by {reader}"


def is_compiled_away(reason: str) -> bool:
    """Does this reason say that a function runs as something other than Python?"""
    is_read = reason in map(read_by, ("numba", "pony", "torch"))
    return is_read or reason.startswith(SOURCE_COMPILED_BY)


def required_probes(functions: Iterable[Function]) -> tuple[int, ...]:
    return tuple(f.first_probe + probe for f in functions for probe in f.required_probes)
