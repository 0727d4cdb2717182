"""What there is to do: the files, and the functions with their missing edges.

A *mask* is a set of sites as an integer. The sites of all files are numbered in a row, so one mask
holds a whole run. An *own* mask is a function's part of one, counted from its first site.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Container
from dataclasses import dataclass, field
from typing import NamedTuple

from ...cfg.graph import ENTRY, Function, SourceGraphs
from ...core.reachability import reachable


class SourceFile(NamedTuple):
    name: str
    path: str
    module: str
    #: The folder from which `module` is imported.
    base: str
    source: bytes
    graphs: SourceGraphs
    #: The number of its first site in a mask.
    offset: int


class Goal(NamedTuple):
    """A function. Those that want nothing still guide the search."""

    file: int
    graph: Function
    #: The number of its first site in a mask.
    offset: int
    #: Own mask of the missing edges.
    wanted: int
    #: The fewest calls that could take them.
    bound: int

    def own(self, mask: int) -> int:
        return mask >> self.offset & (1 << self.graph.end_probe - self.graph.first_probe) - 1

    def bit(self, edge: int) -> int:
        """The own mask that shows this edge taken; 0 if nothing does."""
        probe = self.graph.edges[edge].probe
        return 1 << probe - self.graph.first_probe if probe >= 0 else 0

    def edges_in(self, own: int) -> list[int]:
        return [i for i, e in enumerate(self.graph.edges) if e.required and self.bit(i) & own]

    def cut_off(self, removed: int) -> int:
        """The wanted sites that no path shows once the edges of this own mask are removed."""
        edges = self.graph.edges
        usable = [number for number in range(len(edges)) if not self.bit(number) & removed]
        reached = reachable([(edges[n].tail, edges[n].head) for n in usable], [ENTRY])
        shown = sum({self.bit(number) for number in usable if edges[number].tail in reached})
        return self.wanted & ~shown


@dataclass
class PytestRun:
    """How pytest will run the new tests. All copies of a job share it, and so what is learnt."""

    #: Where they will be, which decides the fixtures that they see.
    folder: str = ""
    #: Those of the user's options that decide how a test runs.
    options: tuple[str, ...] = ()
    #: Without settings or a `conftest.py`, the search is spared the start of pytest.
    is_configured: bool = False
    #: The fixtures that may reach outside, and how the user spells the option that names them.
    allowed: frozenset[str] = frozenset()
    allow_option: str = "--allow-fixture"
    #: Why a fixture must not be run, by its name; "" for an allowed one that was seen to exist.
    verdicts: dict[str, str] = field(default_factory=dict)

    @property
    def withheld(self) -> dict[str, str]:
        return {name: reason for name, reason in list(self.verdicts.items()) if reason}


@dataclass
class Job:
    root: str
    files: list[SourceFile]
    goals: list[Goal]
    import_path: list[str]
    #: Statements that have repeatedly killed a worker, by path and line, with what they did.
    fences: dict[tuple[str, int], str] = field(default_factory=dict)
    #: Marshalled code with probes, by path, so that only the first worker has to compile it.
    compiled: dict[str, bytes] = field(default_factory=dict)
    pytest: PytestRun = field(default_factory=PytestRun)

    def without_files(self, files: Container[int]) -> Job:
        """The job with nothing wanted of these files, so that no worker imports them for itself."""
        goals = [goal._replace(wanted=0) if goal.file in files else goal for goal in self.goals]
        return dataclasses.replace(self, goals=goals)

    def count_wanted(self) -> int:
        return sum(len(goal.edges_in(goal.wanted)) for goal in self.goals if goal.wanted)
