"""Which movements of control in one code object show which probes hit."""

from __future__ import annotations

from typing import NamedTuple

from .flow import Way
from .outline import ProbeSet


class Route(NamedTuple):
    """One way to a test that several operands share.

    In `a and b or c` the second jump tests `b`, or else `a` once more. So what its two ways show
    depends on how control arrived.
    """

    arrival: Way
    #: The instructions from the arrival on. The last is the test.
    steps: tuple[int, ...]
    if_falls: ProbeSet
    if_jumps: ProbeSet


class Marks:
    def __init__(self) -> None:
        #: By an instruction that is about to run.
        self.at: dict[int, ProbeSet] = {}
        self.along: dict[Way, ProbeSet] = {}
        self.routes: list[Route] = []
        #: Probes that could be hit without any of the above.
        self.lost: set[int] = set()

    def mark_instruction(self, index: int, probes: ProbeSet) -> None:
        if probes:
            self.at[index] = self.at.get(index, ()) + probes

    def mark_way(self, way: Way, probes: ProbeSet) -> None:
        if probes:
            self.along[way] = self.along.get(way, ()) + probes

    def probes(self) -> set[int]:
        routed = (route.if_falls + route.if_jumps for route in self.routes)
        return set().union(*self.at.values(), *self.along.values(), *routed)
