"""What may have run unrecorded. A gap there proves nothing, so its function is not measured."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, NamedTuple

from ..cfg.graph import Function, SourceGraphs
from ..project.project import Project

if TYPE_CHECKING:
    from .recording import Recording

SOURCE_COMPILED_BY = "its source is compiled by "


class BlindSpot(NamedTuple):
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
        unrecorded, taken = set(self.probes), record.taken()
        for function in graphs.functions:
            first = function.first_probe
            if taken >> first & 1 or first in unrecorded or not self.once_entered:
                for probe in unrecorded.intersection(required_probes([function])):
                    if not taken >> probe & 1:
                        record.unseen.setdefault(probe, self.reason)


class BlindSpots:
    def __init__(self, project: Project) -> None:
        self._project = project
        self._blind_spots: dict[BlindSpot, None] = {}
        #: A child process tells its parent at once, since it may end at any time.
        self.forward: Callable[[BlindSpot], None] | None = None

    def about_probes(
        self, name: str, probes: Iterable[int], reason: str, once_entered: bool = False
    ) -> None:
        if unrecorded := tuple(probes):
            self._add(BlindSpot(name, unrecorded, reason, once_entered))

    def about_file(self, name: str, reason: str) -> None:
        self._add(BlindSpot(name, None, reason))

    def _add(self, blind_spot: BlindSpot) -> None:
        if blind_spot not in self._blind_spots:
            self._blind_spots[blind_spot] = None
            if self.forward is not None:
                self.forward(blind_spot)

    def apply(self, recording: Recording) -> None:
        """One about a file is also about each gap, so that no child's hits can lift it."""
        for blind_spot in list(self._blind_spots):
            assert blind_spot.name is not None
            graphs = self._project.graphs(blind_spot.name)
            if blind_spot.probes is None:
                if not recording.files[blind_spot.name].hits:
                    blind_spot.apply(recording, blind_spot.name, graphs)
                blind_spot = blind_spot._replace(probes=required_probes(graphs.functions))
            blind_spot.apply(recording, str(blind_spot.name), graphs)


def read_by(reader: str) -> str:
    return f"its bytecode is read by {reader}"


def is_compiled_away(reason: str) -> bool:
    """Does this reason say that a function runs as something other than Python?"""
    is_read = reason in map(read_by, ("numba", "pony", "torch"))
    return is_read or reason.startswith(SOURCE_COMPILED_BY)


def required_probes(functions: Iterable[Function]) -> tuple[int, ...]:
    return tuple(f.first_probe + probe for f in functions for probe in f.required_probes)
